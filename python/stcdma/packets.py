# SPDX-License-Identifier: GPL-3.0-or-later
"""A received packet, as plain Python values."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from .stcdma_python import _convert_pdu


class _Vector(NDArrayOperatorsMixin, list[float]):
    """A list to json and to ==, and a NumPy array to everything else."""

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        return np.array(list(self), dtype or np.float32)

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **options: Any) -> Any:
        arrays = [np.array(each) if isinstance(each, _Vector) else each for each in inputs]
        return getattr(ufunc, method)(*arrays, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.__array__(), name)

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(index) if type(index) is int else self.__array__()[index]

    def __eq__(self, other: Any) -> Any:
        if isinstance(other, list):
            return np.bool_(list(self) == list(other))
        return self.__array__() == other

    def __ne__(self, other: Any) -> Any:
        return ~(self == other)

    def _in_place(self, _: Any) -> Any:
        return NotImplemented  # Python then makes a new array.

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = _in_place


@dataclass(frozen=True)
class Packet:
    """A received packet. `metadata` has all its measurements, such as snr_db, fit for JSON."""

    data: bytes
    user: int
    metadata: dict[str, Any] = field(hash=False)


def make_packet(data: bytes, fields: dict[str, Any]) -> Packet:
    return Packet(data, fields.get("user", 0), fields)


def packet_from_pdu(pdu: Any) -> Packet:
    """Converts a PDU of downlink_rx."""
    if pmt.is_null(pdu):
        raise ValueError("there is no packet: pop() gives PMT_NIL when none comes in time")
    return make_packet(*_convert_pdu(pdu))
