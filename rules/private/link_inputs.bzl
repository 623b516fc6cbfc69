"""Chooses the files that a device link reads, each once."""

load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")
load(":dependency_aspect.bzl", "merge_dependencies")
load(":files.bzl", "ARCHIVE_SUFFIXES", "with_suffix")
load(":host_links.bzl", "has_both_forms", "has_prebuilt_shared_form", "library_contents")
load(":rules_cuda.bzl", "check_rules_cuda_targets", "loose_objects")

visibility("private")

# The linker takes this library only for symbols that the inputs before it need.
_DEVICE_RUNTIME = "libcudadevrt.a"

def _survey_deps(targets, original_linker_inputs):
    # Bazel offers no way to get files from linker inputs but flattening them, as cc_binary does.
    linker_inputs = depset(transitive = [target[CcInfo].linking_context.linker_inputs for target in targets], order = "topological")
    originals = [original_linker_inputs.get(linker_input, linker_input) for linker_input in linker_inputs.to_list()]
    return struct(
        libraries = [(linker_input, library) for linker_input in originals if linker_input for library in linker_input.libraries],
        compiled = merge_dependencies(targets).compiled.to_list(),
    )

def survey_dependencies(ctx, host):
    """Walks the dependencies of a cuda_device_link once, for choose_inputs.

    Args:
      ctx: The rule's context.
      host: The result of configure_host.

    Returns:
      A struct. Its `links` are the NestedLinkInfo of the device links beneath this one, and its
      `device_files` are their inputs that hold no host code.
    """
    everything = merge_dependencies(ctx.attr.srcs + ctx.attr.deps + ctx.attr.lazy_deps)
    archives = {archive.info.archive: archive for archive in everything.archives.to_list()}
    links = everything.links.to_list()
    originals = {archive.host_archive: file for file, archive in archives.items()}
    originals.update([pair for link in links for pair in link.host_archives + link.copied_objects])
    original_linker_inputs = dict([pair for link in links for pair in link.copied_linker_inputs])
    eager = _survey_deps(ctx.attr.deps, original_linker_inputs)
    lazy = _survey_deps(ctx.attr.lazy_deps, original_linker_inputs)

    known_objects = {file: archive.info.objects for file, archive in archives.items()}
    archived = {}
    forced = {}  # For each object that every host link takes, the alwayslink library that holds it.
    for linker_input, library in eager.libraries + lazy.libraries:
        for host_link in (host.executable, host.shared_library):
            objects = library_contents(library, host_link, known_objects).objects
            archived.update({originals.get(file, file): None for file in objects})
            if library.alwayslink:
                forced.update({file: linker_input.owner for file in objects})
    check_rules_cuda_targets(eager.compiled + lazy.compiled, [dep.label for dep in ctx.attr.deps], forced)
    return struct(
        eager = eager,
        lazy = lazy,
        archives = archives,
        archived = archived,
        forced = forced,
        known_objects = known_objects,
        originals = originals,
        original_linker_inputs = original_linker_inputs,
        links = links,
        device_files = [file for link in links for file in link.device_files],
        # CcInfo does not say which libraries a link beneath this one takes lazily.
        lazy_beneath = {file: None for link in links for file in link.lazy_files},
        superseded = {file: None for link in links for file in link.registration_files},
        spare_members = depset(ctx.files.members, transitive = [link.members for link in links]),
    )

def describe_input(survey, file, label, lazy = False, relink = False, additional_inputs = []):
    """Describes how the linker reads a file that a host link takes.

    Args:
      survey: The result of survey_dependencies.
      file: The File.
      label: The target that it comes from.
      lazy: Whether it is linked only if needed.
      relink: Whether the link may replace an earlier device link in it.
      additional_inputs: The additional inputs of its linker input, which may be the members of a thin archive.

    Returns:
      An element of the `inputs` of choose_inputs. `importer` is the label of its cuda_archive_import, if it has one.
    """

    # The host link may have a regular or a pruned copy. The linker reads the original, which has the
    # relocatable code and names the members to check.
    file = survey.originals.get(file, file)
    archive = survey.archives.get(file)
    members = [archive.info.members] if archive else []
    if with_suffix([file], ARCHIVE_SUFFIXES):
        members += [depset(additional_inputs), survey.spare_members]
    return struct(
        file = file,
        label = archive.label if archive else label,
        lazy = lazy,
        relink = relink,
        members = depset(transitive = members),
        importer = archive.label if archive and archive.imported else None,
    )

