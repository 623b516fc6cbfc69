"""The public providers."""

visibility("//rules/...")

CudaArchiveInfo = provider(
    doc = "An archive, and the other files that are needed to read it. An action that reads the archive must have both `archive` and `members` as inputs.",
    fields = {
        "archive": "`File`: the archive.",
        "members": "`depset` of `File`: the files that a thin archive refers to. It is empty for a regular archive.",
        "objects": "`tuple` of `File`: the objects in the archive, in order. It is `None` if they are not known at analysis time, as with a prebuilt archive.",
    },
)

CudaDeviceLinkInfo = provider(
    doc = "The outputs of a device link.",
    fields = {
        "cubins": "`dict` from each GPU target, such as `sm_90`, to the `File` of its cubin.",
        "fatbin": "`File`: the fatbin, which holds the cubins of all the targets.",
        "registration": "`File`: the host object that embeds the fatbin and registers it with the CUDA runtime.",
    },
)
