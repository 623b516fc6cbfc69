"""The cuda_archive rule."""

load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":archive_providers.bzl", "ARCHIVE_ATTRS", "archive_providers")
load(":files.bzl", "ARCHIVE_SUFFIXES", "OBJECT_SUFFIXES", "with_suffix")
load(":path_mapping.bzl", "path_mapping_requirements")
load(":providers.bzl", "CudaArchiveInfo")
load(":toolchains.bzl", "LINKER_TOOLCHAIN_TYPE")

visibility("//rules/...")

def _cuda_archive_impl(ctx):
    nested = [src[CudaArchiveInfo] for src in ctx.attr.srcs if CudaArchiveInfo in src]
    inputs = depset(ctx.files.srcs, transitive = [info.members for info in nested])
    folder, slash, name = ctx.label.name.rpartition("/")
    info = CudaArchiveInfo(
        archive = ctx.actions.declare_file("{}{}lib{}.a".format(folder, slash, name)),
        members = inputs if ctx.attr.thin else depset(),
        objects = None if with_suffix(ctx.files.srcs, ARCHIVE_SUFFIXES) else tuple(ctx.files.srcs),
    )

    args = ctx.actions.args().use_param_file("@%s").set_param_file_format("shell")
    args.add("--index")
    if ctx.attr.thin:
        args.add("--thin")
    args.add(info.archive)
    args.add_all(ctx.files.srcs)
    ctx.actions.run(
        executable = ctx.toolchains[LINKER_TOOLCHAIN_TYPE].linker,
        arguments = ["ar", "create", args],
        inputs = inputs,
        outputs = [info.archive],
        mnemonic = "CudaArchive",
        progress_message = "Archiving %{output}",
        execution_requirements = path_mapping_requirements([info] + nested),
        toolchain = LINKER_TOOLCHAIN_TYPE,
    )
    return archive_providers(ctx, info)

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
