"""Reads the attributes and build flags that make a program smaller."""

load("@bazel_skylib//rules:common_settings.bzl", "BuildSettingInfo")
load(":archs.bzl", "parse_archs")
load(":files.bzl", "label_text")

visibility("//rules/...")

# These are the modes of nvcc's --compress-mode. The empty one leaves the choice to the linker, which compresses.
COMPRESS_MODES = ["", "default", "size", "speed", "balance", "none"]

PRUNE_MODES = ["off", "keep_ptx", "drop_ptx"]

_PRUNE_ARCHS_FLAG = "--@rules_cudalink//rules:prune_archs"

def _read_prune_archs(ctx, archs):
    """Returns the targets that ordinary fatbins keep, or an empty list if they keep all."""
    specs = ctx.attr.prune_archs or [ctx.attr._prune_archs[BuildSettingInfo].value]
    if specs == ["all"]:
        return []
    kept = parse_archs(specs)
    wrong = [word for word in kept.invalid if word != "linked"] + kept.virtual
    if wrong:
        fail("{} in {} is not a GPU target. Write names such as sm_90, or linked for the link's own targets, or all by itself.".format(
            repr(wrong[0]),
            "prune_archs" if ctx.attr.prune_archs else _PRUNE_ARCHS_FLAG,
        ))
    return depset(kept.targets + (archs.targets if "linked" in kept.invalid else [])).to_list()

def _check_nothing_is_pruned(ctx, inner_links):
    reason = "a link with only compute_ targets leaves its relocatable code for the driver to link"
    if ctx.attr.archs and ctx.attr.prune not in ("", "off"):
        fail("{}, so that code cannot be pruned. Add an sm_ target to archs, or remove prune.".format(reason), attr = "prune")
    for link in inner_links:
        if link.prunes:
            fail("{}, but {} prunes that code. Set prune = \"off\" there, or add an sm_ target to archs here.".format(reason, label_text(link.label)))

def read_size_options(ctx, archs, inner_links):
    """Decides how a cuda_device_link compresses and prunes.

    Args:
      ctx: The rule's context.
      archs: The result of parse_archs.
      inner_links: The NestedLinkInfo of the device links beneath it.

    Returns:
      A struct of `prunes`, `link_flags` for the linker, and `prune_flags` for `cudalink prune`.
    """
    compress = ctx.attr.compress or ctx.attr._compress[BuildSettingInfo].value
    prune = ctx.attr.prune or ctx.attr._prune[BuildSettingInfo].value
    kept_targets = _read_prune_archs(ctx, archs)
    if archs.virtual:
        # A build flag speaks for many links at once, so it passes over one that cannot be pruned.
        _check_nothing_is_pruned(ctx, inner_links)
        prune = "off"
    ptx_flags = ["--drop-ptx"] if prune == "drop_ptx" else []
    return struct(
        prunes = prune != "off",
        link_flags = ptx_flags + (["--compress=" + compress] if compress else []),
        prune_flags = ["--linked=" + ",".join(archs.targets)] + ptx_flags + (["--arch=" + ",".join(kept_targets)] if kept_targets else []),
    )
