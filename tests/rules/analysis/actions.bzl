"""Analysis tests of the actions that a target declares."""

load("@bazel_skylib//lib:unittest.bzl", "analysistest", "asserts")
load("//rules:defs.bzl", "cuda_device_link")

def _action_test_impl(ctx):
    env = analysistest.begin(ctx)
    actions = [action for action in analysistest.target_actions(env) if action.mnemonic == ctx.attr.mnemonic]
    asserts.equals(env, len(ctx.attr.inputs), len(actions), "the number of actions")
    for action, expected in zip(actions, ctx.attr.inputs):
        inputs = [file.basename for file in action.inputs.to_list()]
        if ctx.attr.mnemonic.startswith("Cuda"):
            asserts.equals(env, sorted(expected.split(" ") + ["cudalink"]), sorted(inputs), "the inputs")
            asserts.equals(env, {}, action.env, "the environment")
            asserts.true(env, action.argv[0].endswith("/cudalink"), "runs the linker, with no shell")
        else:
            for name in expected.split(" "):
                asserts.true(env, name in inputs, "{} is among {}".format(name, inputs))

        # Drop the folders from paths, so that the expectations hold in any configuration.
        command = " ".join([word if word.startswith("-") else word.rpartition("/")[2] for word in action.argv])

        # Skip to the first --arch. The words before it are the outputs and the contents of the link's two lists of inputs.
        start = 0 if ctx.attr.mnemonic == "CudaPrune" else max(command.find("--arch="), 0)
        command = " " + command[start:]
        if ctx.attr.mnemonic == "CudaVerify":
            validated = analysistest.target_under_test(env)[OutputGroupInfo]._validation.to_list()
            asserts.true(env, action.outputs.to_list()[0] in validated, "Bazel runs it as a validation action")
        for words in ctx.attr.has_args:
            asserts.true(env, " {} ".format(words) in command + " ", "'{}' is in '{}'".format(words, command))
        for words in ctx.attr.lacks_args:
            asserts.false(env, words in command, "'{}' is not in '{}'".format(words, command))
    return analysistest.end(env)

def _make(compilation_mode = "fastbuild", settings = {}):
    return analysistest.make(
        _action_test_impl,
        attrs = {
            "has_args": attr.string_list(doc = "Runs of words that each command has."),
            "inputs": attr.string_list(doc = "For each action, the names of its inputs, with spaces between."),
            "lacks_args": attr.string_list(),
            "mnemonic": attr.string(default = "CudaDeviceLink"),
        },
        config_settings = {"//command_line_option:compilation_mode": compilation_mode} | settings,
    )

action_test = _make()
opt_action_test = _make("opt")
force_pic_action_test = _make("opt", {"//command_line_option:force_pic": True})
flags_action_test = _make(settings = {
    "//command_line_option:extra_toolchains": ["//tests/rules/fakes:nvidia"],
    str(Label("//rules:archs")): "compute_80:sm_80,sm_86,compute_80;sm_90a",
    str(Label("//rules:backend")): "check",
})
size_flags_action_test = _make(settings = {
    str(Label("//rules:compress")): "size",
    str(Label("//rules:prune")): "drop_ptx",
    str(Label("//rules:prune_archs")): "linked,sm_75",
})

def _make_cross(platform, copts = []):
    return _make(settings = {
        "//command_line_option:copt": copts,
        "//command_line_option:extra_toolchains": ["//tests/rules/fakes/cross:all"],
        "//command_line_option:platforms": [str(Label("//tests/rules/fakes/cross:" + platform))],
    })

aarch64_action_test = _make_cross("aarch64")
freebsd_action_test = _make_cross("freebsd")
hidden_action_test = _make_cross("x86_64", ["-fvisibility=hidden"])
other_compiler_action_test = _make_cross("other_compiler")
other_cpu_action_test = _make_cross("other_cpu")
other_target_action_test = _make_cross("x86_64", ["--target=aarch64-linux-gnu"])
ppc_action_test = _make_cross("ppc")
x86_64_action_test = _make_cross("x86_64")

def link_case(name, inputs, has_args = [], lacks_args = [], test_rule = action_test, archs = ["sm_90"], **kwargs):
    """Declares a cuda_device_link with `kwargs`, and a test of its link actions."""
    cuda_device_link(name = name, archs = archs, tags = ["manual"], **kwargs)
    test_rule(name = name + "_test", size = "small", target_under_test = name, inputs = inputs, has_args = has_args, lacks_args = lacks_args)
