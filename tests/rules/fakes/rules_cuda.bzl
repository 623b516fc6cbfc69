"""Rules that offer prebuilt objects in the shape that rules_cuda 0.3 gives its outputs."""

load("@rules_cc//cc:find_cc_toolchain.bzl", "use_cc_toolchain")
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load("//rules:defs.bzl", "CudaDeviceLinkInfo")
load(":library.bzl", "library_info")

_SUFFIXES = {
    "objects": ".o",
    "pic_objects": ".pic.o",
    "rdc_objects": ".rdc.o",
    "rdc_pic_objects": ".rdc.pic.o",
}

# Where each of rules_cuda's toolchains puts the result of a library's own device link.
_REGISTRATION_STEMS = {
    "clang": "_objs/_dlink/{0}/{0}",
    "nvcc": "_objs/{0}/{0}_dlink",
}

def _renamed(ctx, file, path):
    output = ctx.actions.declare_file(path)
    ctx.actions.symlink(output = output, target_file = file)
    return output

def _fake_cuda_objects_impl(ctx):
    groups = {}
    for group, suffix in _SUFFIXES.items():
        file = ctx.file.src if group.startswith("rdc_") else ctx.file.whole_program or ctx.file.src
        groups[group] = depset([_renamed(ctx, file, "_objs/{0}/{0}{1}".format(ctx.label.name, suffix))])

    # As in rules_cuda, the output groups hold only this target's own objects, and CcInfo holds no objects.
    return [
        DefaultInfo(files = groups["rdc_objects"]),
        OutputGroupInfo(**groups),
        cc_common.merge_cc_infos(cc_infos = [dep[CcInfo] for dep in ctx.attr.deps]),
    ]

fake_cuda_objects = rule(
    doc = "Like a cuda_objects of one source.",
    implementation = _fake_cuda_objects_impl,
    attrs = {
        "deps": attr.label_list(providers = [CcInfo]),
        "src": attr.label(allow_single_file = [".o"]),
        "whole_program": attr.label(doc = "The same source, compiled without -rdc.", allow_single_file = [".o"]),
    },
)

def _fake_cuda_library_impl(ctx):
    own = {group: depset() for group in _SUFFIXES}
    archived = ["objects", "pic_objects"]
    if ctx.attr.link:
        archived = ["rdc_objects", "rdc_pic_objects"]
        stem = _REGISTRATION_STEMS[ctx.attr.compiler].format(ctx.label.name)
        own |= {group: depset([_renamed(ctx, ctx.attr.link[CudaDeviceLinkInfo].registration, stem + _SUFFIXES[group])]) for group in archived}
    objects, pic_objects = [depset(transitive = [dep[OutputGroupInfo][group] for dep in ctx.attr.deps] + [own[group]]) for group in archived]
    return [OutputGroupInfo(**own), library_info(ctx, objects, pic_objects, alwayslink = ctx.attr.alwayslink, disallow_dynamic_library = True)]

fake_cuda_library = rule(
    doc = "Like a cuda_library that has no sources: an archive of the cuda_objects in its deps.",
    implementation = _fake_cuda_library_impl,
    attrs = {
        "alwayslink": attr.bool(),
        "compiler": attr.string(default = "nvcc", values = _REGISTRATION_STEMS.keys()),
        "deps": attr.label_list(),
        "link": attr.label(doc = "Stands for `rdc = True`, and supplies the result of the library's own device link.", providers = [CudaDeviceLinkInfo]),
    },
    fragments = ["cpp"],
    toolchains = use_cc_toolchain(mandatory = True),
)
