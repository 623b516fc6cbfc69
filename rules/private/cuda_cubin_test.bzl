"""The cuda_cubin_test macro and its two rules."""

load("@bazel_skylib//lib:paths.bzl", "paths")
load("@bazel_skylib//lib:shell.bzl", "shell")
load(":files.bzl", "label_text")
load(":providers.bzl", "CudaDeviceLinkInfo")
load(":toolchains.bzl", "LINKER_TOOLCHAIN_TYPE")

visibility(["//rules/...", "//tests/..."])

_NO_LIMIT = -1

_LIMITS = {
    "max_registers": "--max-registers",
    "max_shared": "--max-shared",
    "max_stack": "--max-stack",
}

_LINK_ATTRS = {
    "arch": attr.string(),
    "link": attr.label(mandatory = True, providers = [CudaDeviceLinkInfo]),
}

def _chosen_cubins(ctx, only_one):
    cubins = ctx.attr.link[CudaDeviceLinkInfo].cubins
    if not cubins:
        fail("{} has only compute_ targets, so it makes no cubin. Add an sm_ target to its archs.".format(label_text(ctx.attr.link.label)), attr = "link")
    choices = "{} links {}".format(label_text(ctx.attr.link.label), ", ".join(cubins))
    if not ctx.attr.arch:
        if only_one and len(cubins) > 1:
            fail("{}, and a golden is for one target. Set arch to one of them.".format(choices), attr = "arch")
        return cubins.values()
    if ctx.attr.arch not in cubins:
        fail("{}, not {}. Set arch to one of them.".format(choices, ctx.attr.arch), attr = "arch")
    return [cubins[ctx.attr.arch]]

def _script(ctx, lines, files):
    script = ctx.actions.declare_file(ctx.label.name + ".sh")
    ctx.actions.write(script, "\n".join(["#!/bin/sh"] + lines) + "\n", is_executable = True)
    return DefaultInfo(executable = script, runfiles = ctx.runfiles(files))

def _runfile(file):
    return shell.quote("./" + file.short_path)

def _compare_test_impl(ctx):
    limits = {option: getattr(ctx.attr, name) for name, option in _LIMITS.items()}
    budget = ["{}={}".format(option, limit) for option, limit in limits.items() if limit != _NO_LIMIT]
    if not budget and not ctx.file.golden:
        fail("there is nothing to check. Set golden, or one of {}.".format(", ".join(_LIMITS)))
    linker = ctx.toolchains[LINKER_TOOLCHAIN_TYPE].linker
    cubins = _chosen_cubins(ctx, only_one = bool(ctx.file.golden))

    options = budget + (["--ignore-scheduling"] if ctx.attr.ignore_scheduling else [])
    command = [_runfile(linker), "diff"] + options + [_runfile(golden) for golden in ctx.files.golden]
    lines = ["status=0"] + [" ".join(command + [_runfile(cubin), "|| status=1"]) for cubin in cubins]
    if ctx.attr.advice:
        lines.append("[ $status = 0 ] || echo " + shell.quote(ctx.attr.advice))
    return [_script(ctx, lines + ["exit $status"], [linker] + cubins + ctx.files.golden)]

# tests/golden uses this directly: its goldens come from nvlink, so they have no update target.
cubin_compare_test = rule(
    implementation = _compare_test_impl,
    attrs = _LINK_ATTRS | {name: attr.int(default = _NO_LIMIT) for name in _LIMITS} | {
        "advice": attr.string(),
        "golden": attr.label(allow_single_file = True),
        "ignore_scheduling": attr.bool(),
    },
    test = True,
    toolchains = [LINKER_TOOLCHAIN_TYPE],
)

def _update_impl(ctx):
    cubin = _chosen_cubins(ctx, only_one = True)[0]
    return [_script(ctx, [
        "set -e",
        'golden="$BUILD_WORKSPACE_DIRECTORY"/' + shell.quote(ctx.attr.path),
        'mkdir -p "${golden%/*}"',
        # Not cp, which would copy the read-only mode of Bazel's outputs.
        'cat {} >"$golden"'.format(_runfile(cubin)),
        'echo "Wrote $golden"',
    ], [cubin])]

_update = rule(
    implementation = _update_impl,
    # A path and not a label, so that the first run can create the file.
    attrs = _LINK_ATTRS | {"path": attr.string()},
    executable = True,
)

def cuda_cubin_test(name, link, golden = None, arch = None, ignore_scheduling = False, max_registers = None, max_stack = None, max_shared = None, **kwargs):
    """Tests that a device link matches a golden cubin, stays within a budget of resources, or both.

    The test compares the programs in the two cubins and not their bytes, so the golden may come from nvlink. To create or update the golden from the link's own cubin, `bazel run` the target `<name>.update`.

    Args:
      name: The test's name.
      link: The `cuda_device_link` to test.
      golden: The expected cubin, as a file in the source tree.
      arch: The GPU target to check, such as `sm_90`. By default all the link's targets are checked. A golden is for one target, so set this if the test has a golden and the link has several targets.
      ignore_scheduling: Whether to ignore the instruction scheduling that nvlink redoes for sm_100 and later. Set this if nvlink made the golden for such a target.
      max_registers: The most registers that a kernel may use, counting the functions that it calls.
      max_stack: The most bytes of stack that a kernel may use. A kernel whose stack has no bound, as with recursion, fails the test.
      max_shared: The most bytes of static shared memory that a kernel may use.
      **kwargs: Attributes that all tests have, such as `tags`.
    """
    advice = None
    golden_label = native.package_relative_label(golden) if golden else None
    update = native.package_relative_label(name + ".update")
    if golden_label and not golden_label.repo_name:
        advice = "If the link was meant to change: bazel run " + label_text(update)
        _update(
            name = update.name,
            link = link,
            arch = arch,
            path = paths.join(golden_label.package, golden_label.name),
            tags = ["manual"],
            testonly = True,
            visibility = ["//visibility:private"],
        )
    cubin_compare_test(
        name = name,
        link = link,
        golden = golden,
        arch = arch,
        advice = advice,
        ignore_scheduling = ignore_scheduling,
        max_registers = max_registers,
        max_stack = max_stack,
        max_shared = max_shared,
        **({"size": "small"} | kwargs)
    )
