# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a block's ports, and so its wires, while the editor holds an invalid setting.

GRC gives a port whose count it cannot work out a count of one, and deletes the other wires.
"""

from dataclasses import dataclass
from typing import Any, Callable

from ..stcdma_python import link_config

_USUAL_ANTENNAS, _MOST_ANTENNAS = 2, 8


@dataclass
class _Editor:
    most_ports: int = _USUAL_ANTENNAS  # That any block has had, so no wire lies beyond it.
    config_is_invalid: bool = False

    def note(self, count: Any) -> bool:
        """False unless it is a number of antennas."""
        if valid := isinstance(count, int) and 1 <= count <= _MOST_ANTENNAS:
            self.most_ports = max(self.most_ports, count)
        return valid


_editor = _Editor()


def edited_config(*antennas: Any) -> Callable[[link_config], link_config]:
    """Goes before a Link Configuration is evaluated, and its result after, if that succeeds."""
    _editor.config_is_invalid = True
    for count in antennas:
        _editor.note(count)
    if None in antennas:  # GRC's value of a parameter that has an error.
        raise ValueError("the antennas must be given as whole numbers")

    def accept(config: link_config) -> link_config:
        _editor.config_is_invalid = False
        return config

    return accept


def port_count(count: Callable[[], Any]) -> int:
    try:
        wanted = count()
    except Exception:  # The block's own checks name the fault.
        return _editor.most_ports
    # A block whose config is optional cannot tell an invalid one from none.
    doubtful = _editor.config_is_invalid and wanted == _USUAL_ANTENNAS
    return int(wanted) if _editor.note(wanted) and not doubtful else _editor.most_ports
