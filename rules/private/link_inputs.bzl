"""Chooses the files that a device link reads, each once."""

load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":dependency_aspect.bzl", "merge_dependencies")
load(":files.bzl", "ARCHIVE_SUFFIXES", "label_text", "with_suffix")

visibility("private")

# The names of the registration objects in rules_cuda's cuda_library(rdc = True).
_RULES_CUDA_REGISTRATIONS = ("_dlink.rdc.o", "_dlink.rdc.pic.o")

# The linker takes this library only for symbols that the inputs before it need.
_DEVICE_RUNTIME = "libcudadevrt.a"

def _survey_deps(targets):
    # Bazel offers no way to get files from linker inputs but flattening them, as cc_binary does.
    linker_inputs = depset(transitive = [target[CcInfo].linking_context.linker_inputs for target in targets], order = "topological")
    return struct(
        libraries = [(linker_input, library) for linker_input in linker_inputs.to_list() for library in linker_input.libraries],
        compiled = merge_dependencies(targets).compiled.to_list(),
    )

def survey_dependencies(ctx):
    """Walks the dependencies of a cuda_device_link once, for choose_inputs.

    Args:
      ctx: The rule's context.

    Returns:
      A struct. Its `links` are the NestedLinkInfo of the device links beneath this one.
    """
    everything = merge_dependencies(ctx.attr.srcs + ctx.attr.deps + ctx.attr.lazy_deps)
    archives = {archive.info.archive: archive for archive in everything.archives.to_list()}
    links = everything.links.to_list()
    eager = _survey_deps(ctx.attr.deps)
    lazy = _survey_deps(ctx.attr.lazy_deps)

    archived = {}
    for _, library in eager.libraries + lazy.libraries:
        for pic in (False, True):
            archived.update({file: None for file in _contents(library, pic, archives).objects})
    return struct(
        eager = eager,
        lazy = lazy,
        archives = archives,
        archived = archived,
        links = links,
        spare_members = depset(ctx.files.members, transitive = [link.members for link in links]),
    )

def _contents(library, pic, archives):
    """Returns the archive that a host link would take from a library, and its objects if known."""
    if library.pic_static_library and (pic or not library.static_library):
        archive, objects = library.pic_static_library, library.pic_objects
    else:
        archive, objects = library.static_library, library.objects
    if not objects and archive in archives:
        objects = archives[archive].info.objects

    # A folder of objects has no list until it is built.
    known = objects and not any([file.is_directory for file in objects])
    return struct(archive = archive, objects = objects if known else ())

def _input(survey, file, label, lazy = False, additional_inputs = []):
    """Describes one input. `importer` is the label of its cuda_archive_import, if it has one."""
    archive = survey.archives.get(file)
    members = [archive.info.members] if archive else []
    if with_suffix([file], ARCHIVE_SUFFIXES):
        members += [depset(additional_inputs), survey.spare_members]
    return struct(
        file = file,
        label = archive.label if archive else label,
        lazy = lazy,
        members = depset(transitive = members),
        importer = archive.label if archive and archive.imported else None,
    )

def _library_inputs(survey, linker_input, library, pic, lazy):
    owner = linker_input.owner
    lazy = lazy and not library.alwayslink
    contents = _contents(library, pic, survey.archives)
    if not contents.archive:
        return []  # A shared library has had its own device link.
    if not contents.objects:
        return [_input(survey, contents.archive, owner, lazy, linker_input.additional_inputs)]

    objects = [file for file in contents.objects if not file.basename.endswith(_RULES_CUDA_REGISTRATIONS)]
    if library.alwayslink and len(objects) != len(contents.objects):
        fail(("{} has its own device link and is alwayslink, so its kernels would be registered twice. " +
              "Remove its alwayslink, or make it a cuda_objects.").format(label_text(owner)), attr = "deps")
    return [_input(survey, file, owner, lazy) for file in objects]

def _unarchived_objects(survey, compiled, pic):
    """Returns the objects of a cuda_objects target, unless a library has taken them in."""
    if any([file in survey.archived for file in compiled.every_flavour.to_list()]):
        return []
    return (compiled.pic_objects if pic else compiled.objects).to_list()

def _dependency_inputs(survey, deps, pic, lazy):
    """Returns the inputs from `deps` or `lazy_deps`, and those of their files that no library holds."""
    unarchived = [file for compiled in deps.compiled for file in _unarchived_objects(survey, compiled, pic)]
    inputs = [_input(survey, file, file.owner, lazy) for file in unarchived]
    for linker_input, library in deps.libraries:
        inputs += _library_inputs(survey, linker_input, library, pic, lazy)
    return inputs, unarchived

def choose_inputs(ctx, survey, pic):
    """Chooses the inputs that match those of a PIC or non-PIC host link.

    Args:
      ctx: The rule's context.
      survey: The result of survey_dependencies.
      pic: Whether the host link takes position-independent objects.

    Returns:
      A struct. `inputs` lists struct(file, label, lazy, members, importer) in link order.
      `unarchived` lists the objects of dependencies that nothing else gives to the host link.
    """
    own = [_input(survey, file, ctx.label) for file in ctx.files.srcs]
    own += [_input(survey, file, file.owner) for link in survey.links for file in link.device_files]
    eager, eager_unarchived = _dependency_inputs(survey, survey.eager, pic, lazy = False)
    lazy, lazy_unarchived = _dependency_inputs(survey, survey.lazy, pic, lazy = True)

    # CcInfo does not say which libraries a link beneath this one takes lazily.
    lazy_beneath = {file: None for link in survey.links for file in link.lazy_files}
    eager = [
        _input(survey, entry.file, entry.label, True, entry.members.to_list()) if entry.file in lazy_beneath else entry
        for entry in eager
    ]

    superseded = {file: None for link in survey.links for file in link.registrations}
    chosen = {}
    for entry in own + eager + lazy:
        if entry.file not in superseded and (entry.file not in chosen or chosen[entry.file].lazy):
            chosen[entry.file] = entry
    return struct(
        inputs = sorted(chosen.values(), key = lambda entry: entry.file.basename == _DEVICE_RUNTIME),
        unarchived = eager_unarchived + lazy_unarchived,
    )
