# SPDX-License-Identifier: GPL-3.0-or-later
"""Follows another host's sweep from its frames alone."""

from collections import deque
from typing import Callable

from .listeners import Heard
from .plan import SEQUENCE_PERIOD, Plan, read_announcement
from .tally import Tally

_MOST_WAITING = 8000


class Follower:
    """Numbers the frames that are heard, and counts those between them as lost.

    A header has only the last 12 bits of a frame's number. An announcement has all of it,
    and the plan, with which `open_tally` is called once.
    """

    def __init__(self, open_tally: Callable[[Plan], Tally], warn: Callable[[str], None]):
        self._open_tally, self._warn = open_tally, warn
        self._waiting: deque[tuple[Heard, float]] = deque(maxlen=_MOST_WAITING)
        # As (frame, time), in the present pass of the sender through its plan.
        self._first: tuple[int, float] | None = None
        self._last = (0, 0.0)
        self._earliest: tuple[int, float] | None = None
        self._period = 0.0
        self.tally: Tally | None = None
        self.ended = False

    def take(self, heard: Heard, time: float) -> None:
        if heard.record["is_announcement"]:
            self._take_announcement(heard.record["announcement"], time)
        elif self.tally is None:
            self._waiting.append((heard, time))
        else:
            # Receivers may finish a frame in different pieces of the stream.
            ahead = (heard.record["sequence"] - self._last[0] + 8) % SEQUENCE_PERIOD - 8
            self._take_frame(self.tally, self._last[0] + ahead, heard, time)

    def _take_announcement(self, packet: bytes, time: float) -> None:
        found = read_announcement(packet, self.tally.plan if self.tally else None)
        if found is None:
            return
        plan, frame = found
        if self.tally is None:
            self.tally = self._open_tally(plan)
            self._number_waiting(self.tally, frame)
        elif plan != self.tally.plan:
            self._warn("another sweep was heard, and ignored")
            return
        if self._first and not self._could_follow(plan, frame, time):
            self.tally.close()  # The sender has started again.
            self._first = None
        self._advance(self.tally, frame, time)
        self.ended = frame == plan.total

    def _number_waiting(self, tally: Tally, frame: int) -> None:
        numbered = []
        for heard, time in reversed(self._waiting):
            earlier = frame - (frame - heard.record["sequence"] + 8) % SEQUENCE_PERIOD + 8
            if tally.fits(earlier, heard.record):
                frame = earlier
                numbered.append((frame, heard, time))
        self._waiting.clear()
        for arrival in reversed(numbered):
            self._take_frame(tally, *arrival)

    def _could_follow(self, plan: Plan, frame: int, time: float) -> bool:
        shortest = 2 * min(setting.chips for setting in plan.settings) / plan.sample_rate
        return -8 <= frame - self._last[0] <= 1.01 * max(time - self._last[1], 0) / shortest + 1

    def _take_frame(self, tally: Tally, frame: int, heard: Heard, time: float) -> None:
        follows = self._first is None or self._could_follow(tally.plan, frame, time)
        if follows and tally.fits(frame, heard.record):
            self._advance(tally, frame, time)
            tally.add(frame, heard, time, frame - frame % tally.plan.per_level)
        else:
            self._warn("frames that are not of this sweep were heard, and ignored")

    def _advance(self, tally: Tally, frame: int, time: float) -> None:
        if self._first is None:
            self._first = self._last = (frame, time)
            self._earliest = self._earliest or self._first
        tally.count(self._last[0], frame)
        self._last = max(self._last, (frame, time))
        if self._last[0] > self._first[0]:
            self._period = (self._last[1] - self._first[1]) / (self._last[0] - self._first[0])

    def finish(self, start: float) -> None:
        """Counts as lost the frames before the first one heard that were sent after `start`."""
        if self.tally and self._earliest and self._period > 0:
            frame, time = self._earliest
            missed = (time - start) / self._period
            # The sender's pace is known only roughly.
            self.tally.count(0 if frame <= 1.1 * missed + 1 else frame - int(missed), frame)
