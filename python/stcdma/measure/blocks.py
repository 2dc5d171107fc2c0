# SPDX-License-Identifier: GPL-3.0-or-later
"""The ends of a sweep's flowgraph."""

from typing import Any, Callable, Iterator

import numpy as np
import pmt
from gnuradio import gr

from ..arrays import Samples, enlarge_buffers
from ..python_blocks import sync_block
from .listeners import Bank, Heard

_STRETCH = 256  # Samples.
_STRETCHES_KEPT = 1 << 14
_MOST_CLIPPED = 20  # Values of I or Q in one frame.
# A signal with less than this share of full-scale power cannot have clipped by itself.
_LOUD = 0.04


class Overload:
    """Tells a frame that clips by its own strength from one that a stranger's burst has hit."""

    def __init__(self, full_scale: float):
        self._full_scale = full_scale
        self._clipped = np.zeros(_STRETCHES_KEPT)
        self._powers = np.zeros(_STRETCHES_KEPT)
        self._newest = -1
        self.loud_samples = 0  # The samples in stretches that clipped.

    def push(self, first: int, rows: list[Samples]) -> None:
        values = np.abs(np.stack(rows).view(np.float32))
        stretches = np.arange(first // _STRETCH, (first + len(rows[0]) - 1) // _STRETCH + 1)
        for kept in (self._clipped, self._powers):
            kept[stretches[stretches > self._newest] % _STRETCHES_KEPT] = 0
        self._newest = stretches[-1]
        # Samples beyond full scale show that nothing has limited them.
        if not 0.4 < values.max() / self._full_scale < 1.01:
            return
        values /= self._full_scale
        starts = 2 * np.maximum(stretches * _STRETCH - first, 0)
        clipped = np.add.reduceat((values > 0.99).sum(axis=0), starts)
        powers = np.add.reduceat(values**2, starts, axis=1).max(axis=0) / _STRETCH
        np.add.at(self._clipped, stretches % _STRETCHES_KEPT, clipped)
        np.add.at(self._powers, stretches % _STRETCHES_KEPT, powers)
        self.loud_samples += _STRETCH * np.count_nonzero(clipped)

    def clips(self, start: int, count: int) -> bool:
        last = min((start + count) // _STRETCH, self._newest)
        span = np.arange(start // _STRETCH, last + 1) % _STRETCHES_KEPT
        return bool(
            self._clipped[span].sum() > _MOST_CLIPPED and np.median(self._powers[span]) > _LOUD
        )


class burst_source(sync_block):
    """Plays each array as one burst. None stands for a wait, in which it can be stopped."""

    def __init__(self, antennas: int, bursts: Iterator[Samples | None]):
        super().__init__("burst_source", None, [np.complex64] * antennas)
        enlarge_buffers(self, antennas)
        self._bursts, self._rest = bursts, np.zeros((antennas, 0), np.complex64)
        self.error: Exception | None = None

    def work(self, _: Any, outputs: list[Samples]) -> int:
        if self._rest.size == 0:
            try:
                burst = next(self._bursts)
            except Exception as error:
                self.error = None if isinstance(error, StopIteration) else error
                return int(gr.WORK_DONE)
            if burst is None:
                return 0
            length = pmt.from_long(burst.shape[1])
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("burst_len"), length)
            self._rest = burst
        count = min(len(outputs[0]), self._rest.shape[1])
        for output, row in zip(outputs, self._rest):
            output[:count] = row[:count]
        self._rest = self._rest[:, count:]
        return count


class bank_sink(sync_block):
    """Feeds the receivers, and calls `take` with each frame and the time of its start."""

    def __init__(
        self,
        antennas: int,
        rate: float,
        bank: Bank,
        take: Callable[[Heard, float], None],
        full_scale: float = 1,
    ):
        super().__init__("bank_sink", [np.complex64] * antennas, None)
        self._antennas, self._rate, self._bank, self._take = antennas, rate, bank, take
        self._origin = 0.0  # The time of sample 0.
        self.samples = 0
        self.overload = Overload(full_scale)
        self.first_time: float | None = None
        self.error: Exception | None = None

    def time(self) -> float:
        """Up to which the receivers have heard."""
        return self._origin + self.samples / self._rate

    def push(self, rows: Any) -> None:
        for heard in self._bank.push(rows):
            record = heard.record
            length = 2 * max(len(record["channels"]), 1) * record["sounding_interval"]
            record["clipped"] = self.overload.clips(int(record["start"]), length)
            self._take(heard, self._origin + heard.record["start"] / self._rate)

    def flush(self) -> None:
        """A recording may end on a frame's last sample, with the filters still short of input."""
        self.push(np.zeros((self._antennas, 1024), np.complex64))

    def work(self, inputs: list[Samples], _: Any) -> int:
        count = len(inputs[0])
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("rx_time")):
            self._origin = sum(pmt.to_python(tag.value)) - tag.offset / self._rate
        self.first_time = self._origin if self.first_time is None else self.first_time
        self.overload.push(self.samples, inputs)
        try:
            self.push(inputs)
        except Exception as error:
            self.error = error
            return int(gr.WORK_DONE)
        self.samples += count
        return count
