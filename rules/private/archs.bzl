"""Reads lists of targets in rules_cuda's spelling."""

visibility(["//rules/...", "//tests/..."])

def _is_version(text):
    number = text[:-1] if text.endswith(("a", "f")) else text
    return number.isdigit()

def parse_archs(specs):
    """Finds the targets to link in specifications such as `compute_80:sm_80,sm_86;sm_90`.

    Args:
      specs: A list of specifications.

    Returns:
      A struct. `targets` lists each `sm_` name once, `lto` says whether any was spelled `lto_`,
      and `invalid` lists the words that name no target.
    """
    targets = {}
    invalid = []
    lto = False
    for spec in ";".join(specs).split(";"):
        # Before the colon is the virtual target, which matters only to the compiler.
        for word in spec.split(":", 1)[-1].split(","):
            word = word.strip()
            kind, _, version = word.partition("_")
            if kind in ("sm", "lto") and _is_version(version):
                targets["sm_" + version] = None
                lto = lto or kind == "lto"
            elif word and not (kind == "compute" and _is_version(version)):
                invalid.append(word)
    return struct(targets = targets.keys(), lto = lto, invalid = invalid)
