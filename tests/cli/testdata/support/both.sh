#!/bin/sh
# Links for sm_90 with nvlink, with cudalink and with its nvlink back end, and fails unless all agree.
set -eu
rm -f ours.h theirs.h
nvlink -arch=sm_90 -o theirs.cubin --register-link-binaries=theirs.h "$@"
for backend in nvlink cudalink; do
  cudalink -arch=sm_90 -o ours.cubin --register-link-binaries=ours.h --backend=$backend "$@"
  cmp theirs.h ours.h
  cudalink diff theirs.cubin ours.cubin
done
