"""The cuda_device_link rule."""

load("@bazel_skylib//rules:common_settings.bzl", "BuildSettingInfo")
load("@rules_cc//cc:find_cc_toolchain.bzl", "use_cc_toolchain")
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":archive_providers.bzl", "archive_linking_context", "for_host_links")
load(":archs.bzl", "parse_archs")
load(":dependency_aspect.bzl", "NestedLinkInfo", "dependency_aspect")
load(":files.bzl", "ARCHIVE_SUFFIXES", "DEVICE_SUFFIXES", "OBJECT_SUFFIXES", "label_text", "runfiles_of", "with_suffix")
load(":host_library.bzl", "compile_registration", "host_library", "marker_symbol")
load(":host_links.bzl", "HOST_ATTRS", "configure_host")
load(":link_action.bzl", "LINK_EXEC_GROUP", "LINK_EXEC_GROUPS", "link_device_code")
load(":link_inputs.bzl", "choose_inputs", "survey_dependencies")
load(":providers.bzl", "CudaArchiveInfo", "CudaDeviceLinkInfo")
load(":prune.bzl", "prune_host_inputs")
load(":size_options.bzl", "COMPRESS_MODES", "PRUNE_MODES", "read_size_options")

visibility("//rules/...")

_ARCHS_FLAG = "--@rules_cudalink//rules:archs"

# Options that would bypass the declared inputs and outputs, and what to use instead.
_RESERVED_OPTIONS = {
    name: advice
    for advice, names in {
        "Put the library in deps.": ["l", "L", "library", "library-path"],
        "Register an nvidia_toolchain.": ["ptxas", "nvlink", "nvvmpath"],
        "The rule sets it for each input.": ["relink", "no-relink"],
        "Use prune = \"drop_ptx\", which also drops the PTX of the objects.": ["drop-ptx"],
        "Use the archs attribute.": ["arch"],
        "Use the backend attribute.": ["backend"],
        "Use the compress attribute.": ["compress", "compress-all", "compress-mode"],
        "Use the prune attribute.": ["prune"],
        "Use the rule's output groups.": ["o", "output-file", "cubin-output", "fatbin", "registration-object", "registration-source", "incbin", "register-link-binaries", "Map", "report"],
    }.items()
    for name in names
}

def _check_linkopts(linkopts):
    for option in linkopts:
        name = option.lstrip("-").partition("=")[0]
        if option.startswith(("-l", "-L")) and name not in ("lto", "link-time-opt") and not name.startswith("library"):
            name = "l"
        if option.startswith("-") and name in _RESERVED_OPTIONS:
            fail("{} cannot be in linkopts. {}".format(option, _RESERVED_OPTIONS[name]), attr = "linkopts")

def _check_srcs(srcs):
    for src in srcs:
        if CcInfo in src and CudaArchiveInfo not in src:
            fail("{} is a library. Move it to deps.".format(label_text(src.label)), attr = "srcs")

def _read_archs(ctx):
    archs = parse_archs(ctx.attr.archs or [ctx.attr._archs[BuildSettingInfo].value])
    if archs.invalid:
        fail("{} in {} is not a target. Write a name such as sm_90 or compute_80:sm_80,sm_86.".format(
            repr(archs.invalid[0]),
            "archs" if ctx.attr.archs else _ARCHS_FLAG,
        ))
    if not archs.targets and not archs.virtual:
        fail("there is no target to link for. Set archs = [\"sm_90\"], or build with {}=sm_90.".format(_ARCHS_FLAG))
    return archs

def _check_virtual(archs, files):
    files = [file for file in files if file.extension != "ptx"]
    if archs.virtual and files:
        fail(("{} has no host code to register it, so a link with only compute_ targets would lose it. " +
              "Add an sm_ target to archs.").format(files[0].short_path))

def _link_each_choice(ctx, host, choices, settings):
    """Returns the device link for executables, and a dict from each host link to its registration object.

    Objects that were compiled apart register under different names, so each kind of host link needs its own
    device link, unless they take the same files.
    """
    is_only_link = len({chosen.files: None for chosen in choices.values()}) == 1
    links = {}
    compiled = {}
    registrations = {}
    for host_link, chosen in choices.items():
        if chosen.files not in links:
            links[chosen.files] = link_device_code(ctx, ctx.label.name + host_link.suffix, chosen, settings, is_only_link)
        link = links[chosen.files]
        key = (chosen.files, host_link.pic_registration)
        if key not in compiled:
            compiled[key] = link.registration.object or compile_registration(ctx, host, link, host_link.pic_registration)
        registrations[host_link] = compiled[key]
    return links[choices[host.executable].files], registrations

