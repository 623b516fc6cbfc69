"""Rules that offer prebuilt objects in the shape that rules_cuda 0.3 gives its outputs."""

load("@rules_cc//cc:find_cc_toolchain.bzl", "find_cc_toolchain", "use_cc_toolchain")
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load("//rules:defs.bzl", "CudaDeviceLinkInfo")

_SUFFIXES = {
    "objects": ".o",
    "pic_objects": ".pic.o",
    "rdc_objects": ".rdc.o",
    "rdc_pic_objects": ".rdc.pic.o",
}

def _renamed(ctx, file, name):
    output = ctx.actions.declare_file("_objs/{}/{}".format(ctx.label.name, name))
    ctx.actions.symlink(output = output, target_file = file)
    return output

def _fake_cuda_objects_impl(ctx):
    groups = {
        group: depset([_renamed(ctx, src, src.basename.removesuffix(".o") + suffix) for src in ctx.files.srcs])
        for group, suffix in _SUFFIXES.items()
    }

    # As in rules_cuda, the output groups hold only this target's own objects, and CcInfo holds no objects.
    return [
        DefaultInfo(files = groups["rdc_objects"]),
        OutputGroupInfo(**groups),
        cc_common.merge_cc_infos(cc_infos = [dep[CcInfo] for dep in ctx.attr.deps]),
    ]

fake_cuda_objects = rule(
    doc = "Like cuda_objects.",
    implementation = _fake_cuda_objects_impl,
    attrs = {
        "deps": attr.label_list(providers = [CcInfo]),
        "srcs": attr.label_list(allow_files = [".o"]),
    },
)

def _fake_cuda_library_impl(ctx):
    registration = ctx.attr.link[CudaDeviceLinkInfo].registration
    groups = {
        group: depset(
            [_renamed(ctx, registration, ctx.label.name + "_dlink" + _SUFFIXES[group])],
            transitive = [ctx.attr.objects[OutputGroupInfo][group]],
        )
        for group in ["rdc_objects", "rdc_pic_objects"]
    }
    toolchain = find_cc_toolchain(ctx)
    linking_context, _ = cc_common.create_linking_context_from_compilation_outputs(
        name = ctx.label.name,
        actions = ctx.actions,
        cc_toolchain = toolchain,
        feature_configuration = cc_common.configure_features(ctx = ctx, cc_toolchain = toolchain),
        compilation_outputs = cc_common.create_compilation_outputs(objects = groups["rdc_objects"], pic_objects = groups["rdc_pic_objects"]),
        alwayslink = ctx.attr.alwayslink,
        disallow_dynamic_library = True,
    )
    return [OutputGroupInfo(**groups), CcInfo(linking_context = linking_context)]

fake_cuda_library = rule(
    doc = "Like cuda_library(rdc = True): an archive of objects and of their registration object.",
    implementation = _fake_cuda_library_impl,
    attrs = {
        "alwayslink": attr.bool(),
        "link": attr.label(providers = [CudaDeviceLinkInfo]),
        "objects": attr.label(),
    },
    fragments = ["cpp"],
    toolchains = use_cc_toolchain(mandatory = True),
)
