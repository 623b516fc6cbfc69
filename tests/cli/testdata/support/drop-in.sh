#!/bin/sh
# Makes ./cuda, a toolkit like $CUDA whose nvlink is cudalink. NVIDIA's nvlink is nowhere in it.
set -eu
mkdir -p cuda/bin
for path in "$CUDA"/* "$CUDA"/bin/*; do
  name=${path#"$CUDA"/}
  case $name in
    bin) ;;
    bin/nvlink) ln -s "$CUDALINK" cuda/bin/nvlink ;;
    # nvcc and clang find the toolkit from where these two really are.
    bin/nvcc | bin/ptxas) ln "$path" "cuda/$name" 2>/dev/null || cp "$path" "cuda/$name" ;;
    *) ln -s "$path" "cuda/$name" ;;
  esac
done
