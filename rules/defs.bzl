"""The public rules and providers of rules_cudalink. docs/rules.md describes them."""

load("//rules/private:cuda_archive.bzl", _cuda_archive = "cuda_archive")
load("//rules/private:cuda_archive_import.bzl", _cuda_archive_import = "cuda_archive_import")
load("//rules/private:cuda_cubin_test.bzl", _cuda_cubin_test = "cuda_cubin_test")
load("//rules/private:device_link_macro.bzl", _cuda_device_link = "cuda_device_link")
load("//rules/private:providers.bzl", _CudaArchiveInfo = "CudaArchiveInfo", _CudaDeviceLinkInfo = "CudaDeviceLinkInfo")
load("//rules/private:toolchains.bzl", _cudalink_toolchain = "cudalink_toolchain", _nvidia_toolchain = "nvidia_toolchain")

cuda_device_link = _cuda_device_link
cuda_archive = _cuda_archive
cuda_archive_import = _cuda_archive_import
cuda_cubin_test = _cuda_cubin_test
cudalink_toolchain = _cudalink_toolchain
nvidia_toolchain = _nvidia_toolchain
CudaArchiveInfo = _CudaArchiveInfo
CudaDeviceLinkInfo = _CudaDeviceLinkInfo
