# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes, with its headers inline or in a .hdr file."""

import struct
from typing import Any, Iterator

import numpy as np

from .layout import GAP, MAX_CHANNELS, Content, DataFile, Recording, note_gaps

HEADER_BYTES = 149
_PARTS = {0: "i1", 1: "i2", 2: "i4", 5: "f4", 6: "f8"}  # By gr_file_types.

# Each field's serialised PMT: the bytes that give its type, and the layout of its value.
# GNU Radio's own parser would allocate whatever a damaged file asks for.
_FIELDS = {
    "strt": (b"\x0b", ">Q"),
    "bytes": (b"\x0b", ">Q"),
    "rx_rate": (b"\x04", ">d"),
    "rx_time": (b"\x0c\0\0\0\x02\x0b", ">Qxd"),
    "size": (b"\x03", ">i"),
    "type": (b"\x03", ">i"),
    "cplx": (b"", ">B"),
}


def is_header(head: bytes) -> bool:
    return head[:1] in (b"\x07", b"\x09") and all(
        _key(name) in head[:HEADER_BYTES] for name in ("rx_rate", "strt", "cplx")
    )


def _key(name: str) -> bytes:
    return b"\x02" + struct.pack(">H", len(name)) + name.encode()


def _segments(headers: Content, inline: bool) -> Iterator[dict[str, Any]]:
    offset = 0
    with headers.open() as stream:
        while offset + HEADER_BYTES <= headers.size:
            stream.seek(offset)
            head, fields = stream.read(HEADER_BYTES), {}
            for name, (kind, layout) in _FIELDS.items():
                rest = head.partition(_key(name) + kind)[2]
                if len(rest) >= struct.calcsize(layout):
                    fields[name] = sum(struct.unpack_from(layout, rest))
            if len(fields) < len(_FIELDS) or fields["strt"] < HEADER_BYTES:
                raise ValueError(
                    f"{headers.name} has a damaged file-meta header at byte {offset}"
                )
            offset += fields["strt"]
            if inline and not fields["bytes"] and offset < headers.size:
                # The size is written last, so a recorder that was killed has left none.
                stream.seek(offset)
                fields["bytes"] = (
                    0 if is_header(stream.read(HEADER_BYTES)) else headers.size - offset
                )
            yield fields | {"offset": offset}
            offset += fields["bytes"] * inline


def open_file_meta(data: Content, headers: Content) -> Recording:
    """Both are the same file unless the headers are detached."""
    inline = headers is data
    segments = list(_segments(headers, inline))
    if not segments:
        raise ValueError(f"{headers.name} ends inside its file-meta header")
    first = segments[0]
    if first["cplx"] != 0:  # A PMT's true is serialised as 0.
        raise ValueError(f"{data.name} is real-valued, and a receiver needs complex I/Q")
    part = np.dtype(_PARTS.get(first["type"], "V99"))
    channels, rest = divmod(first["size"], 2 * part.itemsize)
    if rest or not 1 <= channels <= MAX_CHANNELS:
        raise ValueError(
            f"{data.name} has items of {first['size']} bytes, which are not 1 to 4 samples"
        )
    # The block's default rate is 1.
    rate = first["rx_rate"] if 1 < first["rx_rate"] < 1e12 else None
    file = DataFile(data.path, part, channels, [], data)
    offset, expected = 0, None
    for segment in segments:
        if any(segment[name] != first[name] for name in ("size", "type", "cplx")):
            raise ValueError(f"{data.name} changes its type of sample part of the way through")
        offset = segment["offset"] if inline else offset
        there = max(data.size - offset, 0)
        open_ended = segment is segments[-1] and not inline
        count = (there if open_ended else min(segment["bytes"], there)) // file.sample_bytes
        if count and segment["rx_rate"] != first["rx_rate"]:
            if file.spans:
                raise ValueError(f"{data.name} changes its sample rate part of the way through")
            # A radio's first tags replace the block's own settings.
            first, rate = segment, segment["rx_rate"] if 1 < segment["rx_rate"] < 1e12 else None
        if count:
            late = (
                (segment["rx_time"] - expected) * rate if rate and expected is not None else 0
            )
            # A time in seconds since 1970 is no finer than a microsecond.
            file.spans += (
                [(GAP, round(late))] if rate and max(1e-6 * rate, 1) < late < 1e18 else []
            )
            file.spans.append((offset, count))
            expected = segment["rx_time"] + count / (rate or 1)
        offset += segment["bytes"]
    if not file.spans:
        raise ValueError(f"{data.name} holds no samples")
    recording = Recording([file], rate, [data.path, headers.path])
    if offset > data.size:
        recording.notes.append(f"{data.name} is truncated: it lacks {offset - data.size} bytes")
    note_gaps(recording, data.name)
    return recording