def _library_inputs(survey, linker_input, library, host_link, lazy):
    owner = linker_input.owner
    lazy = lazy and not library.alwayslink
    contents = library_contents(library, host_link, survey.known_objects)
    if not contents.file:
        return []
    if not contents.objects:
        return [describe_input(survey, contents.file, owner, lazy, additional_inputs = linker_input.additional_inputs)]

    # One of the objects may be the result of the library's own device link, which the linker tells by its
    # content. This link can replace it only if every host link will leave it behind in an archive.
    relink = not library.alwayslink and not has_both_forms(library)
    return [describe_input(survey, file, owner, lazy, relink) for file in contents.objects]

def _dependency_inputs(survey, deps, host_link, lazy):
    """Returns the inputs from `deps` or `lazy_deps`, and those of their files that no library holds."""
    inputs = []
    for compiled in deps.compiled:
        loose = loose_objects(compiled, survey.archived, survey.forced, host_link.pic)
        inputs += [describe_input(survey, file, file.owner, lazy and not loose.required) for file in loose.files]
    unarchived = [entry.file for entry in inputs]
    for linker_input, library in deps.libraries:
        inputs += _library_inputs(survey, linker_input, library, host_link, lazy)
    return inputs, unarchived

def _choose_for(ctx, survey, host_link, dynamic_host):
    own = [describe_input(survey, file, ctx.label) for file in ctx.files.srcs]
    own += [describe_input(survey, file, file.owner) for file in survey.device_files]
    eager, eager_unarchived = _dependency_inputs(survey, survey.eager, host_link, lazy = False)
    lazy, lazy_unarchived = _dependency_inputs(survey, survey.lazy, host_link, lazy = True)
    eager = [
        describe_input(survey, entry.file, entry.label, True, entry.relink, entry.members.to_list()) if entry.file in survey.lazy_beneath else entry
        for entry in eager
    ]

    chosen = {}
    for entry in own + eager + lazy:
        if entry.file not in survey.superseded and (entry.file not in chosen or chosen[entry.file].lazy):
            chosen[entry.file] = entry
    inputs = sorted(chosen.values(), key = lambda entry: entry.file.basename == _DEVICE_RUNTIME)
    return struct(
        inputs = inputs,
        files = tuple([entry.file for entry in inputs]),
        unarchived = eager_unarchived + lazy_unarchived,
        dynamic_host = dynamic_host,
    )

def choose_inputs(ctx, survey, host):
    """Chooses, for each kind of host link, the inputs that match its own.

    Args:
      ctx: The rule's context.
      survey: The result of survey_dependencies.
      host: The result of configure_host.

    Returns:
      A dict from a host link to a struct. It lacks dynamic mode if that needs no link of its own.
      `inputs` lists struct(file, label, lazy, relink, members, importer) in link order, and `files` their files.
      `unarchived` lists the objects of dependencies that nothing else gives to the host link.
      `dynamic_host` says whether a host link may take some of the inputs as shared libraries.
    """
    libraries = [library for _, library in survey.eager.libraries + survey.lazy.libraries]
    dynamic_host = any([has_both_forms(library) for library in libraries])
    choices = {host_link: _choose_for(ctx, survey, host_link, dynamic_host) for host_link in (host.executable, host.shared_library)}
    if not dynamic_host:
        return choices

    # A registration object for dynamic mode goes to shared libraries in that mode as well as to executables.
    # So dynamic mode gets one only if it takes the same files as a shared library does, or if a prebuilt
    # library leaves no choice. Otherwise it gets the same object as a static link.
    dynamic = _choose_for(ctx, survey, host.dynamic_mode, dynamic_host)
    if dynamic.files != choices[host.executable].files and (
        dynamic.files == choices[host.shared_library].files or any([has_prebuilt_shared_form(library) for library in libraries])
    ):
        choices[host.dynamic_mode] = dynamic
    return choices
