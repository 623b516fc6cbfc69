"""The toolchains: the linker, and the NVIDIA programs that some links need."""

visibility("//rules/...")

LINKER_TOOLCHAIN_TYPE = Label("//rules:toolchain_type")
NVIDIA_TOOLCHAIN_TYPE = Label("//rules:nvidia_toolchain_type")

def _cudalink_toolchain_impl(ctx):
    return [platform_common.ToolchainInfo(linker = ctx.executable.linker)]

cudalink_toolchain = rule(
    doc = """Declares the `cudalink` binary that the rules run.

Register it for `@rules_cudalink//rules:toolchain_type` to use a prebuilt binary in place of the one built from source.""",
    implementation = _cudalink_toolchain_impl,
    attrs = {
        "linker": attr.label(
            doc = "A `cudalink` binary for the execution platform.",
            mandatory = True,
            allow_single_file = True,
            executable = True,
            cfg = "exec",
        ),
    },
    provides = [platform_common.ToolchainInfo],
)

def _nvidia_toolchain_impl(ctx):
    if ctx.file.libnvvm and not ctx.file.libnvvm.path.endswith("/lib64/libnvvm.so"):
        fail("{} must be named lib64/libnvvm.so, where nvlink looks for it. Copy or link it to that name.".format(ctx.file.libnvvm.short_path), attr = "libnvvm")
    return [platform_common.ToolchainInfo(
        ptxas = ctx.file.ptxas,
        nvlink = ctx.file.nvlink,
        libnvvm = ctx.file.libnvvm,
        files = depset(ctx.files.ptxas + ctx.files.nvlink + ctx.files.libnvvm + ctx.files.data),
    )]

nvidia_toolchain = rule(
    doc = """Declares NVIDIA's programs. They are needed for links with PTX or LTO inputs, and for the `nvlink` and `check` back ends.

Register it for `@rules_cudalink//rules:nvidia_toolchain_type`. Other links do not need this toolchain.""",
    implementation = _nvidia_toolchain_impl,
    attrs = {
        "data": attr.label_list(doc = "Any other files that these programs read when they run.", allow_files = True, cfg = "exec"),
        "libnvvm": attr.label(doc = "`lib64/libnvvm.so`, which compiles LTO inputs.", allow_single_file = True, cfg = "exec"),
        "nvlink": attr.label(doc = "`nvlink`, for LTO inputs and the `nvlink` and `check` back ends.", allow_single_file = True, cfg = "exec"),
        "ptxas": attr.label(doc = "`ptxas`, which compiles PTX inputs.", allow_single_file = True, cfg = "exec"),
    },
    provides = [platform_common.ToolchainInfo],
)
