# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the Python reference, from the docstrings.

Usage: ./run exec python3 docs/python_reference.py > docs/python-reference.md
"""

import ast
import inspect
import re
import textwrap
from typing import Any, Iterator

from gnuradio import stcdma

SUBMODULES = "transfer measure lab radios recordings bench doctor".split()
_BOUND_ARGUMENT = re.compile(r"(?:^|, )(?:(\*\*\w+)|(\w+): [^=:]*?(?: = (.*?))?)(?=, \w+: |, \*|$)")
INTRODUCTION = """# Python reference

`docs/python_reference.py` writes this page from the docstrings. [Python](python.md) has examples.
For a block's ports and parameters, use `help()` or its dialog in GRC."""


def written_signature(function: ast.FunctionDef) -> str:
    for argument in ast.walk(function.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return re.sub(r"^(self|cls)(, |$)", "", ast.unparse(function.args))


def written_field(field: ast.AnnAssign) -> str:
    name, value = ast.unparse(field.target), ast.unparse(field.value) if field.value else ""
    if value.startswith("field("):
        value = "..." if "default" in value else ""
    return f"{name}={value}" if value else name


def bound_signature(function: Any) -> str:
    """pybind11 puts it in the docstring's first line, with types that differ between versions."""
    inside = function.__doc__.split("\n")[0].partition("(")[2].rpartition(") -> ")[0]
    inside = re.sub(r"= link_config\(.*?\)", "= link_config()", inside)
    found = _BOUND_ARGUMENT.findall(inside)
    named = [f"{name}={value}" if value else name or rest for rest, name, value in found]
    return ", ".join(name for name in named if name != "self")


def entry(name: str, signature: str | None, text: str | None, depth: int = 0) -> str:
    head = name if signature is None else f"{name}({signature})"
    lines = textwrap.fill(head, 96 - 4 * depth, subsequent_indent=" " * 8, break_on_hyphens=False)
    body = "\n" + textwrap.indent(text.strip(), "    ") if text and text.strip() else ""
    return textwrap.indent(lines + body, "    " * depth)


def written(name: str, value: Any) -> Iterator[str]:
    (node,) = ast.parse(inspect.getsource(value)).body
    if isinstance(node, ast.FunctionDef):
        yield entry(name, written_signature(node), ast.get_docstring(node))
        return
    assert isinstance(node, ast.ClassDef)
    methods = {each.name: each for each in node.body if isinstance(each, ast.FunctionDef)}
    fields = [written_field(each) for each in node.body if isinstance(each, ast.AnnAssign)]
    made = written_signature(methods["__init__"]) if "__init__" in methods else ", ".join(fields)
    yield entry(name, made or None, ast.get_docstring(node))
    for method in methods.values():
        if not method.name.startswith("_") and (text := ast.get_docstring(method)):
            is_property = "property" in " ".join(map(ast.unparse, method.decorator_list))
            signature = None if is_property else written_signature(method)
            yield entry(f".{method.name}", signature, text, 1)


def bound(name: str, value: Any) -> Iterator[str]:
    made = bound_signature(value.__init__) if "__init__" in vars(value) else None
    yield entry(name, made, (value.__doc__ or "").split("\n\n")[0])
    for member, method in vars(value).items():
        text = method.__doc__ or ""
        if isinstance(method, property) and text:
            yield entry(f".{member}", None, text, 1)
        elif text.startswith(f"{member}(") and not member.startswith("_"):
            yield entry(f".{member}", bound_signature(method), text.partition("\n\n")[2], 1)


def is_bound(value: Any) -> bool:
    return str(value.__module__).endswith("stcdma_python")


def section(title: str, module: Any, compiled: bool = False) -> str:
    entries = [
        "\n".join((bound if compiled else written)(name, value))
        for name, value in sorted(vars(module).items(), key=lambda item: str(item[0]).lower())
        if (inspect.isclass(value) or inspect.isfunction(value)) and not name.startswith("_")
        if value.__module__.startswith("gnuradio.stcdma") and is_bound(value) == compiled
    ]
    summary = "" if compiled else f"{inspect.getdoc(module)}\n\n"
    return f"## {title}\n\n{summary}```text\n" + "\n\n".join(entries) + "\n```"


def page() -> str:
    sections = [section("stcdma", stcdma), section("Blocks and link_config", stcdma, True)]
    sections += [section(f"stcdma.{name}", getattr(stcdma, name)) for name in SUBMODULES]
    return "\n\n".join([INTRODUCTION, *sections]) + "\n"


if __name__ == "__main__":
    print(page(), end="")
