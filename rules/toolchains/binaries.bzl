"""The linkers of a release. A checkout has none: tools/release writes this file anew in its archive."""

visibility("private")

# Each entry is a struct with a binary's url and sha256, and its os and cpu as @platforms names them.
BINARIES = []
