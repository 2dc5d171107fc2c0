# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep of the SNR on a simulated channel."""

import os
import threading
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Callable

import numpy as np

from ..stcdma_python import _FrameChannel
from .listeners import Bank, Heard, Receivers
from .tally import Tally

# A job has its own channel and receivers, so the result does not depend on where a sweep was
# interrupted. Its seed is the same at every level, so that the points differ by noise alone.
JOB_ROUNDS = 25

Arrival = tuple[int, Heard, float, int]


class Simulation:
    """`channel` has the settings of mimo_channel. `record` is given all that is heard."""

    def __init__(
        self,
        tally: Tally,
        receivers: Receivers,
        channel: dict[str, Any],
        seed: int,
        record: Callable[[Any], None] | None = None,
    ):
        self._tally, self._receivers, self._plan = tally, receivers, tally.plan
        self._channel, self._seed, self._record = channel, seed, record
        self._stopping = threading.Event()
        # One set of receivers hears all that is recorded, as it will from the recording.
        self._bank = Bank(receivers) if record else None

    def medium(self, first_round: int) -> _FrameChannel:
        plan = self._plan
        config = plan.widest.replace(rx_antennas=self._tally.antennas)
        # A file of measured channels starts at the seed's place, and so goes on from job to job.
        return _FrameChannel(
            config, seed=(self._seed * 1_000_003 + first_round) % 2**63, **self._channel
        )

    def _job(self, first: int, end: int) -> list[Arrival]:
        plan, bank = self._plan, self._bank or Bank(self._receivers)
        count = len(plan.settings)
        medium = self.medium(first % plan.per_level // count)
        senders = [setting.sender() for setting in plan.settings]

        def send(samples: Any, frame: int, redraw: bool) -> list[Heard]:
            power, snr_db = plan.setting_of(frame).power, plan.link_snr_of(frame)
            assert snr_db is not None
            heard = np.asarray(medium.run(samples, power, snr_db, redraw))
            if self._record:
                self._record(heard)
            return bank.push(heard)

        arrivals: list[Arrival] = []
        for frame in range(first, end):
            if self._stopping.is_set():
                break
            position = frame % count
            if position == 0:
                redraw, sounded = True, False
            # A precoder needs a frame from all antennas just before it, to measure the channel.
            if (self._record and position == 0) or (
                plan.settings[position].precodes and not sounded
            ):
                send(plan.announcement(frame), frame, redraw)
                redraw, sounded = False, True
            run = first if self._channel.get("doppler_hz") else frame - position
            config = plan.settings[position].config
            samples = senders[position].frame(frame, bank.reporter(config.rx_antennas))
            for heard in send(samples, frame, redraw):
                if self._tally.fits(frame, heard.record):
                    arrivals.append(
                        (frame, heard, heard.record["start"] / plan.sample_rate, run)
                    )
            redraw, sounded = False, config.tx_antennas == plan.tx_antennas
        if self._record and end == plan.total:
            send(plan.announcement(end), end - 1, False)
        return arrivals

    def run(self, progress: Callable[[], None]) -> None:
        """Goes on from the tally's last frame. After Ctrl-C it holds the jobs that were whole."""
        plan, tally = self._plan, self._tally
        size = JOB_ROUNDS * len(plan.settings)
        jobs = deque(
            (first, min(first + size, start + plan.per_level))
            for start in range(0, plan.total, plan.per_level)
            for first in range(start, start + plan.per_level, size)
        )
        jobs = deque(job for job in jobs if not all(n in tally.frames for n in range(*job)))
        workers = 1 if self._record else len(os.sched_getaffinity(0))
        running: deque[tuple[tuple[int, int], Future[list[Arrival]]]] = deque()
        with ThreadPoolExecutor(workers, "stcdma") as pool:
            try:
                while jobs or running:
                    while jobs and len(running) <= workers:
                        running.append((jobs[0], pool.submit(self._job, *jobs.popleft())))
                    (first, end), job = running.popleft()
                    arrivals = job.result()
                    try:
                        tally.count(first, end)
                        for arrival in arrivals:
                            tally.add(*arrival)
                    except KeyboardInterrupt:
                        tally.forget_from(first)
                        raise
                    progress()
            finally:
                self._stopping.set()
