"""Runs the archiver."""

load(":path_mapping.bzl", "path_mapping_requirements")
load(":toolchains.bzl", "LINKER_TOOLCHAIN_TYPE")

visibility("private")

def create_archive(ctx, archive, srcs, thin = False, nested = [], exec_group = None):
    """Declares the action that packs objects, and the members of archives, into an archive.

    Args:
      ctx: The rule's context.
      archive: The File to write.
      srcs: A list of the Files to pack.
      thin: Whether to make a thin archive.
      nested: For each thin archive in `srcs`, a struct of the `archive` and a depset of its `members`.
      exec_group: The execution group that has the linker's toolchain, if the rule itself lacks that.

    Returns:
      A depset of the action's inputs.
    """
    inputs = depset(srcs, transitive = [info.members for info in nested])
    args = ctx.actions.args().use_param_file("@%s").set_param_file_format("shell")
    args.add("--index")
    if thin:
        args.add("--thin")
    args.add(archive)
    args.add_all(srcs)
    toolchains = ctx.exec_groups[exec_group].toolchains if exec_group else ctx.toolchains
    ctx.actions.run(
        executable = toolchains[LINKER_TOOLCHAIN_TYPE].linker,
        arguments = ["ar", "create", args],
        inputs = inputs,
        outputs = [archive],
        mnemonic = "CudaArchive",
        progress_message = "Archiving %{output}",
        execution_requirements = path_mapping_requirements(nested + ([struct(archive = archive, members = inputs)] if thin else [])),
        **({"exec_group": exec_group} if exec_group else {"toolchain": LINKER_TOOLCHAIN_TYPE})
    )
    return inputs
