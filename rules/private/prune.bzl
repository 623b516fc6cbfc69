"""Gives the host link pruned copies of the files that a device link has read.

The link's own objects and archives are simply replaced. A library beneath it cannot be, because the
program may reach the same library by another path. So its copy goes just before it. The host linker
takes each member from the first archive that has it, and then needs nothing from the original.

That does not work for an alwayslink library, all of whose members the host linker takes. Such a
library is replaced, and only if prune_alwayslink names it.
"""

load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load(":archiver_action.bzl", "create_archive")
load(":files.bzl", "ARCHIVE_SUFFIXES", "empty_archive", "label_text", "with_suffix")
load(":link_action.bzl", "LINK_EXEC_GROUP")
load(":link_inputs.bzl", "describe_input")
load(":path_mapping.bzl", "path_mapping_requirements")
load(":toolchains.bzl", "LINKER_TOOLCHAIN_TYPE")

visibility("private")

def _declare(pruner, folder, file):
    """Declares a file that is named after `file`, so that other changes to the link do not rename it."""
    path = "{}.{}/{}".format(pruner.ctx.label.name, folder, file.short_path.removeprefix("../"))

    # Files of different configurations or repositories can have the same path.
    uses = pruner.path_uses.get(path, 0)
    pruner.path_uses[path] = uses + 1
    if uses:
        path = "{}{}/{}".format(path.removesuffix(file.basename), uses, file.basename)
    return pruner.ctx.actions.declare_file(path)

def _prune(pruner, file, members, named_after):
    if file in pruner.copies:
        return pruner.copies[file]
    ctx = pruner.ctx
    copy = _declare(pruner, "pruned", named_after)
    ctx.actions.run(
        executable = ctx.exec_groups[LINK_EXEC_GROUP].toolchains[LINKER_TOOLCHAIN_TYPE].linker,
        arguments = [ctx.actions.args().add("prune").add(file).add("-o", copy).add_all(pruner.flags)],
        inputs = depset([file], transitive = [members]),
        outputs = [copy],
        mnemonic = "CudaPrune",
        progress_message = "Pruning %{output}",
        execution_requirements = path_mapping_requirements([struct(archive = file, members = members)]),
        exec_group = LINK_EXEC_GROUP,
    )
    pruner.copies[file] = copy
    return copy

def _copy_of_file(pruner, file, additional_inputs = []):
    original = describe_input(pruner.survey, file, pruner.ctx.label, additional_inputs = additional_inputs)
    return _prune(pruner, original.file, original.members, named_after = original.file)

def _copy_of_archive(pruner, archive, objects, left_out, additional_inputs):
    """Returns a pruned copy of one form of a library, without the objects in `left_out`, or None if that is empty."""
    survey = pruner.survey
    if not archive or archive in survey.superseded or not with_suffix([archive], ARCHIVE_SUFFIXES):
        return None
    objects = list(objects or [])
    kept = [survey.originals.get(file, file) for file in objects if file not in left_out and file not in survey.superseded]
    if kept == objects:
        return _copy_of_file(pruner, archive, additional_inputs)
    if not kept:
        return None
    selection = _declare(pruner, "selected", archive)
    members = create_archive(pruner.ctx, selection, kept, thin = True, exec_group = LINK_EXEC_GROUP)
    return _prune(pruner, selection, members, named_after = archive)

def _bitcode(library):
    """Returns the objects that Bazel's thin_lto compiles again in the host link, which it does only in the original."""
    return {file: None for file in list(library.lto_bitcode_files or []) + list(library.pic_lto_bitcode_files or [])}

def _copies_of_forms(pruner, library, additional_inputs):
    bitcode = _bitcode(library)
    return [
        _copy_of_archive(pruner, archive, objects, bitcode, additional_inputs)
        for archive, objects in [(library.static_library, library.objects), (library.pic_static_library, library.pic_objects)]
    ]

def _library(pruner, **kwargs):
    host = pruner.host
    return cc_common.create_library_to_link(actions = pruner.ctx.actions, cc_toolchain = host.toolchain, feature_configuration = host.features, **kwargs)

