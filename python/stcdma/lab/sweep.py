# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs an experiment over SNRs, in jobs whose results do not depend on who runs them."""

import contextlib
import hashlib
import json
import os
import threading
import time
from collections import deque
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ..files import PathName, channel_files, fingerprint, write_text
from ..stcdma_python import __version__
from .comparison import Comparison
from .experiment import Experiment
from .results import Curve, Point

JOB_BURSTS = 50


@dataclass(frozen=True)
class StopRule:
    """A point ends at `bursts`, or sooner once it has `errors` or `precision`.

    precision: The standard error as a fraction of the error rate.
    min_bursts: Errors cluster in bad channels, so none ends early on fewer than this.
    floor: The sweep ends after the first point whose error rate is under this.
    """

    bursts: int = 20000
    errors: int | None = 2000
    precision: float | None = None
    min_bursts: int = 1000
    floor: float = 0

    def __post_init__(self) -> None:
        for name in ("bursts", "errors", "precision"):
            if getattr(self, name) is not None and not getattr(self, name) > 0:
                raise ValueError(f"{name} must be above 0, not {getattr(self, name)}")

    def met(self, point: Point) -> bool:
        enough = (self.errors is not None and point.errors >= self.errors) or (
            self.precision is not None and point.relative_error <= self.precision
        )
        return point.bursts >= self.bursts or (enough and point.bursts >= self.min_bursts)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C in a sweep. `comparison` holds the work that was finished, and `curve` its last."""

    def __init__(self, curve: Curve, comparison: Comparison | None = None):
        super().__init__()
        self.curve = curve
        self.comparison = comparison or Comparison([curve])


_cache = threading.local()


def _job(
    experiment: Experiment, snr_db: float, seed: int, first: int, count: int
) -> tuple[NDArray[np.float64], bool]:
    """These bursts' errors, as Point.plus() takes them, and whether the channel was known."""
    # A worker cannot tell whether a function that it is sent again is still the same.
    if experiment.own or getattr(_cache, "key", None) != vars(experiment):
        _cache.key, _cache.trial = dict(vars(experiment)), experiment.trial()
    errors = np.array(_cache.trial.run_users(snr_db, seed, first, count))
    return errors, _cache.trial.known_channel()


