#!/usr/bin/env bash
# Called by ./run lint, from the top folder and with the build's environment.
set -euo pipefail

files() { git ls-files -z --cached --others --exclude-standard "$@"; }

echo "clang-format"
files '*.h' '*.cc' | xargs -0 clang-format --dry-run --Werror
echo "flake8"
files '*.py' '*.pyi' apps/stcdma.in | xargs -0 python3 -m flake8
echo "mypy"
# The build tree holds only a part of the gnuradio package, which mypy would take for all of it.
env -u PYTHONPATH python3 -m mypy --cache-dir "$STCDMA_BUILD/mypy" \
    python/stcdma python/sitecustomize.py examples/python cmake/block_help.py

echo "clang-tidy"
# Clang cannot read GCC's precompiled header, nor all of its options.
mkdir -p "$STCDMA_BUILD/tidy"
sed -E 's/ -fcx-fortran-rules| -Winvalid-pch| -include [^ ]*cmake_pch.hxx//g' \
    "$STCDMA_BUILD/compile_commands.json" >"$STCDMA_BUILD/tidy/compile_commands.json"
files '*.cc' | xargs -0 -n 1 -P "$(nproc)" clang-tidy --quiet -p "$STCDMA_BUILD/tidy" \
    --extra-arg="-I$PWD/include" 2> >(grep -v 'warnings\? generated' >&2)
echo "lint: clean"
