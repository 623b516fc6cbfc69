"""Makes the library that carries a device link into a host link.

The registration object defines a symbol for each CUDA object and refers to one in each, so it pulls
them all out of the archives that follow it. Nothing before it refers to it, so each link has a
marker symbol that the host linker is told to find. A link also defines the markers of the links
beneath it. Their registration objects then stay in their archives, and no symbol is defined twice.
"""

load("@rules_cc//cc/common:cc_common.bzl", "cc_common")

visibility("private")

def marker_symbol(label):
    """Returns the symbol that stands for the registration object of the link `label`."""
    readable = "".join([c if c.isalnum() else "_" for c in (label.package + "/" + label.name).elems()])
    return "cudalink_%s_%x" % (readable, hash(str(label)) & 0xffffffff)

def compile_registration(ctx, host, link, markers, pic):
    """Compiles the linker's registration source.

    Args:
      ctx: The rule's context.
      host: The result of configure_host.
      link: The result of link_device_code.
      markers: The marker symbols to define.
      pic: Whether to make a position-independent object.

    Returns:
      The object's File.
    """
    name = link.stem + (".registration_pic" if pic else ".registration")
    wrapper = ctx.actions.declare_file(name + ".c")
    lines = [
        '#define CUDALINK_FATBIN "{}"'.format(link.registration_fatbin.basename),
        '#include "{}"'.format(link.registration_source.basename),
    ]
    lines += ["extern const char {0}; const char {0} = 0;".format(marker) for marker in markers]
    ctx.actions.write(wrapper, "\n".join(lines) + "\n")

    _, outputs = cc_common.compile(
        name = name,
        actions = ctx.actions,
        cc_toolchain = host.toolchain,
        feature_configuration = host.features,
        srcs = [wrapper],
        private_hdrs = [link.registration_source],
        # The assembler seeks the fatbin on the include path. With LTO it would do so only in the host link.
        additional_inputs = [link.registration_fatbin],
        includes = [link.registration_fatbin.dirname],
        user_compile_flags = ["-fno-lto"],
        disallow_pic_outputs = not pic,
        disallow_nopic_outputs = pic,
    )
    return (outputs.pic_objects if pic else outputs.objects)[0]

def _archive(ctx, host, name, contents, **kwargs):
    """Has Bazel archive each of `contents`, which must differ in `pic`. Returns the linking context and outputs."""
    return cc_common.create_linking_context_from_compilation_outputs(
        name = name,
        actions = ctx.actions,
        cc_toolchain = host.toolchain,
        feature_configuration = host.features,
        compilation_outputs = cc_common.create_compilation_outputs(
            objects = depset([file for content in contents if not content.pic for file in content.objects]),
            pic_objects = depset([file for content in contents if content.pic for file in content.objects]),
        ),
        disallow_dynamic_library = True,
        **kwargs
    )

def _assemble_library(ctx, host, contents):
    """Makes a LibraryToLink from one archive for each kind of host link. Returns it, and each file's objects."""
    archives = {}
    for host_link, content in contents.items():
        if content not in archives:
            library = _archive(ctx, host, ctx.label.name + host_link.suffix.replace(".", "_for_"), [content])[1].library_to_link
            archives[content] = library.pic_static_library if content.pic else library.static_library
    archived = [(archive, content.objects) for content, archive in archives.items()]

    # In dynamic mode Bazel links a library's interface library, and the host linker goes by that
    # file's content. So this is the way to give an archive to that mode alone.
    interface = None
    if host.dynamic_mode in contents:
        interface = ctx.actions.declare_file(ctx.label.name + ".ifso")
        ctx.actions.symlink(output = interface, target_file = archives[contents[host.dynamic_mode]])
        archived.append((interface, contents[host.dynamic_mode].objects))

    return cc_common.create_library_to_link(
        actions = ctx.actions,
        cc_toolchain = host.toolchain,
        feature_configuration = host.features,
        static_library = archives[contents[host.executable]],
        pic_static_library = archives[contents[host.shared_library]],
        interface_library = interface,
    ), tuple(archived)

def host_library(ctx, host, contents, marker, linking_contexts):
    """Archives the registration object with the loose objects that it refers to.

    Args:
      ctx: The rule's context.
      host: The result of configure_host.
      contents: A dict from a host link to a struct of its `objects`, as a tuple, and whether they are `pic`.
        Without an entry, dynamic mode takes what a static link would.
      marker: The link's marker symbol.
      linking_contexts: What follows the archive in a host link.

    Returns:
      A struct of the `linking_context` of it all, and `archived`, for NestedLinkInfo.
    """
    flags = [("/INCLUDE:" if host.toolchain.compiler in ("msvc-cl", "clang-cl") else "-Wl,-u,") + marker]

    # A library that Bazel makes lists its objects, which cc_static_library needs. But it has at most
    # one archive of PIC objects, and one of others.
    distinct = {content: None for content in contents.values()}.keys()
    if host.dynamic_mode not in contents and len(distinct) == len({content.pic: None for content in distinct}):
        linking_context, _ = _archive(ctx, host, ctx.label.name, distinct, user_link_flags = flags, linking_contexts = linking_contexts)
        return struct(linking_context = linking_context, archived = ())

    library, archived = _assemble_library(ctx, host, contents)
    return struct(
        linking_context = cc_common.create_linking_context(linker_inputs = depset(
            [cc_common.create_linker_input(owner = ctx.label, libraries = depset([library]), user_link_flags = flags)],
            transitive = [context.linker_inputs for context in linking_contexts],
            order = "topological",
        )),
        archived = archived,
    )
