"""Tests a host program without a GPU."""

load("@rules_shell//shell:sh_test.bzl", "sh_test")

def same_calls_test(name, program, recording = "//examples/kernels:saxpy.calls"):
    """Checks that a program calls the CUDA runtime as one made by `nvcc -dlink` does.

    Args:
      name: The test's name.
      program: An executable that depends on //examples/runtime.
      recording: What nvcc's program printed.
    """
    sh_test(
        name = name,
        size = "small",
        srcs = ["//examples/runtime:same_calls.sh"],
        args = ["$(rootpath {})".format(file) for file in [recording, program]],
        data = [recording, program],
    )
