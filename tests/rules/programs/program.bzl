"""Builds and runs the examples' host program over other dependencies."""

load("@rules_cc//cc:cc_binary.bzl", "cc_binary")
load("@rules_cc//cc:cc_import.bzl", "cc_import")
load("//examples/runtime:defs.bzl", "same_calls_test")
load("//rules:defs.bzl", "cuda_device_link")

_RECORDING = "//examples/kernels:saxpy.calls"

def program_test(name, deps, recording = _RECORDING, **kwargs):
    """Tests that a cc_binary with `deps` and `kwargs` registers and launches the saxpy kernel as nvcc's does."""
    cc_binary(
        name = name,
        srcs = ["//examples/kernels:main.cc"],
        deps = deps + ["//examples/kernels:headers", "//examples/runtime"],
        **kwargs
    )
    same_calls_test(name = name + "_test", program = name, recording = recording)

def host_link_tests(name, also = [], recording = _RECORDING, dynamic_recording = None, **kwargs):
    """Declares a cuda_device_link with `kwargs`, and runs the program that each kind of host link makes of it.

    Args:
      name: The start of each target's name.
      also: Libraries that the program depends on directly, as well as through the device link.
      recording: The calls that the programs must make.
      dynamic_recording: The calls in dynamic mode, if they differ.
      **kwargs: The attributes of the device link.
    """
    link = name + "_link"
    cuda_device_link(name = link, archs = ["sm_90"], **kwargs)
    program_test(name = name + "_static", deps = also + [link], recording = recording)

    # This is how a cc_test is linked by default.
    program_test(name = name + "_dynamic", deps = also + [link], linkstatic = False, recording = dynamic_recording or recording)

    # Here the device link and all its objects are in one shared library.
    library = "lib{}_all.so".format(name)
    cc_binary(name = library, linkshared = True, deps = also + [link])
    cc_import(name = name + "_import", shared_library = library)
    program_test(name = name + "_shared", deps = [name + "_import"], recording = recording)
