"""Runs the linker."""

load(":files.bzl", "ARCHIVE_SUFFIXES", "label_text")
load(":path_mapping.bzl", "path_mapping_requirements")
load(":toolchains.bzl", "LINKER_TOOLCHAIN_TYPE", "NVIDIA_TOOLCHAIN_TYPE")

visibility("private")

LINK_EXEC_GROUP = "cuda_link"

LINK_EXEC_GROUPS = {
    LINK_EXEC_GROUP: exec_group(toolchains = [
        LINKER_TOOLCHAIN_TYPE,
        config_common.toolchain_type(NVIDIA_TOOLCHAIN_TYPE, mandatory = False),
    ]),
}

_REPORT_FORMS = ["txt", "json", "html"]

# Paths are turned to text only in the map_each functions below, so that path mapping can change them.

def _package_folder(file):
    """Returns the folder of the package that a file belongs to."""
    in_repository = file.short_path.split("/", 2)[2] if file.short_path.startswith("../") else file.short_path
    in_package = in_repository.removeprefix(file.owner.package + "/")
    return file.path.removesuffix(in_package).rstrip("/") or "."

def _undeclared_member_hint(archive, target):
    member = "{member:%s}" % _package_folder(archive)
    if (archive.owner.repo_name, archive.owner.package) != (target.repo_name, target.package):
        member = label_text(archive.owner).partition(":")[0] + ":" + member
    return "add it to the members attribute of {target}: buildozer 'add members {member}' {target}".format(
        member = member,
        target = label_text(target),
    )

def _label_row(row):
    entry, link_label = row
    columns = [entry.file.path, label_text(entry.label)]
    if "." + entry.file.extension in ARCHIVE_SUFFIXES:
        columns.append(_undeclared_member_hint(entry.file, entry.importer or link_label))
    return "\t".join(columns)

def _runtime_row(link_label):
    hint = "add libcudadevrt.a to the deps of {0}. With rules_cuda: buildozer 'add deps @cuda//:cudadevrt_a' {0}"
    return "\t".join(["-lcudadevrt", label_text(link_label), hint.format(label_text(link_label))])

def _input_arguments(entry):
    return ["--start-lib", entry.file.path, "--end-lib"] if entry.lazy else entry.file.path

def _add_inputs(args, inputs):
    """Names the inputs in `args`, and turns --relink on and off between them."""
    relink = False
    for entry in inputs:
        if entry.relink != relink:
            relink = entry.relink
            args.add("--relink" if relink else "--no-relink")
        args.add_all([entry], map_each = _input_arguments)

def _nvvm_folder(libnvvm):
    return libnvvm.dirname.removesuffix("/lib64")

def _list_file(ctx, option):
    return ctx.actions.args().use_param_file(option + "=%s", use_always = True).set_param_file_format("multiline")

def _add_nvidia_tools(args, nvidia, backend):
    """Names NVIDIA's programs in `args`, and returns their files."""
    if backend != "cudalink" and not (nvidia and nvidia.nvlink):
        fail(("the {} back end runs NVIDIA's nvlink. Register an nvidia_toolchain that has nvlink " +
              "for @rules_cudalink//rules:nvidia_toolchain_type.").format(backend), attr = "backend")
    args.add(backend, format = "--backend=%s")
    if not nvidia:
        return depset()
    args.add_all([nvidia.ptxas] if nvidia.ptxas else [], format_each = "--ptxas=%s")
    args.add_all([nvidia.nvlink] if nvidia.nvlink else [], format_each = "--nvlink=%s")
    args.add_all([nvidia.libnvvm] if nvidia.libnvvm else [], format_each = "--nvvmpath=%s", map_each = _nvvm_folder)
    return nvidia.files

def _declare_registration(declare, form):
    """Returns a struct of the registration code's files, and of the link's `outputs`, `implied` and `flags` for them."""
    if form.is_object:
        object = declare("registration.o")
        return struct(object = object, outputs = {object: "--registration-object"}, implied = {}, flags = form.flags)
    source = declare("registration.inc")
    fatbin = declare("registration.inc.fatbin")
    return struct(object = None, source = source, fatbin = fatbin, outputs = {source: "--registration-source"}, implied = {fatbin: "--incbin"}, flags = form.flags)

