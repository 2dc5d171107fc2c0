# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries each block's help from its public header to Python and to GRC.

Usage: block_help.py SOURCE BUILD. It writes BUILD/help_texts.inc for the bindings, and
BUILD/grc with the descriptions of SOURCE/grc, documented and completed by grc_blocks.py.
"""

import re
import sys
import textwrap
from pathlib import Path

import grc_blocks
import yaml

_WIDTH = 80
_CLASS = re.compile(r"/\*!((?:(?!\*/).)*)\*/\n(?:class|struct) STCDMA_API (\w+)", re.S)
_MEMBER = re.compile(r"((?: *//! .*\n)+)[^(=;]*?(\w+)(?:\(| =|;)")


def _paragraph(text: str, indent: str = "") -> str:
    plain = " ".join(text.replace("`", "").split())
    hanging = indent * 2
    return textwrap.fill(plain, _WIDTH, initial_indent=indent, subsequent_indent=hanging)


def _section(title: str, items: list[str]) -> str:
    return "\n".join([title, *(_paragraph(item, "  ") for item in items)])


def _without_stars(comment: str) -> str:
    return re.sub(r"^ *\* ?", "", comment, flags=re.M).strip()


def class_help(comment: str, header: str) -> str:
    parts = []
    for part in _without_stars(comment).removeprefix("\\brief").split("\n\n"):
        title, *items = part.split("\n- ")
        parts.append(_section(title, items) if items else _paragraph(part))
    if found := re.search(r"\\param(.*?)\*/\s+static sptr\s+make", header, re.S):
        items = _without_stars(found[1]).split("\\param")
        parts.append(_section("Parameters:", [": ".join(i.split(None, 1)) for i in items]))
    return "\n\n".join(parts)


def read_headers(folder: Path) -> dict[str, str]:
    """The help of each class, and of its members as `class.member`."""
    texts = {}
    for path in sorted(folder.glob("*.h")):
        header = path.read_text("utf-8")
        if found := _CLASS.search(header):
            texts[found[2]] = class_help(found[1], header)
            for comment, member in _MEMBER.findall(header, found.end()):
                texts[f"{found[2]}.{member}"] = _paragraph(comment.replace("//!", ""))
    return texts


def _fixed_parameters(block: grc_blocks.Description) -> str:
    fixed = grc_blocks.fixed_parameters(block)
    return "\n\n" + _paragraph(f"Fixed while running: {', '.join(fixed)}.") if fixed else ""


def _update(path: Path, text: str) -> None:
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8")


def main(source: Path, build: Path) -> None:
    texts = read_headers(source / "include/gnuradio/stcdma")
    entries = [f'{{ "{name}", R"help({text})help" }},\n' for name, text in texts.items()]
    _update(build / "help_texts.inc", "".join(entries))
    (build / "grc").mkdir(exist_ok=True)
    for path in source.glob("grc/*.block.yml"):
        block = yaml.safe_load(path.read_text("utf-8"))
        if "documentation" not in block:
            text = texts[path.name.removeprefix("stcdma_").removesuffix(".block.yml")]
            block["documentation"] = text + _fixed_parameters(block)
        grc_blocks.complete(block)
        _update(build / "grc" / path.name, yaml.safe_dump(block, sort_keys=False, width=1000))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
