# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams a recording into a flowgraph, in bounded memory."""

from typing import Any, Iterator

import numpy as np
from gnuradio import gr

from ..arrays import Samples, enlarge_buffers
from .reading import DataFile, Recording

# The signal reaches 0.305 of the link's sample rate on each side, plus the carrier offset.
_HALF_BAND = 0.33
_MAX_RATE_RATIO = 100
_PIECE = 1 << 15


def _pieces(file: DataFile, total: int) -> Iterator[Samples]:
    """Arrays of shape (samples, channels), all of _PIECE samples but the last."""
    raw = np.empty(_PIECE * file.sample_bytes, np.uint8)
    filled = 0

    def converted() -> Samples:
        with np.errstate(all="ignore"):
            parts = raw[:filled].view(file.part).astype(np.float32, copy=False)
        if file.part.kind == "u":
            parts -= 2 ** (8 * file.part.itemsize - 1)
        return parts.view(np.complex64).reshape(-1, file.channels)

    with file.path.open("rb") as stream:
        for offset, count in file.spans:
            left = min(count, total) * file.sample_bytes
            total -= min(count, total)
            if left:
                stream.seek(offset)
            while left:
                size = min(left, len(raw) - filled)
                if stream.readinto(raw.data[filled : filled + size]) != size:
                    raise OSError(f"{file.path} became shorter while it was being read")
                left -= size
                filled += size
                if filled == len(raw):
                    yield converted()
                    filled = 0
    yield converted()


class _reader(gr.sync_block):
    def __init__(self, recording: Recording, padding: int):
        super().__init__("recording_reader", None, [np.complex64] * recording.channels)
        enlarge_buffers(self, recording.channels)
        self._pieces = zip(*(_pieces(file, recording.samples) for file in recording.files))
        self._padding = padding
        self._columns: list[Samples] = [np.zeros(0, np.complex64)]
        self.samples_read = 0
        self.error: OSError | None = None

    def _refill(self) -> bool:
        try:
            self._columns = [column for piece in next(self._pieces) for column in piece.T]
            self.samples_read += len(self._columns[0])
            return True
        except OSError as error:
            self.error = error
        except StopIteration:
            pass
        self._columns = [np.zeros(self._padding, np.complex64)] * len(self._columns)
        self._padding = 0
        return len(self._columns[0]) > 0

    def work(self, _: Any, outputs: list[Samples]) -> int:
        done = 0
        while done < len(outputs[0]) and (len(self._columns[0]) or self._refill()):
            count = min(len(outputs[0]) - done, len(self._columns[0]))
            for port, column in zip(outputs, self._columns):
                port[done : done + count] = column[:count]
            self._columns = [column[count:] for column in self._columns]
            done += count
        return done or -1


class recording_source(gr.hier_block2):
    """One output per antenna of a recording, resampled to the link's `sample_rate`.

    A recording that states no rate is taken to be at the link's.
    """

    def __init__(self, recording: Recording, sample_rate: float):
        ports = recording.channels
        signature = gr.io_signature(ports, ports, gr.sizeof_gr_complex)
        super().__init__("recording_source", gr.io_signature(0, 0, 0), signature)
        ratio = (recording.sample_rate or sample_rate) / sample_rate
        if not 0.7 <= ratio <= _MAX_RATE_RATIO:
            raise ValueError(
                f"a link at {sample_rate:g} S/s needs a recording at 0.7 to 100 times "
                f"that rate, not {recording.sample_rate:g} S/s"
            )
        resample = abs(ratio - 1) > 1e-9
        # The padding pushes the last frame through the resampler.
        self._reader = _reader(recording, int(512 * ratio) if resample else 0)
        for port in range(ports):
            stages = [self._resampler(ratio)] if resample else []
            self.connect((self._reader, port), *stages, (self, port))

    @staticmethod
    def _resampler(ratio: float) -> Any:
        from gnuradio import filter

        branches = 32
        lower = min(ratio, 1)
        taps = filter.firdes.low_pass_2(
            branches, branches * ratio, lower / 2, lower - 2 * _HALF_BAND, 70, 5
        )
        return filter.pfb_arb_resampler_ccf(1 / ratio, taps, branches)

    def samples_read(self) -> int:
        return self._reader.samples_read

    def check(self) -> None:
        """Raises the error that ended the stream early, if there was one."""
        if self._reader.error:
            raise self._reader.error
