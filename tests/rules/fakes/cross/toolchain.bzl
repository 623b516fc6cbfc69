"""Declares a platform that has a C toolchain of its own, which is good only for analysis."""

load("@rules_cc//cc:cc_toolchain_config_lib.bzl", "tool_path")
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/toolchains:cc_toolchain.bzl", "cc_toolchain")

def _config_impl(ctx):
    return cc_common.create_cc_toolchain_config_info(
        ctx = ctx,
        toolchain_identifier = ctx.label.name,
        target_system_name = "unknown",
        target_cpu = ctx.attr.cpu,
        target_libc = "unknown",
        compiler = "gcc",
        tool_paths = [tool_path(name, ctx.attr.prefix + name) for name in ["ar", "cpp", "gcc", "ld", "nm", "objdump", "strip"]],
    )

_config = rule(implementation = _config_impl, attrs = {"cpu": attr.string(), "prefix": attr.string()})

def fake_platform(name, cpu, toolchain_cpu, os = "linux", prefix = ""):
    """Declares the platform `name`, and its toolchain.

    Args:
      name: The platform's name.
      cpu: The name of the platform's CPU constraint.
      toolchain_cpu: What the toolchain calls its CPU.
      os: The name of the platform's OS constraint.
      prefix: What the names of the toolchain's programs start with.
    """
    native.constraint_value(name = name + "_only", constraint_setting = ":toolchain")
    native.platform(name = name, constraint_values = [name + "_only", "@platforms//cpu:" + cpu, "@platforms//os:" + os])
    _config(name = name + "_config", cpu = toolchain_cpu, prefix = prefix)
    cc_toolchain(
        name = name + "_cc",
        all_files = ":no_files",
        compiler_files = ":no_files",
        dwp_files = ":no_files",
        linker_files = ":no_files",
        objcopy_files = ":no_files",
        strip_files = ":no_files",
        toolchain_config = name + "_config",
    )
    native.toolchain(
        name = name + "_toolchain",
        target_compatible_with = [name + "_only"],
        toolchain = name + "_cc",
        toolchain_type = "@bazel_tools//tools/cpp:toolchain_type",
    )
