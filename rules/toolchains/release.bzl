"""The module extension that makes a toolchain of each of the release's linkers."""

load("@bazel_tools//tools/build_defs/repo:http.bzl", "http_file")
load(":binaries.bzl", "BINARIES")

visibility("private")

_HEADER = """\
load("@rules_cudalink//rules:defs.bzl", "cudalink_toolchain")

config_setting(
    name = "prebuilt",
    flag_values = {"@rules_cudalink//rules:from_source": "False"},
)
"""

_TOOLCHAIN = """
cudalink_toolchain(
    name = "{name}_linker",
    linker = "@{name}//file",
)

toolchain(
    name = "{name}",
    exec_compatible_with = [
        "@platforms//cpu:{cpu}",
        "@platforms//os:{os}",
    ],
    target_settings = [":prebuilt"],
    toolchain = ":{name}_linker",
    toolchain_type = "@rules_cudalink//rules:toolchain_type",
)
"""

def _toolchains_impl(ctx):
    ctx.file("BUILD.bazel", ctx.attr.build_file)

_toolchains = repository_rule(_toolchains_impl, attrs = {"build_file": attr.string()})

def _release_impl(ctx):
    build_file = _HEADER

    # Each binary has a repository of its own, so Bazel downloads only the one that it chooses.
    for binary in BINARIES:
        name = "cudalink_{}_{}".format(binary.os, binary.cpu)
        http_file(
            name = name,
            urls = [binary.url],
            sha256 = binary.sha256,
            downloaded_file_path = "cudalink.exe" if binary.os == "windows" else "cudalink",
            executable = True,
        )
        build_file += _TOOLCHAIN.format(name = name, os = binary.os, cpu = binary.cpu)
    _toolchains(name = "cudalink_release", build_file = build_file)
    return ctx.extension_metadata(reproducible = True)

release = module_extension(_release_impl)
