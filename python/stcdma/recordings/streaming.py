# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays what the compiled player cannot: compressed members, pipes, gaps and 24 bits."""

import contextlib
import os
from typing import IO, Any, Generator

import numpy as np
import pmt
from gnuradio import gr

from ..arrays import Samples, enlarge_buffers
from ..python_blocks import sync_block
from .archives import DAMAGE
from .layout import ENDLESS, GAP, INT24, DataFile, Recording

_PIECE = 1 << 16  # Samples.


def to_samples(raw: bytes, part: "np.dtype[Any]", channels: int) -> Samples:
    """One row per channel. Integers keep their scale, and are centred on zero."""
    if part == INT24:
        words = np.zeros((len(raw) // 3, 4), np.uint8)
        words[:, 1:] = np.frombuffer(raw, np.uint8).reshape(-1, 3)
        values: Any = words.view("<i4") >> 8
    else:
        values = np.frombuffer(raw, part)
    with np.errstate(over="ignore", invalid="ignore"):
        values = values.astype(np.float32, copy=False).ravel()
    if part.kind == "u":
        values = values - np.float32(2 ** (8 * part.itemsize - 1))
    return np.asarray(values.view(np.complex64).reshape(-1, channels).T)


def _read(file: DataFile, stream: IO[bytes], count: int) -> Generator[Samples, None, None]:
    endless, rest = count >= ENDLESS // 64, b""
    while count > 0:
        raw = stream.read(min(count, _PIECE) * file.sample_bytes - len(rest))
        if raw == b"" and endless:
            return
        if raw == b"":
            raise EOFError("it ends before its last sample")
        # A pipe gives None while it has nothing, and may stop inside a sample.
        raw = rest + (raw or b"")
        whole = len(raw) // file.sample_bytes * file.sample_bytes
        rest, count = raw[whole:], count - whole // file.sample_bytes
        yield to_samples(raw[:whole], file.part, file.channels)


def pieces(file: DataFile) -> Generator[Samples, None, None]:
    """All of a file's samples, in order. A piece is empty while a pipe has nothing."""
    fill = file.longest_fill()
    with file.content.open() if file.content else file.path.open("rb") as stream:
        for offset, count in file.spans:
            if offset == GAP:
                for left in range(min(count, fill), 0, -_PIECE):
                    yield np.zeros((file.channels, min(left, _PIECE)), np.complex64)
            elif count:
                stream.seek(offset)
                yield from _read(file, stream, count)
        # A zip file compares its checksum only once it has been read to its end.
        stream.read(1)


def peak(piece: Samples) -> float:
    """The largest finite I or Q."""
    values = np.abs(np.concatenate([piece.real, piece.imag]))
    return float(values.max(initial=0, where=np.isfinite(values)))


def _long_gaps(file: DataFile) -> list[tuple[int, int]]:
    """After each gap that is not filled whole: the sample as played, and as recorded."""
    found, played, recorded, fill = [], 0, 0, file.longest_fill()
    for offset, count in file.spans:
        played += min(count, fill) if offset == GAP else count
        recorded += count
        found += [(played, recorded)] if offset == GAP and count > fill else []
    return found


class stream_player(sync_block):
    """Plays the files' channels side by side, and then `padding` zeros."""

    def __init__(self, recording: Recording, sample_rate: float, padding: int):
        super().__init__("recording_reader", None, [np.complex64] * recording.channels)
        enlarge_buffers(self, recording.channels)
        self._files, self._rate, self._padding = recording.files, sample_rate, padding
        self._sources = [pieces(file) for file in self._files]
        self._held = [np.zeros((file.channels, 0), np.complex64) for file in self._files]
        self._jumps = _long_gaps(self._files[0])
        self._read, self._ended, self._error = 0, False, ""

    def samples_read(self) -> int:
        return self._read

    def error(self) -> bytes:
        return os.fsencode(self._error)

    def _refill(self) -> None:
        for index, file in enumerate(self._files):
            try:
                if self._held[index].shape[1] == 0:
                    self._held[index] = next(self._sources[index])
            except StopIteration:
                self._ended = True
            except (OSError, ValueError, *DAMAGE) as error:
                self._ended, self._error = True, f"cannot read {file.path}: {error}"

    def work(self, _: Any, outputs: list[Samples]) -> int:
        if not self._ended:
            self._refill()
        if self._ended:
            count = min(self._padding, len(outputs[0]))
            self._padding -= count
            for output in outputs:
                output[:count] = 0
            return count or int(gr.WORK_DONE)
        count = min(len(outputs[0]), *(piece.shape[1] for piece in self._held))
        for output, row in zip(outputs, (row for piece in self._held for row in piece)):
            output[:count] = row[:count]
        self._held = [piece[:, count:] for piece in self._held]
        while self._jumps and self._jumps[0][0] < self._read + count:
            played, recorded = self._jumps.pop(0)
            seconds, fraction = divmod(recorded / self._rate, 1)
            time = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(fraction))
            self.add_item_tag(0, played, pmt.intern("rx_time"), time)
        self._read += count
        return count

    def stop(self) -> bool:
        for source in self._sources:
            with contextlib.suppress(OSError):
                source.close()
        return True
