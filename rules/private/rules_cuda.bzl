"""Decides what a device link takes from the targets of rules_cuda.

A cuda_objects compiles each source both with and without -rdc, and gives none of the objects to the
host link. A cuda_library above it archives one kind: the relocatable ones if it has `rdc = True`.
The functions here take the elements of DependenciesInfo.compiled.
"""

load(":files.bzl", "label_text")

visibility("private")

def _relocatable(compiled):
    return compiled.objects.to_list() + compiled.pic_objects.to_list()

def check_rules_cuda_targets(targets, forced):
    """Fails if an alwayslink cuda_library would force a second copy of some code into the program.

    Args:
      targets: The rules_cuda targets beneath a link.
      forced: A dict from each object of an alwayslink library to that library's label.
    """
    for compiled in targets:
        if any([forced.get(file) == compiled.label for file in _relocatable(compiled)]):
            fail(("{} has its own device link and is alwayslink, so its kernels would be registered twice. " +
                  "Remove its alwayslink, or make it a cuda_objects.").format(label_text(compiled.label)), attr = "deps")
        for file in compiled.whole_program.to_list():
            if forced.get(file, compiled.label) != compiled.label:
                fail(("{} is alwayslink and holds a copy of {} that is compiled without -rdc, so the program would define that code twice. " +
                      "Remove its alwayslink, or make it a cuda_objects.").format(label_text(forced[file]), label_text(compiled.label)), attr = "deps")

def loose_objects(compiled, archived, pic):
    """Returns the relocatable objects of a target that the device link must pass on to the host link.

    Args:
      compiled: A rules_cuda target.
      archived: A dict whose keys are the objects of all the libraries beneath the link.
      pic: Whether the host link takes position-independent objects.

    Returns:
      A struct of `files` and `required`. If a library holds copies that were compiled without -rdc, the
      host linker must find the relocatable ones first. The files are then required, even in `lazy_deps`.
    """
    required = any([file in archived for file in compiled.whole_program.to_list()])
    if not required and any([file in archived for file in _relocatable(compiled)]):
        return struct(files = [], required = False)
    return struct(files = (compiled.pic_objects if pic else compiled.objects).to_list(), required = required)
