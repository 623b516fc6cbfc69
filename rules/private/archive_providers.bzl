"""What the two archive rules share."""

load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":archiver_action.bzl", "create_archive")
load(":files.bzl", "ARCHIVE_SUFFIXES", "runfiles_of", "with_suffix")

visibility("private")

ARCHIVE_ATTRS = {
    "alwayslink": attr.bool(doc = "Whether to link every member, needed or not. This applies to the host link, and to a device link that has this library in `lazy_deps`."),
    "deps": attr.label_list(doc = "The libraries that this library depends on.", providers = [CcInfo]),
    "hdrs": attr.label_list(doc = "The headers that targets which depend on this library may include.", allow_files = True),
}

HostArchiveInfo = provider(
    doc = "Says which archive an archive rule gives to host links.",
    fields = {"archive": "File: the rule's own archive, or a regular copy of it."},
)

def for_host_links(ctx, archives, members, known_thin = [], exec_group = None):
    """Returns archives that every host linker can read.

    A thin archive can refer to a member inside a regular archive. lld cannot read that form, so
    host links get a regular copy.

    Args:
      ctx: The rule's context.
      archives: A list of Files.
      members: A depset of the Files that the thin ones refer to.
      known_thin: Archives in `members` that are not regular.
      exec_group: As for create_archive.

    Returns:
      A list that has, for each of `archives`, either itself or its copy.
    """
    if all([member in known_thin for member in with_suffix(members.to_list(), ARCHIVE_SUFFIXES)]):
        return archives
    copies = []
    for index, archive in enumerate(archives):
        copies.append(ctx.actions.declare_file("{}.regular/{}/{}".format(ctx.label.name, index, archive.basename)))
        create_archive(ctx, copies[-1], [archive], nested = [struct(archive = archive, members = members)], exec_group = exec_group)
    return copies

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

def archive_providers(ctx, info, known_thin = []):
    """Returns the providers of a rule that has ARCHIVE_ATTRS.

    Args:
      ctx: The rule's context.
      info: Its CudaArchiveInfo.
      known_thin: As for for_host_links.

    Returns:
      A list of providers.
    """
    host_archives = for_host_links(ctx, [info.archive], info.members, known_thin)
    repository = ctx.label.workspace_root
    own = CcInfo(
        compilation_context = cc_common.create_compilation_context(
            headers = depset(ctx.files.hdrs),
            # A program searches only its own repository for headers.
            quote_includes = depset([repository, ctx.bin_dir.path + "/" + repository] if repository and ctx.files.hdrs else []),
        ),
        linking_context = archive_linking_context(ctx, host_archives, info.members, ctx.attr.alwayslink),
    )
    return [
        info,
        HostArchiveInfo(archive = host_archives[0]),
        cc_common.merge_cc_infos(direct_cc_infos = [own], cc_infos = [dep[CcInfo] for dep in ctx.attr.deps]),
        DefaultInfo(files = depset([info.archive]), runfiles = runfiles_of(ctx, ctx.attr.deps)),
        OutputGroupInfo(members = info.members),
    ]
