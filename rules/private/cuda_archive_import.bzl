"""The cuda_archive_import rule."""

load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":archive_providers.bzl", "ARCHIVE_ATTRS", "archive_providers")
load(":files.bzl", "ARCHIVE_SUFFIXES")
load(":providers.bzl", "CudaArchiveInfo")
load(":toolchains.bzl", "LINKER_TOOLCHAIN_TYPE")

visibility("//rules/...")

def _cuda_archive_import_impl(ctx):
    if ctx.file.archive in ctx.files.members:
        fail("{} is the archive itself. Remove it from members, or exclude it from the glob.".format(ctx.file.archive.short_path), attr = "members")
    nested = [target[CudaArchiveInfo].members for target in ctx.attr.members + [ctx.attr.archive] if CudaArchiveInfo in target]
    return archive_providers(ctx, CudaArchiveInfo(
        archive = ctx.file.archive,
        members = depset(ctx.files.members, transitive = nested),
        objects = None,
    ))

cuda_archive_import = rule(
    doc = """Imports a prebuilt archive. Unlike `cc_import`, it can declare the members of a thin archive, so that they reach every link that reads the archive.

Both `cuda_device_link` and the C++ rules can depend on it.""",
    implementation = _cuda_archive_import_impl,
    attrs = ARCHIVE_ATTRS | {
        "archive": attr.label(doc = "The archive file.", mandatory = True, allow_single_file = ARCHIVE_SUFFIXES),
        "members": attr.label_list(
            doc = "For a thin archive, every file that it refers to. Each file must be at the path that the archive records. `cudalink ar needs` lists them.",
            allow_files = True,
        ),
    },
    provides = [CcInfo, CudaArchiveInfo],
    toolchains = [LINKER_TOOLCHAIN_TYPE],
)
