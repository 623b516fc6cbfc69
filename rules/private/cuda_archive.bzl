"""The cuda_archive rule."""

load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":archive_providers.bzl", "ARCHIVE_ATTRS", "archive_providers")
load(":archiver_action.bzl", "create_archive")
load(":files.bzl", "ARCHIVE_SUFFIXES", "OBJECT_SUFFIXES", "with_suffix")
load(":providers.bzl", "CudaArchiveInfo")
load(":toolchains.bzl", "LINKER_TOOLCHAIN_TYPE")

visibility("//rules/...")

def _cuda_archive_impl(ctx):
    nested = [src[CudaArchiveInfo] for src in ctx.attr.srcs if CudaArchiveInfo in src]
    folder, slash, name = ctx.label.name.rpartition("/")
    archive = ctx.actions.declare_file("{}{}lib{}.a".format(folder, slash, name))
    inputs = create_archive(ctx, archive, ctx.files.srcs, ctx.attr.thin, nested)
    info = CudaArchiveInfo(
        archive = archive,
        members = inputs if ctx.attr.thin else depset(),
        objects = None if with_suffix(ctx.files.srcs, ARCHIVE_SUFFIXES) else tuple(ctx.files.srcs),
    )
    return archive_providers(ctx, info, known_thin = [inner.archive for inner in nested if inner.members])

cuda_archive = rule(
    doc = """Packs objects into a regular or thin archive named `lib<name>.a`.

Both `cuda_device_link` and the C++ rules can depend on it.""",
    implementation = _cuda_archive_impl,
    attrs = ARCHIVE_ATTRS | {
        "srcs": attr.label_list(
            doc = "The objects to pack. If an archive is listed here, its members are packed.",
            allow_files = OBJECT_SUFFIXES + ARCHIVE_SUFFIXES,
        ),
        "thin": attr.bool(doc = "Whether to make a thin archive, which records the objects' paths instead of copying their contents."),
    },
    provides = [CcInfo, CudaArchiveInfo],
    toolchains = [LINKER_TOOLCHAIN_TYPE],
)
