# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams a recording into a flowgraph, in bounded memory."""

import contextlib
import os
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..stcdma_python import _FilePlayer, _SampleLayout
from .archives import DAMAGE
from .layout import DataFile, Recording
from .streaming import peak, pieces, stream_player

# The signal reaches 0.305 of the link's sample rate on each side, plus the carrier offset.
_HALF_BAND = 0.33
_MAX_RATE_RATIO = 100
# Under this amplitude, the powers in a receiver would underflow.
_FAINT = 1e-9


def _lies_plain(file: DataFile) -> bool:
    """Whether the compiled player, which is the faster, can read it."""
    in_place = file.content is None or file.content.offset is not None
    known_type = file.part.kind == "f" or file.part.itemsize in (1, 2, 4)
    return in_place and known_type and not file.has_gaps


def _layout(file: DataFile) -> _SampleLayout:
    part = f"{file.part.kind}{8 * file.part.itemsize}"
    start = (file.content and file.content.offset) or 0
    spans = [(start + offset, count) for offset, count in file.spans if count]
    swapped = not file.part.isnative
    return _SampleLayout(os.fsencode(file.path), part, swapped, file.channels, spans)


def _boost(recording: Recording) -> float:
    """1, unless all of a recording is too faint for a receiver. It reads on only while it is."""
    largest = 0.0
    with contextlib.suppress(OSError, ValueError, *DAMAGE):  # The player tells of those.
        for file in recording.files if recording.paths else ():
            for piece in pieces(file) if file.part.kind == "f" else [np.ones(1, np.complex64)]:
                if (largest := max(largest, peak(piece))) > _FAINT:
                    return 1
    return min(0.5 / largest, 1e38) if largest else 1


class recording_source(gr.hier_block2):
    """One output per antenna of a recording, tuned and resampled to the link's `sample_rate`.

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
                f"that rate, not {recording.sample_rate:g} S/s: give the link's --sample-rate"
            )
        if abs(recording.offset) > ratio * sample_rate / 2:
            raise ValueError(
                f"an offset of {recording.offset:g} Hz lies outside a recording of "
                f"{ratio * sample_rate:g} S/s"
            )
        if recording.offset and abs(recording.offset) > (ratio / 2 - 0.3) * sample_rate:
            recording.notes.append("a part of the link's band lies outside the recording")
        boost, turn = _boost(recording), -2 * np.pi * recording.offset / (ratio * sample_rate)
        resample = abs(ratio - 1) > 1e-9
        # The padding pushes the last frame through the resampler.
        padding = int(512 * ratio) if resample else 0
        self._reader: Any
        if all(map(_lies_plain, recording.files)):
            files = [_layout(file) for file in recording.files]
            self._reader = _FilePlayer(files, recording.samples, padding)
        else:
            self._reader = stream_player(recording, ratio * sample_rate, padding)
        for port in range(ports):
            stages = [blocks.multiply_const_cc(boost)] if boost != 1 else []
            stages += [blocks.rotator_cc(turn)] if turn else []
            stages += [self._resampler(ratio)] if resample else []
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
        return int(self._reader.samples_read())

    def check(self) -> None:
        """Raises the error that ended the stream early, if there was one."""
        if error := self._reader.error():
            raise OSError(os.fsdecode(error))
