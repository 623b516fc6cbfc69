"""Decides whether the linker writes the registration object itself, and what that object must be like.

The object stands in for one that the C compiler would make, so the answers come from the C toolchain.
"""

load("@rules_cc//cc:action_names.bzl", "ACTION_NAMES")
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")

visibility("private")

PLATFORM_ATTRS = {
    "_aarch64": attr.label(default = "@platforms//cpu:aarch64"),
    "_linux": attr.label(default = "@platforms//os:linux"),
    "_x86_64": attr.label(default = "@platforms//cpu:x86_64"),
}

# A build can turn this feature off, to have its C compiler make the object.
_FEATURE = "cuda_registration_object"

# For each value of the linker's --cpu-arch, the attribute of its constraint, and its names in C toolchains.
_CPUS = {
    "AARCH64": struct(constraint = "_aarch64", names = ["aarch64", "arm64"]),
    "X86_64": struct(constraint = "_x86_64", names = ["amd64", "k8", "x86_64"]),
}

def _platform_has(ctx, attribute):
    return ctx.target_platform_has_constraint(getattr(ctx.attr, attribute)[platform_common.ConstraintValueInfo])

def _compiler_flags(ctx, toolchain, features):
    variables = cc_common.create_compile_variables(
        cc_toolchain = toolchain,
        feature_configuration = features,
        user_compile_flags = ctx.fragments.cpp.copts + ctx.fragments.cpp.conlyopts,
    )
    return cc_common.get_memory_inefficient_command_line(feature_configuration = features, action_name = ACTION_NAMES.c_compile, variables = variables)

def _last_value(flags, prefix):
    values = [flag.removeprefix(prefix) for flag in flags if flag.startswith(prefix)]
    return values[-1] if values else ""

def _toolchain_cpus(toolchain, flags):
    """Returns the CPUs that a toolchain names: as its own, in a name such as aarch64-linux-gnu-gcc, and in clang's --target."""
    compiler = (toolchain.compiler_executable or "").rpartition("/")[2]
    triples = [compiler if "-linux-" in compiler else "", _last_value(flags, "--target=")]
    return [name for name in [toolchain.cpu] + [triple.partition("-")[0] for triple in triples] if name]

def registration_form(ctx, toolchain, features):
    """Returns how the linker is to write the registration code.

    Args:
      ctx: The context of a rule that has PLATFORM_ATTRS.
      toolchain: Its CcToolchainInfo.
      features: Its feature configuration.

    Returns:
      A struct of the linker's `flags`, and `is_object`, which is false if the C compiler must make the object.
    """
    flags = _compiler_flags(ctx, toolchain, features)
    hide = ["--hide-registration"] if _last_value(flags, "-fvisibility=") == "hidden" else []

    # A build that cross-compiles with --cpu or CC leaves the target platform at the host's. So the platform
    # counts only if the toolchain agrees with it.
    if _FEATURE not in ctx.disabled_features and _platform_has(ctx, "_linux"):
        for cpu_arch, cpu in _CPUS.items():
            if _platform_has(ctx, cpu.constraint) and all([name in cpu.names for name in _toolchain_cpus(toolchain, flags)]):
                return struct(is_object = True, flags = ["--cpu-arch=" + cpu_arch] + hide)
    return struct(is_object = False, flags = hide)
