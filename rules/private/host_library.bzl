"""Makes the library that carries a device link into a host link.

The registration object defines a symbol for each CUDA object and refers to one in each, so it pulls
them all out of the archives that follow it. Nothing before it refers to it, so each link has a
marker symbol that the host linker is told to find. A link also defines the markers of the links
beneath it. Their registration objects then stay in their archives, and no symbol is defined twice.
"""

load("@rules_cc//cc:find_cc_toolchain.bzl", "find_cc_toolchain")
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")

visibility("private")

def configure_host(ctx):
    """Finds the C toolchain, and the kinds of object that host links take in this configuration.

    Args:
      ctx: The rule's context.

    Returns:
      A struct of `toolchain`, `features` and `pic_choices`. The last lists whether an executable
      takes PIC objects, then the opposite if a shared library takes the other kind.
    """
    toolchain = find_cc_toolchain(ctx)
    features = cc_common.configure_features(
        ctx = ctx,
        cc_toolchain = toolchain,
        requested_features = ctx.features,
        # The marker must be in a real object, and the next device link must be able to read it.
        unsupported_features = ctx.disabled_features + ["thin_lto"],
    )
    library_pic = toolchain.needs_pic_for_dynamic_libraries(feature_configuration = features)
    executable_pic = library_pic and (
        ctx.var["COMPILATION_MODE"] != "opt" or
        cc_common.is_enabled(feature_configuration = features, feature_name = "prefer_pic_for_opt_binaries")
    )
    return struct(
        toolchain = toolchain,
        features = features,
        pic_choices = [False, True] if library_pic and not executable_pic else [executable_pic],
    )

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
    name = ctx.label.name + (".registration_pic" if pic else ".registration")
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

def host_linking_context(ctx, host, objects_by_pic, marker, linking_contexts):
    """Archives the registration object with the loose objects that it refers to.

    Args:
      ctx: The rule's context.
      host: The result of configure_host.
      objects_by_pic: A dict from each of `host.pic_choices` to a list of objects.
      marker: The link's marker symbol.
      linking_contexts: What follows the archive in a host link.

    Returns:
      The linking context of it all.
    """
    is_msvc = host.toolchain.compiler in ("msvc-cl", "clang-cl")
    linking_context, _ = cc_common.create_linking_context_from_compilation_outputs(
        name = ctx.label.name,
        actions = ctx.actions,
        cc_toolchain = host.toolchain,
        feature_configuration = host.features,
        compilation_outputs = cc_common.create_compilation_outputs(
            objects = depset(objects_by_pic.get(False, [])),
            pic_objects = depset(objects_by_pic.get(True, [])),
        ),
        user_link_flags = [("/INCLUDE:" if is_msvc else "-Wl,-u,") + marker],
        linking_contexts = linking_contexts,
        disallow_dynamic_library = True,
    )
    return linking_context
