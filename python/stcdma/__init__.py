# SPDX-License-Identifier: GPL-3.0-or-later
"""A 2x2 space-time coded CDMA downlink for GNU Radio.

The blocks and link_config are in this namespace, with functions that run them on NumPy
arrays: transmit(), propagate(), receive(), loopback() and run_blocks(). register_receiver(),
Slot and slots() are for receivers of your own. Whatever a command does, a submodule does:
transfer, measure, lab, bench and doctor. radios and recordings hold the USRP set-up and the
file formats.
"""

import ctypes as _ctypes
import importlib as _importlib
import os as _os
from typing import Any as _Any

from ._locations import UHD_MODULES as _UHD_MODULES

try:
    from .stcdma_python import *  # noqa: F403
except ImportError as _error:
    if "unknown base type" not in str(_error):
        raise
    raise ImportError(
        "gr-stcdma was built with another pybind11 than this GNU Radio, which may have been "
        "upgraded since. Delete the build folder and build again, with the pybind11 from where "
        "GNU Radio came from."
    ) from _error
from .stcdma_python import __version__ as __version__
from .arrays import array_sink as array_sink
from .arrays import array_source as array_source
from .arrays import connect_chain as connect_chain
from .arrays import run_blocks as run_blocks
from .data_sets import slots as slots
from .packets import Packet as Packet
from .packets import packet_from_pdu as packet_from_pdu
from .receivers import register_receiver as register_receiver
from .running import Interrupted as Interrupted
from .running import Observer as Observer
from .running import Outcome as Outcome
from .running import raise_block_error as raise_block_error
from .scripting import drain as drain
from .scripting import loopback as loopback
from .scripting import propagate as propagate
from .scripting import receive as receive
from .scripting import transmit as transmit
from .slot import Slot as Slot

# Registers type=virtual, since UHD itself looks for modules only under its own prefix.
_ctypes.CDLL(
    _os.path.join(_os.path.dirname(__file__), _UHD_MODULES, "libstcdma-virtual-usrp.so")
)


def __getattr__(name: str) -> _Any:
    """Imports a submodule when it is first used, since some are slow to load."""
    if name in ("send_file", "receive_file"):
        return getattr(__getattr__("transfer"), name)
    if name not in "bench companion doctor lab measure radios recordings transfer".split():
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return _importlib.import_module(f".{name}", __name__)