def _host_inputs(ctx, host, survey, size, objects, archives, members, linking_context):
    """Returns what the host link gets beside the registration object, as prune_host_inputs does."""
    if size.prunes:
        return prune_host_inputs(ctx, host, survey, size.prune_flags, objects, archives, linking_context)
    return struct(
        objects = objects,
        archives = for_host_links(ctx, archives, members, exec_group = LINK_EXEC_GROUP),
        linking_context = linking_context,
        copied_objects = (),
        copied_linker_inputs = (),
    )

def _cuda_device_link_impl(ctx):
    _check_srcs(ctx.attr.srcs)
    _check_linkopts(ctx.attr.linkopts)
    archs = _read_archs(ctx)
    host = configure_host(ctx)
    survey = survey_dependencies(ctx, host)
    device_files = with_suffix(ctx.files.srcs, DEVICE_SUFFIXES)
    _check_virtual(archs, device_files + survey.device_files)
    marker = marker_symbol(ctx.label)
    size = read_size_options(ctx, archs, survey.links)

    choices = choose_inputs(ctx, survey, host)
    link, registrations = _link_each_choice(ctx, host, choices, struct(
        archs = archs,
        backend = ctx.attr.backend or ctx.attr._backend[BuildSettingInfo].value,
        markers = depset([marker] + [link.marker for link in survey.links]).to_list(),
        registration_form = host.registration_form,
        size_flags = size.link_flags,
    ))
    objects = {host_link: with_suffix(ctx.files.srcs, OBJECT_SUFFIXES) + chosen.unarchived for host_link, chosen in choices.items()}

    members = depset(ctx.files.members, transitive = [src[CudaArchiveInfo].members for src in ctx.attr.srcs if CudaArchiveInfo in src])
    archives = with_suffix(ctx.files.srcs, ARCHIVE_SUFFIXES)
    deps = ctx.attr.deps + ctx.attr.lazy_deps
    deps_info = cc_common.merge_cc_infos(cc_infos = [dep[CcInfo] for dep in deps])
    given = _host_inputs(ctx, host, survey, size, objects, archives, members, deps_info.linking_context)
    library = host_library(ctx, host, registrations, given.objects, marker, [archive_linking_context(ctx, given.archives, members), given.linking_context])

    # Bazel orders linker inputs by the last place where each occurs, so the link's own order comes last.
    # A replaced library must not occur at all.
    is_replacing = size.prunes and ctx.attr.prune_alwayslink
    inherited = CcInfo(compilation_context = deps_info.compilation_context) if is_replacing else deps_info

    return [
        CudaDeviceLinkInfo(cubins = link.cubins, fatbin = link.fatbin, registration = registrations[host.executable]),
        cc_common.merge_cc_infos(cc_infos = [inherited, CcInfo(linking_context = library.linking_context)]),
        DefaultInfo(files = depset(link.cubins.values() + [link.fatbin]), runfiles = runfiles_of(ctx, deps)),
        OutputGroupInfo(
            cubins = link.cubins.values(),
            fatbin = [link.fatbin],
            registration = [registrations[host.executable]],
            map = [link.map],
            report = link.reports,
            _validation = link.verdicts.values(),
        ),
        NestedLinkInfo(
            label = ctx.label,
            prunes = size.prunes,
            copied_objects = given.copied_objects,
            copied_linker_inputs = given.copied_linker_inputs,
            host_archives = tuple(zip(given.archives, archives)),
            marker = marker,
            members = depset(ctx.files.members),
            registration_files = tuple(library.registration_files),
            device_files = tuple(device_files),
            lazy_files = tuple([entry.file for chosen in choices.values() for entry in chosen.inputs if entry.lazy]),
        ),
    ]

