"""Analysis tests of what targets provide."""

load("@bazel_skylib//lib:unittest.bzl", "analysistest", "asserts")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load("//rules:defs.bzl", "CudaArchiveInfo", "CudaDeviceLinkInfo")

def _names(files):
    return [file.basename for file in files.to_list()]

def _link_providers_test_impl(ctx):
    env = analysistest.begin(ctx)
    target = analysistest.target_under_test(env)
    info = target[CudaDeviceLinkInfo]
    groups = target[OutputGroupInfo]
    cubins = ["link.sm_80.cubin", "link.sm_90.cubin"]

    asserts.equals(env, ["sm_80", "sm_90"], info.cubins.keys())
    asserts.equals(env, cubins, [cubin.basename for cubin in info.cubins.values()])
    asserts.equals(env, cubins + ["link.fatbin"], _names(target[DefaultInfo].files))
    asserts.equals(env, cubins, _names(groups.cubins))
    asserts.equals(env, [info.fatbin], groups.fatbin.to_list())
    asserts.equals(env, [info.registration], groups.registration.to_list())
    asserts.equals(env, ["link.map"], _names(groups.map))
    asserts.equals(env, ["link.report.txt", "link.report.json", "link.report.html"], _names(groups.report))

    library = target[CcInfo].linking_context.linker_inputs.to_list()[0].libraries[0]
    asserts.equals(env, info.registration, (library.objects or library.pic_objects)[0])
    return analysistest.end(env)

link_providers_test = analysistest.make(_link_providers_test_impl)

def _archive_providers_test_impl(ctx):
    env = analysistest.begin(ctx)
    target = analysistest.target_under_test(env)
    info = target[CudaArchiveInfo]
    linker_input = target[CcInfo].linking_context.linker_inputs.to_list()[0]

    asserts.equals(env, ctx.attr.archive, info.archive.basename)
    asserts.equals(env, ctx.attr.members, _names(info.members))
    asserts.equals(env, ctx.attr.objects, [file.basename for file in info.objects or []])
    asserts.equals(env, [info.archive], target[DefaultInfo].files.to_list())
    asserts.equals(env, info.archive, linker_input.libraries[0].static_library)
    asserts.equals(env, info.members.to_list(), list(linker_input.additional_inputs))
    return analysistest.end(env)

archive_providers_test = analysistest.make(
    _archive_providers_test_impl,
    attrs = {
        "archive": attr.string(),
        "members": attr.string_list(),
        "objects": attr.string_list(),
    },
)

def _host_libraries_test_impl(ctx):
    env = analysistest.begin(ctx)
    libraries = []
    for linker_input in analysistest.target_under_test(env)[CcInfo].linking_context.linker_inputs.to_list():
        for library in linker_input.libraries:
            file = library.pic_static_library or library.static_library or library.dynamic_library
            libraries.append(" ".join(
                [linker_input.owner.name] +
                (["pruned"] if ".pruned/" in file.short_path else []) +
                (["alwayslink"] if library.alwayslink else []),
            ))
    asserts.equals(env, ctx.attr.libraries, libraries)
    return analysistest.end(env)

host_libraries_test = analysistest.make(
    _host_libraries_test_impl,
    attrs = {"libraries": attr.string_list(doc = "In link order, each library's owner, and whether it is `pruned` or `alwayslink`.")},
)
