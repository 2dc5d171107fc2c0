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
    python/stcdma python/sitecustomize.py examples/python cmake/block_help.py docs/*.py

echo "clang-tidy"
# Clang cannot read GCC's precompiled header, nor all of its options.
mkdir -p "$STCDMA_BUILD/tidy"
sed -E 's/ -fcx-fortran-rules| -Winvalid-pch| -include [^ ]*cmake_pch.hxx//g' \
    "$STCDMA_BUILD/compile_commands.json" >"$STCDMA_BUILD/tidy/compile_commands.json"
# The blocks are checked as one file, since GNU Radio's headers take far longer than they do.
blocks=$STCDMA_BUILD/tidy/blocks.cc
for source in "$PWD"/lib/blocks/*.cc; do
    echo "#include \"$source\" // NOLINT(bugprone-suspicious-include)"
done >"$blocks"
python3 - "$STCDMA_BUILD/tidy/compile_commands.json" "$blocks" <<'END'
import json, sys
commands = json.load(open(sys.argv[1]))
model = next(entry for entry in commands if entry["file"].endswith("blocks/scheduling.cc"))
commands.append({key: text.replace(model["file"], sys.argv[2]) for key, text in model.items()})
json.dump(commands, open(sys.argv[1], "w"))
END
{ printf '%s\0' "$blocks"; files '*.cc' ':!lib/blocks'; } |
    xargs -0 -n 1 -P "$(nproc)" clang-tidy --quiet --config-file .clang-tidy -p "$STCDMA_BUILD/tidy" \
        --extra-arg="-I$PWD/include" 2> >(grep -v 'warnings\? generated' >&2)
echo "lint: clean"
