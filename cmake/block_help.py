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

Labels = dict[str, str]  # What GRC calls each block and parameter.

_WIDTH = 80
_CLASS = re.compile(r"/\*!((?:(?!\*/).)*)\*/\n(?:class|struct) STCDMA_API (\w+)", re.S)
_MEMBER = re.compile(r"((?: *//! .*\n)+)[^(=;]*?(\w+)(?:\(| =|;)")


def _paragraph(text: str, indent: str = "", labels: Labels = {}) -> str:
    """Code, in backquotes, stays as it is. Other names with an underscore get their labels."""
    text = re.sub(r"`[^`]*`|\b\w+_\w+\b", lambda name: labels.get(name[0], name[0]), text)
    plain = " ".join(text.replace("`", "").split())
    hanging = indent * 2
    return textwrap.fill(plain, _WIDTH, initial_indent=indent, subsequent_indent=hanging)


def _section(title: str, items: list[str], labels: Labels) -> str:
    return "\n".join([title, *(_paragraph(item, "  ", labels) for item in items)])


def _without_stars(comment: str) -> str:
    return re.sub(r"^ *\* ?", "", comment, flags=re.M).strip()


def class_help(comment: str, header: str, labels: Labels = {}) -> str:
    parts = []
    for part in _without_stars(comment).removeprefix("\\brief").split("\n\n"):
        title, *items = part.split("\n- ")
        parts.append(_section(title, items, labels) if items else _paragraph(part, "", labels))
    if found := re.search(r"\\param(.*?)\*/\s+static sptr\s+make", header, re.S):
        named = [item.split(None, 1) for item in _without_stars(found[1]).split("\\param")]
        items = [f"{labels.get(name, name)}: {text}" for name, text in named]
        parts.append(_section("Parameters:", items, labels))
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


def dialog_help(block: grc_blocks.Description, header: str, block_labels: Labels) -> str:
    """A block's help in the words of its dialog."""
    labels = block_labels | {each["id"]: each["label"] for each in block["parameters"]}
    (comment, _), *_ = _CLASS.findall(header)
    text = class_help(comment, header, labels)
    if fixed := [labels[name] for name in grc_blocks.fixed_parameters(block)]:
        text += "\n\n" + _paragraph(f"Fixed while running: {', '.join(fixed)}.")
    return text


def _update(path: Path, text: str) -> None:
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8")


def main(source: Path, build: Path) -> None:
    headers = source / "include/gnuradio/stcdma"
    texts = read_headers(headers)
    entries = [f'{{ "{name}", R"help({text})help" }},\n' for name, text in texts.items()]
    _update(build / "help_texts.inc", "".join(entries))
    (build / "grc").mkdir(exist_ok=True)
    blocks = {
        path.name.removeprefix("stcdma_").removesuffix(".block.yml"): yaml.safe_load(
            path.read_text("utf-8")
        )
        for path in source.glob("grc/*.block.yml")
    }
    labels = {name: block["label"] for name, block in blocks.items()}
    for name, block in blocks.items():
        if "documentation" not in block:
            header = (headers / f"{name}.h").read_text("utf-8")
            block["documentation"] = dialog_help(block, header, labels)
        grc_blocks.complete(block)
        description = yaml.safe_dump(block, sort_keys=False, width=1000)
        _update(build / f"grc/stcdma_{name}.block.yml", description)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
