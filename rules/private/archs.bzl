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
      A struct. `targets` lists each `sm_` name once, and `lto` says whether any was spelled `lto_`.
      `virtual` lists the `compute_` names if there is no target, since nvcc ignores them otherwise.
      `invalid` lists the words that name no target.
    """
    targets = {}
    virtual = {}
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
            elif kind == "compute" and _is_version(version):
                virtual[word] = None
            elif word:
                invalid.append(word)
    return struct(targets = targets.keys(), virtual = [] if targets else virtual.keys(), lto = lto, invalid = invalid)
