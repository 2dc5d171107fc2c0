# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a block's ports, and so its wires, while the editor holds an invalid setting.

GRC gives a port whose count it cannot work out a count of one, and deletes the other wires.
"""

from dataclasses import dataclass
from typing import Any, Callable

from ..stcdma_python import link_config
from .configuration import PARAMETERS as _PARAMETERS
from .configuration import configuration

_USUAL_ANTENNAS, _MOST_ANTENNAS = 2, 8


@dataclass
class _Editor:
    most_ports: int = _USUAL_ANTENNAS  # No block has had more, so no wire lies beyond.
    config_is_invalid: bool = False

    def note(self, count: Any) -> bool:
        """False unless it is a number of antennas."""
        if valid := isinstance(count, int) and 1 <= count <= _MOST_ANTENNAS:
            self.most_ports = max(self.most_ports, count)
        return valid


_editor = _Editor()


def edited_config(parameters: dict[str, Any]) -> link_config:
    """The editor's value of a Link Configuration."""
    _editor.config_is_invalid = True
    _editor.note(parameters["tx_antennas"])
    _editor.note(parameters["rx_antennas"])
    values = {name: parameters[name] for name in _PARAMETERS}
    for name in (name for name, value in values.items() if value is None):
        raise ValueError(f"{name} has an error, or is empty")
    config = configuration(**values)
    _editor.config_is_invalid = False
    return config


def port_count(count: Callable[[], Any]) -> int:
    try:
        wanted = count()
    except Exception:  # The block's own checks name the fault.
        return _editor.most_ports
    # A block whose config is optional cannot tell an invalid one from none.
    doubtful = _editor.config_is_invalid and wanted == _USUAL_ANTENNAS
    return int(wanted) if _editor.note(wanted) and not doubtful else _editor.most_ports
