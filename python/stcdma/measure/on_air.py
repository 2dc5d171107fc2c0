# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep of a radio's transmit gain."""

import math
import time
from collections import deque
from typing import Any, Callable, Iterator

import numpy as np

from ..arrays import Samples
from ..radios import Radio
from .blocks import bank_sink
from .listeners import Bank, Heard, Receivers
from .plan import SEQUENCE_PERIOD, Plan
from .tally import Tally

# A burst is made whole before it is sent, and must fit the receiver's buffer.
BURST_SAMPLES = 1 << 20
# After each frame, so that a receiver has all of it before the burst has ended.
_SILENCE = 1024
_END_ANNOUNCEMENTS = 3


def _wait_until(done: Callable[[], Any]) -> Iterator[None]:
    while True:
        deadline = time.monotonic() + 0.5
        while time.monotonic() < deadline:
            if done():
                return
            time.sleep(0.001)
        yield None


class LocalReceiver:
    """The receiving radio of the same command, so that the sweep knows what each frame met."""

    def __init__(self, radio: Radio, tally: Tally, receivers: Receivers):
        self.radio, self.tally, self.bank = radio, tally, Bank(receivers)
        self._heard: deque[tuple[Heard, float]] = deque()
        self.sink = bank_sink(
            tally.antennas,
            radio.sample_rate,
            self.bank,
            lambda heard, at: self._heard.append((heard, at)),
        )

    def catch_up(self) -> Iterator[None]:
        now = self.radio.time() - 64 / self.radio.sample_rate
        return _wait_until(lambda: self.sink.time() >= now)

    def overloaded(self, loud_before: int, sent: int) -> bool:
        """Whether the round's frames clipped, or so much did that none of them was heard."""
        if self._heard:
            return any(heard.record["clipped"] for heard, _ in list(self._heard))
        return self.sink.overload.loud_samples - loud_before > 0.9 * sent

    def count(self, first: int, end: int, run: int) -> None:
        self.tally.count(first, end)
        while self._heard:
            heard, at = self._heard.popleft()
            frame = first + (heard.record["sequence"] - first) % SEQUENCE_PERIOD
            if frame < end and self.tally.fits(frame, heard.record):
                self.tally.add(frame, heard, at, run)


class GainSweep:
    """Makes the bursts for a burst_source, and sets the gain while the radio is silent."""

    def __init__(self, plan: Plan, radio: Radio, timer: Any, local: LocalReceiver | None):
        self._plan, self._radio, self._timer, self._local = plan, radio, timer, local
        self._senders = [setting.sender() for setting in plan.settings]
        self._written = 0
        self.frame = local.tally.next_frame() if local else 0
        self.clipped_at: float | None = None
        self.finished = False
        lowest, highest, self._step = radio.gain_range()
        if not lowest <= plan.levels[0] <= plan.levels[-1] <= highest:
            raise ValueError(f"--tx-gain must lie within this radio's {lowest:g} to {highest:g} dB")

    def _set_gain(self, gain: float) -> None:
        # A radio takes the nearest of its steps, which could lie beyond the range given.
        if self._step > 0:
            top = math.floor(self._plan.levels[-1] / self._step + 1e-9) * self._step
            gain = min(gain, top)
        self._radio.set_gain(gain)

    def _send(self, frames: list[Any]) -> Iterator[Samples | None]:
        """Returns once the frames have left the radio, and a local receiver has heard them."""
        rows = [np.asarray(frame) for frame in frames]
        burst = np.concatenate(
            [
                np.pad(row, ((0, self._plan.tx_antennas - len(row)), (0, _SILENCE)))
                for row in rows
            ],
            axis=1,
        )
        self._written += burst.shape[1]
        yield burst
        yield from _wait_until(lambda: self._timer.nitems_read(0) >= self._written)
        end = self._timer.busy_until() - _SILENCE / 2 / self._radio.sample_rate
        yield from _wait_until(lambda: self._radio.time() >= end)
        if self._local:
            yield from self._local.catch_up()

    def _round(self, first: int) -> Iterator[Samples | None]:
        waiting, samples = [self._plan.announcement(first)], 0
        for position, setting in enumerate(self._plan.settings):
            # A precoder waits for the channel that the frames before it have met.
            partly_sounded = samples and len(np.asarray(waiting[-1])) < self._plan.tx_antennas
            if setting.precodes and partly_sounded:
                waiting.append(self._plan.announcement(first + position))
            if setting.precodes or (samples and samples + 2 * setting.chips > BURST_SAMPLES):
                yield from self._send(waiting)
                waiting, samples = [], 0
            antennas = setting.config.rx_antennas
            reporter = self._local.bank.reporter(antennas) if self._local else None
            waiting.append(self._senders[position].frame(first + position, reporter))
            samples += 2 * setting.chips
        yield from self._send(waiting)

    def bursts(self) -> Iterator[Samples | None]:
        plan, local, count = self._plan, self._local, len(self._plan.settings)
        run = self.frame = self.frame - self.frame % count
        for first in range(self.frame, plan.total, count):
            if first == run or first % plan.per_level == 0:
                run = first
                self._set_gain(plan.level_of(first))
            loud, written = local.sink.overload.loud_samples if local else 0, self._written
            yield from self._round(first)
            if local and local.overloaded(loud, self._written - written):
                self.clipped_at = plan.level_of(first)
                local.tally.forget_from(first - first % plan.per_level)
                self._set_gain(plan.levels[0])
                self.finished = True
                return
            if local:
                local.count(first, first + count, run)
            self.frame = first + count
        yield from self._send([plan.announcement(plan.total)] * _END_ANNOUNCEMENTS)
        self.finished = True
