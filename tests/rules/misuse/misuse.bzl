"""Tests that a misused rule says what to change."""

load("@bazel_skylib//lib:unittest.bzl", "analysistest", "asserts")

def _failure_test_impl(ctx):
    env = analysistest.begin(ctx)
    asserts.expect_failure(env, ctx.attr.message)
    return analysistest.end(env)

_failure_test = analysistest.make(_failure_test_impl, expect_failure = True, attrs = {"message": attr.string(mandatory = True)})

def misuse(name, rule, message, **kwargs):
    """Declares a `rule` with `kwargs`, and a test that its analysis fails with `message`."""
    rule(name = name, tags = ["manual"], testonly = True, **kwargs)
    _failure_test(name = name + "_test", size = "small", target_under_test = name, message = message)
