"""Decides whether an action can run with --experimental_output_paths=strip."""

visibility("private")

def path_mapping_requirements(archives):
    """Returns the execution requirements of an action that reads or writes archives.

    A thin archive names its members by relative path. Path mapping keeps those paths true unless a
    member is generated under another output root than the archive.

    Args:
      archives: A list of structs that have an `archive` File and a `members` depset.

    Returns:
      A dict for `execution_requirements`.
    """
    for info in archives:
        for member in info.members.to_list():
            if not member.is_source and member.root != info.archive.root:
                return {}
    return {"supports-path-mapping": "1"}
