"""Reads the member names of a thin archive. Repository rules run before the linker can be built."""

visibility(["//rules/...", "//tests/..."])

_REGULAR_MAGIC = "!<arch>\n"
_THIN_MAGIC = "!<thin>\n"

# A member's header is text, with these fields among others.
_HEADER_SIZE = 60
_NAME_END = 16
_SIZE_START = 48
_SIZE_END = 58
_HEADER_TRAILER = "`\n"

# The only entries whose contents a thin archive holds.
_LONG_NAMES = "//"
_INDEXES = ["/", "/SYM64/"]

def _failure(error):
    return struct(names = [], error = error)

def thin_member_names(data):
    """Lists the files that an archive refers to.

    Args:
      data: The archive's bytes.

    Returns:
      A struct of `names`, each once and as the archive records it, and `error`, which is None or
      says what is wrong. A regular archive refers to no files.
    """
    if data.startswith(_REGULAR_MAGIC):
        return struct(names = [], error = None)
    if not data.startswith(_THIN_MAGIC):
        return _failure("it is not an archive")

    names = {}
    long_names = ""
    offset = len(_THIN_MAGIC)
    for _ in range(len(data) // _HEADER_SIZE + 1):
        if offset >= len(data):
            break
        header = data[offset:offset + _HEADER_SIZE]
        name = header[:_NAME_END].rstrip(" ")
        size = header[_SIZE_START:_SIZE_END].rstrip(" ")
        if header[_SIZE_END:] != _HEADER_TRAILER or not size.isdigit():
            return _failure("the header at offset {} is cut or damaged".format(offset))
        offset += _HEADER_SIZE

        if name == _LONG_NAMES or name in _INDEXES:
            end = offset + int(size)
            if end > len(data):
                return _failure("the table at offset {} is cut".format(offset))
            if name == _LONG_NAMES:
                long_names = data[offset:end]
            offset = end + end % 2
        elif name.startswith("/"):
            # "/12" is an offset into the long names. "/12:34" is a member of the archive named there.
            start = name[1:].replace(" ", ":").partition(":")[0]
            end = long_names.find("/\n", int(start)) if start.isdigit() else -1
            if end < 0:
                return _failure("the name {} is not in its table of names".format(name))
            names[long_names[int(start):end]] = None
        else:
            names[name.removesuffix("/")] = None
    return struct(names = names.keys(), error = None)
