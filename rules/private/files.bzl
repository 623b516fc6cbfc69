"""Helpers for the files and labels that the rules take."""

visibility("private")

OBJECT_SUFFIXES = [".o", ".obj"]
ARCHIVE_SUFFIXES = [".a", ".lib", ".lo"]

# These hold no host code, so the host link never sees them.
DEVICE_SUFFIXES = [".cubin", ".fatbin", ".ltoir", ".ptx"]

def with_suffix(files, suffixes):
    """Returns those of `files` whose names end in one of `suffixes`."""
    return [file for file in files if "." + file.extension in suffixes]

def empty_archive(ctx, suffix):
    """Returns an archive with no members, whose name is the target's and `suffix`."""
    file = ctx.actions.declare_file(ctx.label.name + suffix)
    ctx.actions.write(file, "!<arch>\n")
    return file

def label_text(label):
    """Returns a label as people and buildozer write it: with no `@@` for the main repository."""
    return str(label) if label.repo_name else "//{}:{}".format(label.package, label.name)

def runfiles_of(ctx, deps):
    """Returns the `data` of `deps`, which a library passes on to the programs that use it."""
    return ctx.runfiles().merge_all([dep[DefaultInfo].default_runfiles for dep in deps])
