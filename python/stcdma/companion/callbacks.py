# SPDX-License-Identifier: GPL-3.0-or-later
"""Filters for the code that GRC generates."""

import ast
from typing import Any

# live.hold() needs these to tell which frames a receiver takes.
_ALWAYS_REMEMBERED = ("receiver", "any_waveform")


class _ExposeVariables(ast.NodeTransformer):
    def __init__(self, tree: ast.AST):
        nodes = list(ast.walk(tree))
        self._local = {node.arg for node in nodes if isinstance(node, ast.arg)} | {
            node.id
            for node in nodes
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
        }

    def visit_arg(self, node: ast.arg) -> ast.arg:
        return ast.arg(f"_{node.arg}")

    def visit_Name(self, node: ast.Name) -> ast.Name:
        return ast.Name(f"_{node.id}") if node.id in self._local else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.Attribute:
        self.generic_visit(node)
        if isinstance(node.value, ast.Name) and node.value.id not in ("self", "stcdma"):
            node.value = ast.Name(f"({node.value.id})")
        return node

    def visit_Call(self, node: ast.Call) -> ast.Call:
        self.generic_visit(node)
        if named := [each for each in node.keywords if each.arg]:
            keys: list[Any] = [ast.Constant(each.arg) for each in named]
            together = ast.keyword(None, ast.Dict(keys, [each.value for each in named]))
            node.keywords = [together, *(each for each in node.keywords if not each.arg)]
        return node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.Call:
        self.generic_visit(node)
        join = ast.Attribute(ast.Constant(""), "join")
        return ast.Call(join, [ast.List(node.values)], [])

    def visit_FormattedValue(self, node: ast.FormattedValue) -> ast.Call:
        self.generic_visit(node)
        value = node.value
        if node.conversion >= 0:
            convert = {"s": "str", "r": "repr", "a": "ascii"}[chr(node.conversion)]
            value = ast.Call(ast.Name(convert), [value], [])
        return ast.Call(ast.Name("format"), [value, node.format_spec or ast.Constant("")], [])


def as_callback(code: str) -> str:
    """Rewrites an expression in a form that survives GRC's way of making it a callback.

    GRC puts `self.` before each word that is a variable's name. That would hit keywords and
    local names too, and miss a variable before a dot or inside an f-string.
    """
    try:
        tree = ast.parse(code.strip(), mode="eval")
    except SyntaxError:
        return code  # The editor shows the parameter's own error.
    return ast.unparse(_ExposeVariables(tree).visit(tree))


def _is_literal(node: ast.expr) -> bool:
    return not any(isinstance(each, ast.Name) for each in ast.walk(node))


def without_literals(code: str) -> str:
    """A call of remember(), less the parameters that no variable can change."""
    try:
        call: Any = ast.parse(code.strip(), mode="eval").body
    except SyntaxError:
        return ""
    parameters = call.args[-1]
    if all(map(_is_literal, parameters.values)):
        return ""
    kept = [
        (key, value)
        for key, value in zip(parameters.keys, parameters.values)
        if not _is_literal(value) or key.value in _ALWAYS_REMEMBERED
    ]
    parameters.keys, parameters.values = map(list, zip(*kept))
    return ast.unparse(call)


def names_function(text: str) -> bool:
    """Whether a receiver, as typed in a dialog, is MODULE.FUNCTION and so stays code."""
    *modules, function = text.split(".")
    named = all(part.isidentifier() for part in (*modules, function))
    return bool(modules) and named and function not in ("py", "so")
