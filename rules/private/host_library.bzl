"""Makes the library that carries a device link into a host link.

The registration object defines a symbol for each CUDA object and refers to one in each, so it pulls
them all out of the archives that follow it. Nothing before it refers to it, so each link has a
marker symbol that the host linker is told to find. A link also defines the markers of the links
beneath it. Their registration objects then stay in their archives, and no symbol is defined twice.
"""

load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load(":files.bzl", "empty_archive")

visibility("private")

def marker_symbol(label):
    """Returns the symbol that stands for the registration object of the link `label`."""
    readable = "".join([c if c.isalnum() else "_" for c in (label.package + "/" + label.name).elems()])
    return "cudalink_%s_%x" % (readable, hash(str(label)) & 0xffffffff)

def compile_registration(ctx, host, link, pic):
    """Compiles the linker's registration source.

    Args:
      ctx: The rule's context.
      host: The result of configure_host.
      link: The result of link_device_code.
      pic: Whether to make a position-independent object.

    Returns:
      The object's File.
    """
    name = link.stem + (".registration_pic" if pic else ".registration")
    wrapper = ctx.actions.declare_file(name + ".c")
    lines = [
        '#define CUDALINK_FATBIN "{}"'.format(link.registration.fatbin.basename),
        '#include "{}"'.format(link.registration.source.basename),
    ]
    ctx.actions.write(wrapper, "\n".join(lines) + "\n")

    _, outputs = cc_common.compile(
        name = name,
        actions = ctx.actions,
        cc_toolchain = host.toolchain,
        feature_configuration = host.features,
        srcs = [wrapper],
        private_hdrs = [link.registration.source],
        # The assembler seeks the fatbin on the include path. With LTO it would do so only in the host link.
        additional_inputs = [link.registration.fatbin],
        includes = [link.registration.fatbin.dirname],
        user_compile_flags = ["-fno-lto"],
        disallow_pic_outputs = not pic,
        disallow_nopic_outputs = pic,
    )
    return (outputs.pic_objects if pic else outputs.objects)[0]

def _archive(ctx, host, name, objects_by_pic, **kwargs):
    """Has Bazel archive objects. Returns the linking context and the linking outputs."""
    return cc_common.create_linking_context_from_compilation_outputs(
        name = name,
        actions = ctx.actions,
        cc_toolchain = host.toolchain,
        feature_configuration = host.features,
        compilation_outputs = cc_common.create_compilation_outputs(
            objects = depset(objects_by_pic.get(False, [])),
            pic_objects = depset(objects_by_pic.get(True, [])),
        ),
        disallow_dynamic_library = True,
        **kwargs
    )

def _override_library(ctx, host, overrides):
    """Returns a LibraryToLink that gives each host link in `overrides` its registration object, and others nothing."""
    empty = empty_archive(ctx, ".empty.a")
    archives = {}
    for host_link, registration in overrides.items():
        name = ctx.label.name + host_link.suffix + ".override"
        library = _archive(ctx, host, name, {host_link.pic_registration: [registration]})[1].library_to_link
        archives[host_link] = library.pic_static_library if host_link.pic_registration else library.static_library

    # In dynamic mode Bazel links a library's interface library, and the host linker goes by that
    # file's content. So this is the way to give an archive to that mode alone.
    interface = None
    if host.dynamic_mode in archives:
        interface = ctx.actions.declare_file(ctx.label.name + ".override.ifso")
        ctx.actions.symlink(output = interface, target_file = archives[host.dynamic_mode])

    return cc_common.create_library_to_link(
        actions = ctx.actions,
        cc_toolchain = host.toolchain,
        feature_configuration = host.features,
        static_library = archives.get(host.executable, empty),
        pic_static_library = empty,
        interface_library = interface,
    )

def host_library(ctx, host, registrations, objects, marker, linking_contexts):
    """Archives the registration objects with the loose objects that they refer to.

    Args:
      ctx: The rule's context.
      host: The result of configure_host.
      registrations: A dict from a host link to its registration object. Dynamic mode may be left out.
      objects: A dict from a host link to its loose objects.
      marker: The link's marker symbol.
      linking_contexts: What follows the archive in a host link.

    Returns:
      A struct of the `linking_context` of it all, and `registration_files`, which lists the
      registration objects and the archives that hold nothing else.
    """

    # Bazel makes one archive of PIC objects and one of others. If executables and shared libraries both
    # take the first, it holds the registration object for shared libraries.
    archived = {host_link.pic: host_link for host_link in (host.executable, host.shared_library)}
    linking_context, _ = _archive(
        ctx,
        host,
        ctx.label.name,
        {pic: [registrations[host_link]] + objects[host_link] for pic, host_link in archived.items()},
        user_link_flags = [("/INCLUDE:" if host.toolchain.compiler in ("msvc-cl", "clang-cl") else "-Wl,-u,") + marker],
        linking_contexts = linking_contexts,
    )

    # A host link that needs another registration object finds it in a library that comes first. That
    # object defines the marker, so the one in Bazel's archive stays there.
    overrides = {
        host_link: registration
        for host_link, registration in registrations.items()
        if host_link == host.dynamic_mode or registration != registrations[archived[host_link.pic]]
    }
    if not overrides:
        return struct(linking_context = linking_context, registration_files = registrations.values())
    library = _override_library(ctx, host, overrides)
    return struct(
        linking_context = cc_common.create_linking_context(linker_inputs = depset(
            [cc_common.create_linker_input(owner = ctx.label, libraries = depset([library]))],
            transitive = [linking_context.linker_inputs],
            order = "topological",
        )),
        registration_files = registrations.values() + [library.static_library, library.pic_static_library],
    )
