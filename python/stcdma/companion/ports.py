# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a block's ports, and so its wires, while the editor holds an invalid setting.

GRC gives a port whose count it cannot work out a count of one, and deletes the other wires.
"""

import traceback
from dataclasses import dataclass
from typing import Any, Callable

from ..stcdma_python import link_config
from .configuration import PARAMETERS as _PARAMETERS
from .configuration import configuration

_USUAL_ANTENNAS, _MOST_ANTENNAS = 2, 8


@dataclass
class _Editor:
    most_ports: int = _USUAL_ANTENNAS  # No block has had more, so no wire lies beyond.

    def note(self, count: Any) -> bool:
        """False unless it is a number of antennas."""
        if valid := isinstance(count, int) and 1 <= count <= _MOST_ANTENNAS:
            self.most_ports = max(self.most_ports, count)
        return valid


_editor = _Editor()


def edited_config(parameters: dict[str, Any]) -> link_config:
    """The editor's value of a Link Configuration."""
    _editor.note(parameters["tx_antennas"])
    _editor.note(parameters["rx_antennas"])
    values = {name: parameters[name] for name in _PARAMETERS}
    for name in (name for name, value in values.items() if value is None):
        raise ValueError(f"{name} has an error, or is empty")
    return configuration(**values)


def _config_failed() -> bool:
    """Whether the block whose ports GRC is counting names a config that has no value.

    GRC passes None for such a config, as for none at all. Only the block, a caller, has the text.
    """
    for frame, _ in traceback.walk_stack(None):
        parameters = getattr(frame.f_locals.get("self"), "params", None)
        if isinstance(parameters, dict) and (config := parameters.get("config")):
            return config.get_evaluated() is None and config.get_value().strip() not in ("", "None")
    return False


def port_count(count: Callable[[], Any]) -> int:
    try:
        wanted = count()
    except Exception:  # The block's own checks name the fault.
        return _editor.most_ports
    return int(wanted) if _editor.note(wanted) and not _config_failed() else _editor.most_ports
