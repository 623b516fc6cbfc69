"""The cuda_archive_repository rule."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load(":files.bzl", "ARCHIVE_SUFFIXES")
load(":thin_archive.bzl", "thin_member_names")

visibility("//rules/...")

_MAX_NESTING = 16

_BUILD = """\
load({defs}, {kind_name})

{kind}(
    name = "archive",
{attributes}    visibility = ["//visibility:public"],
)
"""

def _find_members(ctx, archive):
    """Returns the absolute paths of all that a reader of `archive` opens, and whether any is recorded so."""
    members = {}
    any_absolute = False
    archives = [archive]
    for _ in range(_MAX_NESTING):
        nested = []
        for path in archives:
            listing = thin_member_names(ctx.read(path, watch = "yes"))
            if listing.error:
                fail("cannot import {}: {}".format(path, listing.error))
            for name in listing.names:
                member = paths.normalize(paths.join(paths.dirname(path), name))
                if not ctx.path(member).exists:
                    fail("cannot import {}: its member {} does not exist. Restore it, or make the archive again.".format(path, member))
                any_absolute = any_absolute or paths.is_absolute(name)
                if member not in members and member.endswith(tuple(ARCHIVE_SUFFIXES)):
                    nested.append(member)
                members[member] = None
        archives = nested
    if archives:
        fail("cannot import {}: archives are nested more than {} deep".format(archive, _MAX_NESTING))
    return members.keys(), any_absolute

def _common_folder(files):
    common = files[0].split("/")[:-1]
    for file in files:
        parts = file.split("/")[:-1]
        same = [index < len(parts) and parts[index] == part for index, part in enumerate(common)]
        common = common[:same.index(False)] if False in same else common
    return "/".join(common) + "/"

def _cuda_archive_repository_impl(ctx):
    if bool(ctx.attr.archive) == bool(ctx.attr.path):
        fail("set either archive, to a label, or path, to a path")
    location = ctx.path(ctx.attr.archive) if ctx.attr.archive else ctx.workspace_root.get_child(ctx.attr.path)
    if not location.exists:
        fail("cannot import {}: there is no such file".format(location))
    archive = str(location)
    members, any_absolute = _find_members(ctx, archive)

    # The links keep the files' relative positions, so the names in the archive stay true.
    folder = _common_folder([archive] + members)
    placed = {file: "files/" + file.removeprefix(folder) for file in [archive] + members}
    for file, link in placed.items():
        ctx.symlink(file, link)

    if any_absolute:
        # An absolute name means nothing in a sandbox or on a worker, so make a new archive.
        kind = "cuda_archive"
        attributes = {"srcs": [placed[member] for member in members if not _is_thin(ctx, member)], "thin": True}
    else:
        kind = "cuda_archive_import"
        attributes = {"archive": placed[archive], "members": [placed[member] for member in members]}
    attributes |= {"alwayslink": ctx.attr.alwayslink, "deps": [str(dep) for dep in ctx.attr.deps]}

    ctx.file("BUILD.bazel", _BUILD.format(
        defs = repr(str(Label("//rules:defs.bzl"))),
        kind = kind,
        kind_name = repr(kind),
        attributes = "".join(["    {} = {},\n".format(key, repr(value)) for key, value in attributes.items()]),
    ), executable = False)

def _is_thin(ctx, file):
    return file.endswith(tuple(ARCHIVE_SUFFIXES)) and bool(thin_member_names(ctx.read(file)).names)

cuda_archive_repository = repository_rule(
    doc = """Imports a prebuilt archive as `@<name>//:archive`, and finds its members for you if it is thin.

The rule reads the archive again whenever the archive changes. Absolute paths do not work in a sandbox, so if the archive records any, the rule builds a new archive from the same members.""",
    implementation = _cuda_archive_repository_impl,
    attrs = {
        "alwayslink": attr.bool(doc = "Whether to link every member, needed or not, as in `cuda_archive_import`."),
        "archive": attr.label(doc = "The label of the archive, which must be a source file and may be in any repository. Set either this or `path`.", allow_single_file = True),
        "deps": attr.label_list(doc = "The libraries that this library depends on."),
        "path": attr.string(doc = "The path of the archive, either absolute or relative to the root of the workspace."),
    },
)
