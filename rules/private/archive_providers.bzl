"""What the two archive rules share."""

load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":files.bzl", "runfiles_of")

visibility("private")

ARCHIVE_ATTRS = {
    "alwayslink": attr.bool(doc = "Whether to link every member, needed or not. This applies to the host link, and to a device link that has this library in `lazy_deps`."),
    "deps": attr.label_list(doc = "The libraries that this library depends on.", providers = [CcInfo]),
    "hdrs": attr.label_list(doc = "The headers that targets which depend on this library may include.", allow_files = True),
}

def archive_linking_context(ctx, archives, members, alwayslink = False):
    """Returns a linking context that gives the host link `archives`, with `members` as inputs."""
    libraries = [
        cc_common.create_library_to_link(actions = ctx.actions, static_library = archive, alwayslink = alwayslink)
        for archive in archives
    ]
    return cc_common.create_linking_context(linker_inputs = depset([cc_common.create_linker_input(
        owner = ctx.label,
        libraries = depset(libraries),
        additional_inputs = members,
    )]))

def archive_providers(ctx, info):
    """Returns the providers of a rule that has ARCHIVE_ATTRS, given its CudaArchiveInfo."""
    repository = ctx.label.workspace_root
    own = CcInfo(
        compilation_context = cc_common.create_compilation_context(
            headers = depset(ctx.files.hdrs),
            # A program searches only its own repository for headers.
            quote_includes = depset([repository, ctx.bin_dir.path + "/" + repository] if repository and ctx.files.hdrs else []),
        ),
        linking_context = archive_linking_context(ctx, [info.archive], info.members, ctx.attr.alwayslink),
    )
    return [
        info,
        cc_common.merge_cc_infos(direct_cc_infos = [own], cc_infos = [dep[CcInfo] for dep in ctx.attr.deps]),
        DefaultInfo(files = depset([info.archive]), runfiles = runfiles_of(ctx, ctx.attr.deps)),
        OutputGroupInfo(members = info.members),
    ]
