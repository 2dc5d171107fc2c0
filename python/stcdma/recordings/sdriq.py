# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq files: a header of 32 bytes, and integer samples."""

import struct
import zlib

import numpy as np

from .layout import Content, Recording, one_run

# The sample rate, the centre, the time, the bits of a value, a filler, and a CRC of these.
_HEADER = struct.Struct("<IQQIII")
_PARTS = {16: "<i2", 24: "<i4"}


def is_header(head: bytes) -> bool:
    if len(head) < _HEADER.size:
        return False
    *_, bits, _, check = _HEADER.unpack_from(head)
    return bits in _PARTS and check == zlib.crc32(head[: _HEADER.size - 4])


def open_sdriq(content: Content) -> Recording:
    rate, centre, _, bits, *_ = _HEADER.unpack(content.head(_HEADER.size))
    recording = one_run(content, np.dtype(_PARTS[bits]), 1, _HEADER.size)
    recording.sample_rate, recording.frequency = float(rate) or None, float(centre) or None
    return recording