def _forerunner(pruner, library, additional_inputs):
    """Returns the LibraryToLink that goes before `library`, or None if it needs none."""
    if library.alwayslink:
        return None
    static, pic = _copies_of_forms(pruner, library, additional_inputs)
    if not static and not pic:
        return None
    return _library(
        pruner,
        static_library = library.static_library and (static or pruner.empty),
        pic_static_library = library.pic_static_library and (pic or pruner.empty),
        # Where dynamic mode takes the original's shared form, it must take nothing from the copy.
        interface_library = pruner.empty_interface if library.dynamic_library or library.interface_library else None,
    )

def _replacement(pruner, library, additional_inputs):
    """Returns the LibraryToLink that takes the place of an alwayslink one."""
    if not library.alwayslink or _bitcode(library):
        return library
    static, pic = _copies_of_forms(pruner, library, additional_inputs)
    if not static and not pic:
        return library

    # The shared form must keep the name by which it is loaded, but Bazel takes no file from its own _solib folder.
    shared = None
    if library.dynamic_library:
        shared = _declare(pruner, "shared", library.dynamic_library)
        pruner.ctx.actions.symlink(output = shared, target_file = library.dynamic_library)
    return _library(pruner, static_library = static, pic_static_library = pic, dynamic_library = shared, alwayslink = True)

def _has_alwayslink(linker_input):
    return any([library.alwayslink for library in linker_input.libraries])

def _check_alwayslink(named, linker_inputs):
    owners = {linker_input.owner: None for linker_input in linker_inputs if _has_alwayslink(linker_input)}
    for label in named:
        if label not in owners:
            fail("{} is not an alwayslink library beneath this link. Remove it from prune_alwayslink.".format(label_text(label)), attr = "prune_alwayslink")

def _prune_libraries(pruner, linker_inputs):
    """Returns the linker inputs with their copies among them, and a pair of each new one and what it replaces, or None."""
    survey = pruner.survey
    named = {target.label: None for target in pruner.ctx.attr.prune_alwayslink}
    _check_alwayslink(named, linker_inputs)
    ordered = []
    outranked = []
    added = []
    for linker_input in linker_inputs:
        original = survey.original_linker_inputs.get(linker_input, linker_input)
        if not original:
            # This is an inner link's copy. It goes last, so that this link's settings decide.
            outranked.append(linker_input)
            continue

        # A copy keeps its original's owner, by which cc_shared_library decides where a library goes.
        forerunners = [_forerunner(pruner, library, original.additional_inputs) for library in original.libraries]
        if any(forerunners):
            ordered.append(cc_common.create_linker_input(owner = original.owner, libraries = depset([library for library in forerunners if library])))
            added.append((ordered[-1], None))
        if original.owner in named and linker_input == original and _has_alwayslink(original):
            ordered.append(cc_common.create_linker_input(
                owner = original.owner,
                libraries = depset([_replacement(pruner, library, original.additional_inputs) for library in original.libraries]),
                user_link_flags = original.user_link_flags,
                additional_inputs = depset(original.additional_inputs),
            ))
            added.append((ordered[-1], original))
        else:
            ordered.append(linker_input)
    return ordered + outranked, added

def prune_host_inputs(ctx, host, survey, flags, objects, archives, linking_context):
    """Declares the actions that prune all that a device link passes on to the host link.

    Args:
      ctx: The rule's context.
      host: The result of configure_host.
      survey: The result of survey_dependencies.
      flags: The flags for `cudalink prune`.
      objects: A dict from a host link to its loose objects.
      archives: The archives in srcs.
      linking_context: The linking context of the dependencies.

    Returns:
      A struct of what the host link gets in place of `objects`, `archives` and `linking_context`,
      and of `copied_objects` and `copied_linker_inputs`, as in NestedLinkInfo.
    """
    pruner = struct(
        ctx = ctx,
        host = host,
        survey = survey,
        flags = flags,
        copies = {},
        path_uses = {},
        empty = empty_archive(ctx, ".pruned.a"),
        empty_interface = empty_archive(ctx, ".pruned.ifso"),
    )
    copies = {file: _copy_of_file(pruner, file) for files in objects.values() for file in files}
    linker_inputs, added = _prune_libraries(pruner, linking_context.linker_inputs.to_list())
    return struct(
        objects = {host_link: [copies[file] for file in files] for host_link, files in objects.items()},
        archives = [_copy_of_file(pruner, file) for file in archives],
        linking_context = cc_common.create_linking_context(linker_inputs = depset(linker_inputs, order = "topological")),
        copied_objects = tuple([(copy, file) for file, copy in copies.items()]),
        copied_linker_inputs = tuple(added),
    )
