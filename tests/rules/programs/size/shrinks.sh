#!/usr/bin/env bash
# Checks that each program has fewer bytes of device code than the one before it.
# Usage: shrinks.sh PROGRAM...
set -euo pipefail

previous=
for program in "$@"; do
  bytes=$(size -A "$program" | awk '$1 == "__nv_relfatbin" || $1 == ".nv_fatbin" { sum += $2 } END { print sum + 0 }')
  echo "$program has $bytes bytes of device code"
  ((bytes > 0)) || exit 1
  [[ -z $previous ]] || ((bytes < previous)) || exit 1
  previous=$bytes
done
