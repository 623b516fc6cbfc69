"""Finds what a device link must know of its dependencies and CcInfo does not say."""

load(":archive_providers.bzl", "HostArchiveInfo")
load(":providers.bzl", "CudaArchiveInfo")

visibility("private")

NestedLinkInfo = provider(
    doc = "What a device link needs in order to take the place of one beneath it.",
    fields = {
        "copied_linker_inputs": "tuple of (LinkerInput, LinkerInput): each one of pruned copies, and the one that it replaces, or None.",
        "copied_objects": "tuple of (File, File): the pruned copy of each loose object, and the object.",
        "device_files": "tuple of File: its inputs that hold no host code.",
        "host_archives": "tuple of (File, File): for each archive in its srcs, what host links get, and the archive.",
        "label": "Label: its own.",
        "lazy_files": "tuple of File: its inputs that are linked only if needed.",
        "marker": "string: the symbol that pulls its registration object into a host link.",
        "members": "depset of File: its members attribute.",
        "prunes": "bool: whether host links get pruned copies from it.",
        "registration_files": "tuple of File: its registration objects, and the archives that hold nothing else.",
    },
)

DependenciesInfo = provider(
    doc = "Facts about a target and everything beneath it.",
    fields = {
        "archives": "depset of struct(label, info, host_archive, imported): the archive rules, with their CudaArchiveInfo.",
        "compiled": "depset of struct(label, deps, objects, pic_objects, whole_program): rules_cuda's outputs. The last are compiled without -rdc.",
        "links": "depset of NestedLinkInfo.",
    },
)

_EDGES = ["deps", "implementation_deps", "lazy_deps"]

def _archive(target, kind):
    if CudaArchiveInfo not in target:
        return []
    info = target[CudaArchiveInfo]
    host_archive = target[HostArchiveInfo].archive if HostArchiveInfo in target else info.archive
    return [struct(label = target.label, info = info, host_archive = host_archive, imported = kind == "cuda_archive_import")]

def _compiled(target, deps):
    # rules_cuda's own provider is private, and cuda_objects leaves its objects out of CcInfo.
    groups = target[OutputGroupInfo] if OutputGroupInfo in target else {}
    if "rdc_objects" not in groups or "rdc_pic_objects" not in groups:
        return []
    return [struct(
        label = target.label,
        deps = tuple([dep.label for dep in deps]),
        objects = groups["rdc_objects"],
        pic_objects = groups["rdc_pic_objects"],
        whole_program = depset(transitive = [groups[name] for name in ["objects", "pic_objects"] if name in groups]),
    )]

def merge_dependencies(targets, archives = [], compiled = [], links = []):
    """Returns the DependenciesInfo of `targets`, with more elements in front."""
    infos = [target[DependenciesInfo] for target in targets if DependenciesInfo in target]
    return DependenciesInfo(
        archives = depset(archives, transitive = [info.archives for info in infos]),
        compiled = depset(compiled, transitive = [info.compiled for info in infos], order = "topological"),
        links = depset(links, transitive = [info.links for info in infos]),
    )

def _dependency_aspect_impl(target, ctx):
    deps = []
    for name in _EDGES:
        value = getattr(ctx.rule.attr, name, None)
        if type(value) == "list":
            deps.extend([dep for dep in value if type(dep) == "Target"])
    return [merge_dependencies(
        deps,
        archives = _archive(target, ctx.rule.kind),
        compiled = _compiled(target, deps),
        links = [target[NestedLinkInfo]] if NestedLinkInfo in target else [],
    )]

dependency_aspect = aspect(
    implementation = _dependency_aspect_impl,
    attr_aspects = _EDGES,
    provides = [DependenciesInfo],
)
