"""Builds and runs the examples' host program over other dependencies."""

load("@rules_cc//cc:cc_binary.bzl", "cc_binary")
load("//examples/runtime:defs.bzl", "same_calls_test")

def program_test(name, deps, **kwargs):
    """Tests that a cc_binary with `deps` and `kwargs` registers and launches the saxpy kernel as nvcc's does."""
    cc_binary(
        name = name,
        srcs = ["//examples/kernels:main.cc"],
        deps = deps + ["//examples/kernels:headers", "//examples/runtime"],
        **kwargs
    )
    same_calls_test(name = name + "_test", program = name)
