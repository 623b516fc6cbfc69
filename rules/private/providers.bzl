"""The public providers."""

visibility("//rules/...")

CudaArchiveInfo = provider(
    doc = "An archive, with the files that a reader of it needs. Make both `archive` and `members` inputs of any action that reads it.",
    fields = {
        "archive": "`File`: the archive.",
        "members": "`depset` of `File`: what a thin archive refers to. Empty for a regular one.",
        "objects": "`tuple` of `File`: the objects in the archive, in order, or `None` if only the archive knows them.",
    },
)

CudaDeviceLinkInfo = provider(
    doc = "The outputs of a device link.",
    fields = {
        "cubins": "`dict` from a target, such as `sm_90`, to its cubin's `File`.",
        "fatbin": "`File`: the cubins of all targets in one container.",
        "registration": "`File`: the host object that embeds the fatbin and registers it with the CUDA runtime.",
    },
)
