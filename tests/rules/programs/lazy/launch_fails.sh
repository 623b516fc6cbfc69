#!/usr/bin/env bash
# Runs a program that launches a kernel which was never registered, and checks the warning that says why.
# Usage: launch_fails.sh PROGRAM [MEMBER]. With no member, there must be no warning.
set -euo pipefail

errors=$("$1" 2>&1 >/dev/null) && exit 1
echo "$errors"
[[ $errors == *"a kernel is launched but was never registered" ]]
if (($# > 1)); then
  [[ $errors == "cudalink: warning: the kernels and device variables of "*"$2"*" cannot be used"* ]]
else
  [[ $errors != *warning* ]]
fi
