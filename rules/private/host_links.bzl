"""Describes the kinds of host link, each of which takes other files from the same libraries."""

load("@bazel_skylib//rules:common_settings.bzl", "BuildSettingInfo")
load("@rules_cc//cc:find_cc_toolchain.bzl", "find_cc_toolchain")
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load(":registration_form.bzl", "PLATFORM_ATTRS", "registration_form")

visibility("private")

HOST_ATTRS = PLATFORM_ATTRS | {
    # find_cc_toolchain reads this in a build that chooses its toolchain with --crosstool_top.
    "_cc_toolchain": attr.label(default = "@rules_cc//cc:current_cc_toolchain"),
    "_force_pic": attr.label(default = "//rules/private/force_pic"),
}

def configure_host(ctx):
    """Finds the C toolchain, and says what each kind of host link takes in this configuration.

    Args:
      ctx: The context of a rule that has HOST_ATTRS.

    Returns:
      A struct of `toolchain`, `features`, the result of `registration_form`, and three host links:
      `executable`, `shared_library` and `dynamic_mode`, which is a cc_test's default. Each host link is a struct of:
        suffix: What the names of its device link's outputs get.
        pic: Whether it takes position-independent objects from the archives that Bazel builds.
        pic_registration: Whether its registration object must be position-independent.
        prefers_pic_archive: Which archive it takes from a library that has both.
        prefers_shared: Whether it takes a shared library before either archive.
    """
    toolchain = find_cc_toolchain(ctx)
    features = cc_common.configure_features(
        ctx = ctx,
        cc_toolchain = toolchain,
        requested_features = ctx.features,
        # The marker must be in a real object, and the next device link must be able to read it.
        unsupported_features = ctx.disabled_features + ["thin_lto"],
    )
    library_pic = toolchain.needs_pic_for_dynamic_libraries(feature_configuration = features)
    executable_pic = library_pic and (
        ctx.var["COMPILATION_MODE"] != "opt" or
        ctx.attr._force_pic[BuildSettingInfo].value or
        cc_common.is_enabled(feature_configuration = features, feature_name = "prefer_pic_for_opt_binaries")
    )
    return struct(
        toolchain = toolchain,
        features = features,
        registration_form = registration_form(ctx, toolchain, features),
        # Even a position-independent executable takes a prebuilt library's other archive.
        executable = struct(suffix = "", pic = executable_pic, pic_registration = executable_pic, prefers_pic_archive = False, prefers_shared = False),
        shared_library = struct(suffix = ".pic", pic = library_pic, pic_registration = library_pic, prefers_pic_archive = True, prefers_shared = False),
        # A shared library can be linked in dynamic mode too, and gets the same registration object.
        dynamic_mode = struct(suffix = ".dynamic", pic = executable_pic, pic_registration = library_pic, prefers_pic_archive = False, prefers_shared = True),
    )

def has_both_forms(library):
    """Returns whether a LibraryToLink is a shared library in dynamic mode, and otherwise an archive."""
    return bool(library.dynamic_library and (library.static_library or library.pic_static_library))

def has_prebuilt_shared_form(library):
    """Returns whether a LibraryToLink has both forms, and they may hold different objects."""
    return has_both_forms(library) and not library.objects and not library.pic_objects

def library_contents(library, host_link, known_objects):
    """Returns what a host link takes from a library, by the rules that Bazel follows.

    Args:
      library: A LibraryToLink.
      host_link: One of the host links of configure_host.
      known_objects: A dict from an archive to its objects, for archives whose LibraryToLink does not list them.

    Returns:
      A struct of `file` and `objects`. `file` is None for a library that is only shared, because that
      has had its own device link. `objects` is empty if the file's objects are not known.
    """
    takes_shared = host_link.prefers_shared and has_both_forms(library)
    if takes_shared and has_prebuilt_shared_form(library):
        file, objects = library.resolved_symlink_dynamic_library or library.dynamic_library, None
    elif library.pic_static_library and (takes_shared or host_link.prefers_pic_archive or not library.static_library):
        file, objects = library.pic_static_library, library.pic_objects
    else:
        file, objects = library.static_library, library.objects
    objects = objects or known_objects.get(file) or ()

    # A folder of objects has no list until it is built.
    return struct(file = file, objects = () if any([object.is_directory for object in objects]) else objects)
