"""Makes libraries of prebuilt objects, as if Bazel had compiled each source with and without -fPIC."""

load("@rules_cc//cc:find_cc_toolchain.bzl", "find_cc_toolchain", "use_cc_toolchain")
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")

def library_info(ctx, objects, pic_objects, **kwargs):
    """Returns the CcInfo of a library of two depsets of objects. Bazel's linking function gets `kwargs`."""
    toolchain = find_cc_toolchain(ctx)
    return CcInfo(linking_context = cc_common.create_linking_context_from_compilation_outputs(
        name = ctx.label.name,
        actions = ctx.actions,
        cc_toolchain = toolchain,
        feature_configuration = cc_common.configure_features(ctx = ctx, cc_toolchain = toolchain),
        compilation_outputs = cc_common.create_compilation_outputs(objects = objects, pic_objects = pic_objects),
        **kwargs
    )[0])

def _fake_cc_library_impl(ctx):
    return [library_info(ctx, depset(ctx.files.objects), depset(ctx.files.pic_objects))]

fake_cc_library = rule(
    doc = "Like a cc_library whose toolchain compiles CUDA.",
    implementation = _fake_cc_library_impl,
    attrs = {
        "objects": attr.label_list(allow_files = [".o"]),
        "pic_objects": attr.label_list(allow_files = [".o"]),
    },
    fragments = ["cpp"],
    toolchains = use_cc_toolchain(mandatory = True),
)
