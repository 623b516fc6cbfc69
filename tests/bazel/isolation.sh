#!/usr/bin/env bash
# Passes only where there is no CUDA toolkit and the files of the folder $WORKSPACE cannot be seen.
set -euo pipefail

if [[ -e $WORKSPACE/MODULE.bazel ]]; then
  echo "the worker can see $WORKSPACE"
  exit 1
fi
found=$(find / -path /proc -prune -o \( -name nvlink -o -name ptxas -o -name 'libcudart*' \) -print 2>/dev/null || true)
if [[ -n $found ]]; then
  echo "the worker has a CUDA toolkit: $found"
  exit 1
fi