def link_device_code(ctx, stem, chosen, settings, is_only_link):
    """Declares the actions of one device link.

    Args:
      ctx: The rule's context.
      stem: The start of each output's name.
      chosen: One of the results of choose_inputs.
      settings: What all the target's links share. It is a struct of:
        archs: The result of parse_archs.
        backend: Which program does the final link.
        markers: The marker symbols that the registration code defines.
        registration_form: The result of registration_form.
        size_flags: The `link_flags` of read_size_options.
      is_only_link: False if the target has other links, for other kinds of host link.

    Returns:
      A struct of `stem`, `cubins` by target, `fatbin`, `registration`, `map`, `reports` and `verdicts`, which are the
      outputs of its validation actions. `registration` has either an `object`, or a `source` and the `fatbin` that it includes.
    """
    archs, backend = settings.archs, settings.backend
    toolchains = ctx.exec_groups[LINK_EXEC_GROUP].toolchains
    inputs = chosen.inputs
    files = depset([entry.file for entry in inputs], transitive = [entry.members for entry in inputs])

    args = ctx.actions.args().use_param_file("@%s", use_always = True).set_param_file_format("shell")
    args.add_all(archs.targets + archs.virtual, format_each = "--arch=%s")
    if archs.lto:
        args.add("-dlto")
    args.add("--require-target-code" if ctx.attr.require_target_code else "--require-target-code=false")
    if chosen.dynamic_host:
        args.add("--dynamic-host")
    args.add_all(ctx.attr.kernels_used, format_each = "--kernels-used=%s")
    args.add_all(ctx.attr.variables_used, format_each = "--variables-used=%s")
    tools = _add_nvidia_tools(args, toolchains[NVIDIA_TOOLCHAIN_TYPE], backend)
    args.add_all(ctx.attr.linkopts)
    _add_inputs(args, inputs)

    declared = _list_file(ctx, "--declared-inputs").add_all(files)
    labels = _list_file(ctx, "--input-labels").add_all([(entry, ctx.label) for entry in inputs], map_each = _label_row)
    labels.add(_runtime_row(ctx.label))

    # Both dicts go from a file to its option. The linker itself names the implied files.
    def run(outputs, mnemonic, progress_message, implied = {}, flags = [], cubin = None):
        first_args = ctx.actions.args()
        if cubin:
            first_args.add("verify").add(cubin)
        for file, option in outputs.items():
            first_args.add(file, format = option + "=%s")
        first_args.add_all(implied.values())
        ctx.actions.run(
            executable = toolchains[LINKER_TOOLCHAIN_TYPE].linker,
            arguments = [first_args, declared, labels, args] + flags,
            inputs = depset([cubin], transitive = [files]) if cubin else files,
            tools = tools,
            outputs = outputs.keys() + implied.keys(),
            mnemonic = mnemonic,
            progress_message = progress_message,
            execution_requirements = path_mapping_requirements(
                [struct(archive = entry.file, members = entry.members) for entry in inputs if entry.members],
            ),
            exec_group = LINK_EXEC_GROUP,
        )

    def declare(suffix):
        return ctx.actions.declare_file("{}.{}".format(stem, suffix))

    # Bazel runs every validation action. Of several links it otherwise runs only those that a host link asks
    # for, and compiles only their objects. So each of several links verifies its own result.
    verifies = ctx.attr.verify and backend == "cudalink"
    link = struct(
        stem = stem,
        cubins = {target: declare(target + ".cubin") for target in archs.targets},
        fatbin = declare("fatbin"),
        registration = _declare_registration(declare, settings.registration_form),
        map = declare("map"),
        reports = [declare("report." + form) for form in _REPORT_FORMS],
        verdicts = {target: declare(target + ".verdict") for target in archs.targets if verifies and is_only_link},
    )
    link_flags = link.registration.flags + ["--registration-symbol=" + marker for marker in settings.markers] + settings.size_flags
    if verifies and not is_only_link:
        link_flags.append("--verify")
    run(
        {cubin: "--cubin-output=" + target for target, cubin in link.cubins.items()} |
        {link.fatbin: "--fatbin"} | link.registration.outputs,
        "CudaDeviceLink",
        "Linking device code %{label}",
        implied = link.registration.implied,
        flags = link_flags,
    )
    for target, verdict in link.verdicts.items():
        run(
            {verdict: "--verdict"},
            "CudaVerify",
            "Verifying the %s code of %%{label}" % target,
            # The link has printed the warnings. The verifier writes no registration code, but must know that
            # the link did: only such a link leaves out the code that an earlier device link covers.
            flags = ["--disable-warnings", "--register-link-binaries=-"],
            cubin = link.cubins[target],
        )

    # An action of its own, so that only those who ask for the map or the report pay for them.
    # It too asks for registration code, so as to describe the same link.
    run(
        {link.map: "-Map", declare("report.registration.h"): "--register-link-binaries"} | {report: "--report" for report in link.reports},
        "CudaLinkReport",
        "Describing the device link %{label}",
        flags = settings.size_flags,
    )
    return link
