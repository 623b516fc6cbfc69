#!/bin/sh
# Fails unless the first file is smaller than the second.
test "$(wc -c <"$1")" -lt "$(wc -c <"$2")"
