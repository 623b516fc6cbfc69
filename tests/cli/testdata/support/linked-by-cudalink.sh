#!/bin/sh
# Fails unless each linked cubin in a host program has the kernel and names cudalink, not nvlink, as its linker.
set -eu
program=$(realpath "$1")
kernel=$2
cd "$(mktemp -d)"
cuobjdump -xelf all "$program" >/dev/null
cubins=$(grep -l "$kernel" ./*.cubin)
for cubin in $cubins; do
  readelf -p .note.nv.tkinfo "$cubin" >note.txt 2>/dev/null
  grep -q cudalink note.txt
  if grep -q nvlink note.txt; then exit 1; fi
done
