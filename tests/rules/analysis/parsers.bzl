"""Unit tests of the two parsers that are written in Starlark."""

load("@bazel_skylib//lib:unittest.bzl", "asserts", "unittest")
load("//rules/private:archs.bzl", "parse_archs")
load("//rules/private:thin_archive.bzl", "thin_member_names")

def _archs_test_impl(ctx):
    env = unittest.begin(ctx)
    for specs, targets, virtual, lto, invalid in [
        ([""], [], [], False, []),
        (["compute_90", "compute_80:compute_80"], [], ["compute_90", "compute_80"], False, []),
        (["sm_90", "compute_90:sm_90,compute_90"], ["sm_90"], [], False, []),
        (["compute_80:sm_80,sm_86; sm_100f;"], ["sm_80", "sm_86", "sm_100f"], [], False, []),
        (["compute_90a:lto_90a"], ["sm_90a"], [], True, []),
        (["90;sm90;sm_;native"], [], [], False, ["90", "sm90", "sm_", "native"]),
    ]:
        asserts.equals(env, struct(targets = targets, virtual = virtual, lto = lto, invalid = invalid), parse_archs(specs), str(specs))
    return unittest.end(env)

archs_test = unittest.make(_archs_test_impl)

def _header(name, size):
    return (name + " " * 48)[:48] + (str(size) + " " * 10)[:10] + "`\n"

def _thin_archive_test_impl(ctx):
    env = unittest.begin(ctx)
    names = "dir/a b.o/\n../libr.a/\n"
    start = "!<thin>\n" + _header("/", 3) + "idx\n" + _header("//", len(names)) + names
    for data, want in [
        ("!<arch>\n" + _header("a.o/", 0), []),
        ("!<thin>\n", []),
        (start + _header("/0", 999) + _header("/11:8", 9) + _header("/11:90", 9) + _header("c.o/", 1), ["dir/a b.o", "../libr.a", "c.o"]),
    ]:
        asserts.equals(env, struct(names = want, error = None), thin_member_names(data))
    for data, error in [
        ("", "it is not an archive"),
        (start[:20], "the header at offset 8 is cut or damaged"),
        (start[:-1], "the table at offset 132 is cut"),
        (start + _header("/99", 1), "the name /99 is not in its table of names"),
    ]:
        asserts.equals(env, error, thin_member_names(data).error)
    return unittest.end(env)

thin_archive_test = unittest.make(_thin_archive_test_impl)
