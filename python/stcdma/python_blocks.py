# SPDX-License-Identifier: GPL-3.0-or-later
"""Base classes for the module's blocks that are written in Python.

A flowgraph holds only the C++ half of such a block, and crashes once the Python half has been
collected. These stay alive for as long as a flowgraph holds them.
"""

import sys
from typing import Any

from gnuradio import gr

from .stcdma_python import _owners

_unnamed: list["_KeptAlive"] = []  # Only flowgraphs refer to these.


def _release_unconnected() -> None:
    for block in list(_unnamed):
        if not block._connected() and block in _unnamed:
            _unnamed.remove(block)


class _KeptAlive:
    gateway: Any

    def __init__(self, *arguments: Any):
        _release_unconnected()
        super().__init__(*arguments)
        self._own_references = _owners(self.gateway)

    def _connected(self) -> bool:
        return _owners(self.gateway) > self._own_references

    def __del__(self, finalizing: Any = sys.is_finalizing) -> None:
        if not finalizing() and "_own_references" in vars(self) and self._connected():
            _unnamed.append(self)


class sync_block(_KeptAlive, gr.sync_block):
    pass


class basic_block(_KeptAlive, gr.basic_block):
    pass
