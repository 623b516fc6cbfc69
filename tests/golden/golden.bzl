"""Compares the rule's cubins with those that nvlink made of the same objects."""

load("//rules:defs.bzl", "cuda_archive", "cuda_device_link")
load("//rules/private:cuda_cubin_test.bzl", "cubin_compare_test")

def golden_tests(name, goldens, ignore_scheduling = False):
    """Links each program from loose objects, from a regular archive and from a thin one.

    Args:
      name: The name of a suite of all the tests.
      goldens: Paths such as calls/sm_90.cubin. The objects are in the same folder of //tests/programs.
      ignore_scheduling: As for cuda_cubin_test.
    """
    archs = {}
    for golden in goldens:
        program, _, file = golden.rpartition("/")
        archs.setdefault(program, []).append(file.removesuffix(".cubin"))

    tests = []
    for program in archs:
        objects = "//tests/programs:{}/objects".format(program)
        cuda_archive(name = program + "/regular_archive", srcs = [objects])
        cuda_archive(name = program + "/thin_archive", srcs = [objects], thin = True)

        # An archive is read in the same way for every target, so each archive is linked for only one target.
        for form, src, form_archs in [
            ("loose", objects, archs[program]),
            ("regular", program + "/regular_archive", archs[program][-1:]),
            ("thin", program + "/thin_archive", archs[program][-1:]),
        ]:
            link = "{}/{}".format(program, form)
            cuda_device_link(name = link, srcs = [src], archs = form_archs)
            for arch in form_archs:
                tests.append("{}_{}_test".format(link, arch))
                cubin_compare_test(
                    name = tests[-1],
                    size = "small",
                    advice = "If the objects changed: go run ./tests/golden/refresh",
                    arch = arch,
                    golden = "{}/{}.cubin".format(program, arch),
                    ignore_scheduling = ignore_scheduling,
                    link = link,
                )
    native.test_suite(name = name, tests = tests)
