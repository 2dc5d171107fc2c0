# SPDX-License-Identifier: GPL-3.0-or-later
"""Completes a block's GRC description, so that no control is dead and no edit loses a wire.

A description in grc/ lists only the setters that its block has. Here every parameter gets a
callback into gnuradio.stcdma.companion, which calls the setter or shows that there is none.
"""

import re
from typing import Any

Description = dict[str, Any]

_IMPORT = "from gnuradio import stcdma"
# GRC counts a block's ports once before it has run the block's imports.
_COMPANION = "__import__('importlib').import_module('gnuradio.stcdma.companion')"


def _filtered(function: str, code: str) -> str:
    """A Mako template that passes the code, once it is filled in, through the function."""
    return (
        f"<%! from gnuradio.stcdma.companion import {function} %>"
        f'<%block filter="{function}">stcdma.companion.{code}</%block>'
    )


def _expression(substitution: str) -> str:
    return substitution.strip().removeprefix("${").removesuffix("}").strip()


def _valued_parameters(block: Description) -> list[str]:
    """Those that are expressions, and so can hold a variable."""
    return [x["id"] for x in block["parameters"] if x["dtype"] not in ("gui_hint", "name")]


def fixed_parameters(block: Description) -> list[str]:
    setters = " ".join(block["templates"].get("callbacks", []))
    names = _valued_parameters(block)
    return [name for name in names if f"${{{name}}}" not in setters]


def _add_callbacks(block: Description) -> None:
    templates, fixed = block["templates"], fixed_parameters(block)
    setters = templates.get("callbacks", [])
    calls = []
    for setter in setters:
        fed = ", ".join(re.findall(r"\${(\w+)}", setter))
        calls.append(f"change(self, self.${{id}}, '{fed}', lambda: self.${{id}}.{setter})")
    calls += [f"hold(self, self.${{id}}, '{name}', lambda: ${{{name}}})" for name in fixed]
    if not calls:
        return
    templates["callbacks"] = [_filtered("as_callback", call) for call in calls]
    names = _valued_parameters(block)
    values = ", ".join(f"'{name}': ${{{name}}}" for name in names)
    remember = _filtered("without_literals", f"remember(self, self.${{id}}, {{{values}}})")
    templates["make"] += f"\n{remember}"
    if _IMPORT not in templates["imports"]:
        templates["imports"] += f"\n{_IMPORT}"


def _keep_ports(block: Description) -> None:
    checks = [_expression(each) for each in block.get("asserts", [])]
    suited = next((each for each in checks if each.startswith("config.waveform")), "True")
    for port in block.get("inputs", []) + block.get("outputs", []):
        if isinstance(count := port.get("multiplicity"), str):
            count = f"({_expression(count)}) if {suited} else None"
            port["multiplicity"] = f"${{ {_COMPANION}.port_count(lambda: {count}) }}"


def _complete_configuration(block: Description) -> None:
    templates = block["templates"]
    make = templates["var_make"].partition("= ${id} = ")[2]
    call = f"reconfigure(self, '${{id}}', self.set_${{id}}, lambda: {make})"
    templates["callbacks"] = [_filtered("as_callback", call)]


def complete(block: Description) -> None:
    if "var_make" in block["templates"]:
        _complete_configuration(block)
    else:
        _add_callbacks(block)
        _keep_ports(block)
