# SPDX-License-Identifier: GPL-3.0-or-later
"""I/Q in WAV and RF64 files. SciPy's reader cannot map 24 bits, so the chunks are walked here."""

import re
import struct

import numpy as np

from .layout import INT24, MAX_CHANNELS, Content, Recording, one_run

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_PARTS = {(_PCM, 1): "u1", (_PCM, 2): "i2", (_PCM, 3): "V3", (_PCM, 4): "i4", (_PCM, 8): "i8"}
_PARTS |= {(_FLOAT, 4): "f4", (_FLOAT, 8): "f8"}
_MOST_CHUNKS = 1000


def _chunks(content: Content, order: str) -> dict[bytes, tuple[int, int, bytes]]:
    """Up to the samples: each chunk's offset, stated size and first bytes."""
    found, offset = {}, 12
    with content.open() as stream:
        for _ in range(_MOST_CHUNKS):
            stream.seek(offset)
            if len(head := stream.read(48)) < 8:
                break
            name, size = struct.unpack(f"{order}4sI", head[:8])
            found[name] = (offset + 8, size, head[8:].ljust(40, b"\0"))
            if name == b"data":
                break
            offset += 8 + size + size % 2
    return found


def _ends_at(content: Content, end: int, order: str) -> bool:
    """Whether all that follows this offset is padding, a tag or another chunk."""
    with content.open() as stream:
        stream.seek(end)
        head = stream.read(8)
    if len(head) < 8 or head[:3] in (b"ID3", b"TAG"):
        return True
    fits = end + 8 + struct.unpack(f"{order}I", head[4:])[0] <= content.size
    return fits and re.fullmatch(rb"[ -~]{4}", head[:4]) is not None


def open_wav(content: Content) -> Recording:
    """Each pair of channels is I and Q of one antenna."""
    order = ">" if content.head(4) == b"RIFX" else "<"
    chunks = _chunks(content, order)
    if b"fmt " not in chunks or b"data" not in chunks:
        raise ValueError(
            f"{content.name} is a damaged WAV file: it lacks its format or its data"
        )
    fields = chunks[b"fmt "][2]
    coding, channels, rate, _, frame_bytes = struct.unpack_from(f"{order}HHIIH", fields)
    if coding == _EXTENSIBLE:
        (coding,) = struct.unpack_from(f"{order}I", fields, 24)
    if channels % 2 or not 0 < channels <= 2 * MAX_CHANNELS:
        raise ValueError(
            f"{content.name} is a WAV file with {channels} channel{'s' * (channels != 1)}: "
            "each antenna needs two, I and Q"
        )
    kind = _PARTS.get((coding, frame_bytes // channels), "")
    part = np.dtype(order + kind) if kind else None
    if part is None or (part == INT24 and order == ">"):
        raise ValueError(
            f"{content.name} is a WAV file in a coding other than plain PCM or float"
        )
    start, size, _ = chunks[b"data"]
    if b"ds64" in chunks:
        (size,) = struct.unpack_from("<Q", chunks[b"ds64"][2], 8)
    # A recorder that was killed, or wrote to a pipe, or passed 4 GiB, has stated no size.
    unstated = size in (0, 0xFFFFFFFF) or content.size - start - size >= 1 << 32
    short = not unstated and not _ends_at(content, start + size + size % 2, order)
    recording = one_run(content, part, channels // 2, start, None if unstated or short else size)
    recording.notes += [f"{content.name} holds more than its header states: all is read"] * short
    recording.sample_rate = float(rate) or None
    return recording
