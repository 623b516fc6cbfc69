"""Decides what a device link takes from the targets of rules_cuda.

A cuda_objects compiles each source both with and without -rdc, and gives none of the objects to the
host link. A cuda_library above it archives one kind: the relocatable ones if it has `rdc = True`.
The functions here take the elements of DependenciesInfo.compiled.
"""

load(":files.bzl", "label_text")

visibility("private")

def _relocatable(compiled):
    return compiled.objects.to_list() + compiled.pic_objects.to_list()

def _forcing_library(compiled, forced):
    """Returns the alwayslink library that holds a cuda_objects' copies without -rdc, or None."""
    for file in compiled.whole_program.to_list():
        if forced.get(file, compiled.label) != compiled.label:
            return forced[file]
    return None

def check_rules_cuda_targets(targets, direct, forced):
    """Fails if an alwayslink cuda_library would force a second copy of some code into the program.

    Args:
      targets: The rules_cuda targets beneath a link.
      direct: The labels in the link's `deps`.
      forced: A dict from each object of an alwayslink library to that library's label.
    """

    # A cuda_objects that only a plain library uses need not be in the link.
    callers = [compiled for compiled in targets if _relocatable(compiled) and not _forcing_library(compiled, forced)]
    wanted = {label: None for label in direct + [dep for compiled in callers for dep in compiled.deps]}
    for compiled in targets:
        if any([forced.get(file) == compiled.label for file in _relocatable(compiled)]):
            fail(("{} has its own device link and is alwayslink, so its kernels would be registered twice. " +
                  "Remove its alwayslink, or make it a cuda_objects.").format(label_text(compiled.label)), attr = "deps")
        library = _forcing_library(compiled, forced)
        if library and compiled.label in wanted:
            fail(("{} is alwayslink and holds a copy of {} that is compiled without -rdc, so the program would define that code twice. " +
                  "Remove its alwayslink, or make it a cuda_objects.").format(label_text(library), label_text(compiled.label)), attr = "deps")

def loose_objects(compiled, archived, forced, pic):
    """Returns the relocatable objects of a target that the device link must pass on to the host link.

    Args:
      compiled: A rules_cuda target.
      archived: A dict whose keys are the objects of all the libraries beneath the link.
      forced: As for check_rules_cuda_targets.
      pic: Whether the host link takes position-independent objects.

    Returns:
      A struct of `files` and `required`. `required` is true if a library also holds copies that were compiled
      without -rdc. The program will take the relocatable ones, so they must be linked even from `lazy_deps`.
    """
    required = any([file in archived for file in compiled.whole_program.to_list()])
    if _forcing_library(compiled, forced) or (not required and any([file in archived for file in _relocatable(compiled)])):
        return struct(files = [], required = False)
    return struct(files = (compiled.pic_objects if pic else compiled.objects).to_list(), required = required)