cuda_device_link = rule(
    doc = """Links the relocatable device code of `srcs`, `deps` and their transitive dependencies, as `nvcc -dlink` does.

Put it in the `deps` of a `cc_binary`, `cc_test` or `cc_shared_library`. That target then gets the linked device code, the code that registers it with the CUDA runtime, and the objects and libraries that went into the link.

The default outputs are `<name>.<target>.cubin` for each GPU target, and `<name>.fatbin`. The output groups are `cubins`, `fatbin`, `registration` (the host object that registers the fatbin), `map` (the link map) and `report` (each kernel's resources, as text, JSON and HTML).""",
    implementation = _cuda_device_link_impl,
    attrs = HOST_ATTRS | {
        "archs": attr.string_list(
            doc = "The GPU targets to link for, written as in rules_cuda: for example `sm_90`, `compute_80:sm_80,sm_86` or `lto_90`. With only `compute_` targets, the rule makes no cubin, and the driver links the objects' PTX when the program starts. If the list is empty, the targets come from the flag `--@rules_cudalink//rules:archs`.",
        ),
        "backend": attr.string(
            doc = "Which linker does the final link: `cudalink`, `nvlink`, or `check`, which runs both and fails if their programs differ. `nvlink` and `check` need an `nvidia_toolchain`. If this is empty, the value comes from the flag `--@rules_cudalink//rules:backend`, whose default is `cudalink`.",
            values = ["", "cudalink", "nvlink", "check"],
        ),
        "compress": attr.string(
            doc = "How to compress the linked device code, as with nvcc's `--compress-mode`: `default`, `size`, `speed`, `balance` or `none`. `True` means `default`, and `False` means `none`. If this is empty, the value comes from the flag `--@rules_cudalink//rules:compress`. If that is empty too, the mode is `default`.",
            values = COMPRESS_MODES,
        ),
        "deps": attr.label_list(
            doc = "The libraries to link. Every object of these libraries and of their dependencies is linked. Each may be a `cc_library`, a `cc_import`, a target of these rules, or rules_cuda's `cuda_objects` or `cuda_library`.",
            providers = [CcInfo],
            aspects = [dependency_aspect],
        ),
        "kernels_used": attr.string_list(
            doc = "If this is not empty, the link keeps only the kernels whose mangled names contain one of these strings, as with `--kernels-used`.",
        ),
        "lazy_deps": attr.label_list(
            doc = "Like `deps`, but an object is linked only if it defines a device or host symbol that the link's other inputs need. A library is still linked whole if it is `alwayslink`, or if `deps` leads to it too.",
            providers = [CcInfo],
            aspects = [dependency_aspect],
        ),
        "linkopts": attr.string_list(doc = "More command-line flags for `cudalink`."),
        "members": attr.label_list(
            doc = "The members of any thin archive whose own target does not declare them, such as a plain file in `srcs` or a `cc_import`.",
            allow_files = True,
        ),
        "prune": attr.string(
            doc = "Whether the host link gets copies of the objects and libraries without the relocatable code that neither this link's GPUs nor later ones need: `off`, `keep_ptx`, or `drop_ptx`, with which later GPUs cannot run the program. `True` means `keep_ptx`, and `False` means `off`. If this is empty, the value comes from the flag `--@rules_cudalink//rules:prune`, whose default is `off`.",
            values = [""] + PRUNE_MODES,
        ),
        "prune_alwayslink": attr.label_list(
            doc = "The `alwayslink` libraries beneath the link that it also prunes, if it prunes at all. The program must reach them only through this link, or it would define their symbols twice.",
            providers = [CcInfo],
        ),
        "prune_archs": attr.string_list(
            doc = "If the link prunes, the GPU targets to keep in code that needs no device link, such as a vendor's library: names such as `sm_90`, `linked` for the targets of this link, or `all`. The code for the targets of this link always stays. If the list is empty, the value comes from the flag `--@rules_cudalink//rules:prune_archs`, whose default is `all`.",
        ),
        "require_target_code": attr.bool(
            doc = "Whether to fail if an input has device code, but none for one of the GPU targets. If this is false, the link only warns, and the program fails at run time on that GPU.",
            default = True,
        ),
        "srcs": attr.label_list(
            doc = "The files to link: objects, archives, cubins, fatbins, PTX or LTO IR. Every member of an archive is linked.",
            allow_files = OBJECT_SUFFIXES + ARCHIVE_SUFFIXES + DEVICE_SUFFIXES,
            aspects = [dependency_aspect],
        ),
        "variables_used": attr.string_list(
            doc = "The device variables that host code uses, each given as part of its mangled name, as with `--variables-used`.",
        ),
        "verify": attr.bool(
            doc = "Whether to check each cubin with `cudalink verify`, in a validation action. This applies only to the `cudalink` back end.",
            default = True,
        ),
        "_archs": attr.label(default = "//rules:archs"),
        "_backend": attr.label(default = "//rules:backend"),
        "_compress": attr.label(default = "//rules:compress"),
        "_prune": attr.label(default = "//rules:prune"),
        "_prune_archs": attr.label(default = "//rules:prune_archs"),
    },
    exec_groups = LINK_EXEC_GROUPS,
    fragments = ["cpp"],
    provides = [CcInfo, CudaDeviceLinkInfo],
    toolchains = use_cc_toolchain(mandatory = True),
)