@contextlib.contextmanager
def _executor(workers: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    if workers is not None and not 1 <= workers <= 4096:
        raise ValueError(f"workers must be from 1 to 4096, not {workers}")
    if scheduler is None:
        workers = workers or len(os.sched_getaffinity(0))
        with ThreadPoolExecutor(workers, "stcdma") as pool:
            yield pool, workers
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a scheduler needs Dask: install python3-distributed") from None
    with Client(scheduler, timeout=10) as client:  # type: ignore[no-untyped-call]
        threads = workers or max(sum(client.nthreads().values()), 1)
        yield client.get_executor(pure=False), 4 * threads


class _Checkpoint:
    """The totals of one sweep, in a file named after all that decides them."""

    def __init__(self, folder: PathName | None, experiment: Experiment, stop: StopRule, seed: int):
        description = [experiment.as_dict() | {"known_channel": None}, asdict(stop), seed]
        description += [fingerprint([name]) for name in channel_files(experiment.channel)]
        description += [experiment.own.fingerprint()] if experiment.own and folder else []
        key = hashlib.sha256(json.dumps([__version__, description]).encode()).hexdigest()
        self._path = Path(folder, f"sweep-{key[:24]}.json") if folder else None
        self._experiment = experiment
        self._saved = time.monotonic()

    def load(self) -> dict[float, Point]:
        try:
            if not self._path:
                return {}
            stored = json.loads(self._path.read_text())
            points = {
                row["snr_db"]: Point(**row | {"users": [Point(**each) for each in row["users"]]})
                for row in stored["points"]
            }
            self._experiment.known_channel |= stored["known_channel"]
            return points
        except (OSError, ValueError, TypeError, KeyError):
            return {}  # There is none, or it is damaged and the work is done again.

    def save(self, points: Iterable[Point], interval: float = 0) -> None:
        if self._path and time.monotonic() - self._saved >= interval:
            self._saved = time.monotonic()
            rows, known = list(map(asdict, points)), self._experiment.known_channel
            with contextlib.suppress(OSError):  # The sweep is worth more than its backup.
                self._path.parent.mkdir(parents=True, exist_ok=True)
                write_text(self._path, json.dumps({"points": rows, "known_channel": known}))

    def remove(self) -> None:
        if self._path:
            with contextlib.suppress(OSError):
                self._path.unlink()


def _totals(
    experiment: Experiment, point: Point, stop: StopRule, seed: int, pool: Executor, ahead: int
) -> Iterator[Point]:
    """The point after each job. Jobs count in order, and those past the stop not at all."""
    running: deque[Future[tuple[NDArray[np.float64], bool]]] = deque()
    submitted = point.bursts
    try:
        while not stop.met(point):
            while len(running) <= ahead and submitted < stop.bursts:
                count = min(JOB_BURSTS, stop.bursts - submitted)
                job = pool.submit(_job, experiment, point.snr_db, seed, submitted, count)
                running.append(job)
                submitted += count
            errors, known_channel = running.popleft().result()
            experiment.known_channel |= known_channel
            point = point.plus(errors, [experiment.bits_per_burst, *experiment.user_bits])
            yield point
    finally:
        for job in running:
            job.cancel()


def ber(
    experiment: Experiment,
    snr_db: Iterable[float],
    stop: StopRule = StopRule(),
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoints: PathName | None = None,
    progress: Callable[[int, Point], None] | None = None,
) -> Curve:
    """Measures the bit error rate at each SNR. The result depends only on the seed.

    workers: Threads. The default is one per core.
    scheduler: The address of a Dask scheduler, whose workers run the jobs instead.
    checkpoints: A folder in which unfinished work is kept. The same call resumes it.
    progress: Called with a point's position and its totals so far.
    """
    options = stop, seed, workers, scheduler, checkpoints, progress
    return compare([experiment], snr_db, *options).curves[0]


def compare(
    experiments: Iterable[Experiment],
    snr_db: Iterable[float],
    stop: StopRule = StopRule(),
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoints: PathName | None = None,
    progress: Callable[[int, Point], None] | None = None,
) -> Comparison:
    """As ber(), for each experiment in turn. Positions count on from one curve to the next."""
    snrs, listed = [float(snr) for snr in snr_db], list(experiments)
    if not all(-100 <= snr <= 300 for snr in snrs):
        raise ValueError("snr_db must be from -100 to 300")
    if not listed:
        raise ValueError("there must be at least one experiment")
    backups = [_Checkpoint(checkpoints, each, stop, seed) for each in listed]
    totals = [backup.load() for backup in backups]

    def so_far(count: int) -> Comparison:
        pairs = zip(listed[:count], totals)
        return Comparison([Curve(x, [got[snr] for snr in snrs if snr in got]) for x, got in pairs])

    number = 0
    try:
        with _executor(workers, scheduler) as (pool, ahead):
            for number, (experiment, points) in enumerate(zip(listed, totals)):
                for position, snr in enumerate(snrs, number * len(snrs)):
                    start = points.get(snr, Point(snr))
                    for point in _totals(experiment, start, stop, seed, pool, ahead):
                        points[snr] = point
                        backups[number].save(points.values(), interval=1)
                        if progress:
                            progress(position, point)
                    if points[snr].ber < stop.floor:
                        break
                if number + 1 < len(listed):
                    backups[number].save(points.values())
    except KeyboardInterrupt:
        backups[number].save(totals[number].values())
        finished = so_far(number + 1)
        raise Interrupted(finished.curves[-1], finished) from None
    for backup in backups:
        backup.remove()
    return so_far(len(listed))
