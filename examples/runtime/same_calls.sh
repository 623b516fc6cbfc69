#!/usr/bin/env bash
# Runs a program that is linked with the recorder, and compares its calls with a recording.
# Usage: same_calls.sh RECORDING PROGRAM
set -euo pipefail

"$2" | diff -u --label "nvcc -dlink" --label cuda_device_link "$1" -
