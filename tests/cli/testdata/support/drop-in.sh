#!/bin/sh
# Makes ./cuda, a toolkit like $CUDA whose nvlink is cudalink. NVIDIA's nvlink is nowhere in it.
set -eu
mkdir -p cuda/bin
for path in "$CUDA"/* "$CUDA"/bin/*; do
  name=${path#"$CUDA"/}
  case $name in
    bin) ;;
    bin/nvlink) ln -s "$CUDALINK" cuda/bin/nvlink ;;
    # nvcc finds the other programs beside its own file, so it cannot be a symbolic link.
    bin/nvcc) cp "$path" cuda/bin/nvcc ;;
    *) ln -s "$path" "cuda/$name" ;;
  esac
done
