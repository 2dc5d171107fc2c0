# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands show while they run, and how they wait for a flowgraph."""

import os
import signal
import sys
import threading
import time
from dataclasses import dataclass
from typing import Any, Callable

from tqdm import tqdm

from ..running import raise_block_error

_START_SECONDS = 30


@dataclass
class Result:
    fields: dict[str, Any]  # For --json.
    text: str
    complete: bool = True


def printable(text: str) -> str:
    """With each control character spelled out, since a terminal would obey it."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def tell(message: str) -> None:
    tqdm.write(f"stcdma: {printable(message)}", file=sys.stderr)


class Warnings:
    """Tells each warning once, and keeps them for the result."""

    def __init__(self) -> None:
        self.given: list[str] = []

    def __call__(self, *messages: str) -> None:
        for message in messages:
            if message not in self.given:
                self.given.append(message)
                tell(f"warning: {message}")


class QuietTimer:
    """Tells when a value has stayed the same for a while."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._value: Any = None
        self._since = 0.0

    def expired(self, value: Any) -> bool:
        if value != self._value:
            self._value, self._since = value, time.monotonic()
        return time.monotonic() - self._since > self._seconds


class StallGuard(QuietTimer):
    """Ends a command whose radio has stopped."""

    def __init__(self, seconds: float = 10) -> None:
        super().__init__(seconds)

    def check(self, samples: int) -> None:
        if self.expired(samples):
            raise OSError("the radio delivers no samples: check its connection, and try again")


def progress_bar(total: float | None, unit: str, **options: Any) -> Any:
    """A bar on a terminal, and nothing elsewhere."""
    hidden = not sys.stderr.isatty()
    return tqdm(total=total, unit=unit, unit_scale=True, leave=False, disable=hidden, **options)


def until_recorded(poll: Callable[[], bool], radio: Any, recorder: Any) -> Callable[[], bool]:
    """Puts off the end that `poll` asks for until a recorder, if any, has all that was heard."""
    heard: int | None = None

    def poll_and_wait() -> bool:
        nonlocal heard
        if poll() and heard is None:
            heard = radio.nitems_written(0)
        return heard is not None and (recorder.samples >= heard or recorder.error is not None)

    return poll if recorder is None else poll_and_wait


def run_graph(graph: Any, poll: Callable[[], bool | None], greeting: str = "") -> bool:
    """Runs a flowgraph until it ends, `poll` returns true, or Ctrl-C. False on Ctrl-C."""
    started, ended, interrupted = threading.Event(), threading.Event(), threading.Event()
    failures: list[Exception] = []

    def start_and_wait() -> None:
        try:
            graph.start()
        except (RuntimeError, MemoryError) as error:
            failures.append(error)
        started.set()
        graph.wait()
        ended.set()

    # An exception in the middle of start() or stop() would leave the threads running.
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = {
        number: signal.signal(number, lambda *_: interrupted.set()) for number in numbers
    }
    threading.Thread(target=start_and_wait, daemon=True).start()
    if not started.wait(_START_SECONDS):
        # GNU Radio waits for ever for a block that threw in start(), and cannot be stopped.
        tell("the flowgraph did not start: the radio may have refused these channels or rates")
        os._exit(2)
    if failures:
        raise OSError(f"the flowgraph could not start: {failures[0]}")
    try:
        if greeting:
            tell(greeting)
        while not (poll() or ended.wait(0.1) or interrupted.is_set()):
            pass
    finally:
        graph.stop()
        ended.wait()
        for number, handler in handlers.items():
            signal.signal(number, handler)
    poll()
    raise_block_error(graph)
    return not interrupted.is_set()
