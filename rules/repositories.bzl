"""The public repository rules of rules_cudalink. docs/rules.md describes them."""

load("//rules/private:cuda_archive_repository.bzl", _cuda_archive_repository = "cuda_archive_repository")

cuda_archive_repository = _cuda_archive_repository
