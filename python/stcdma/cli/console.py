# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands show while they run, and how they wait for a flowgraph."""

import signal
import sys
import threading
from dataclasses import dataclass
from typing import Any, Callable

from tqdm import tqdm


@dataclass
class Result:
    fields: dict[str, Any]  # For --json.
    text: str
    complete: bool = True


def tell(message: str) -> None:
    tqdm.write(f"stcdma: {message}", file=sys.stderr)


class Warnings:
    """Tells each warning once, and keeps them for the result."""

    def __init__(self) -> None:
        self.given: list[str] = []

    def __call__(self, *messages: str) -> None:
        for message in messages:
            if message not in self.given:
                self.given.append(message)
                tell(f"warning: {message}")


def progress_bar(total: float | None, unit: str, **options: Any) -> Any:
    """A bar on a terminal, and nothing elsewhere."""
    return tqdm(total=total, unit=unit, unit_scale=True, leave=False, disable=None, **options)


def run_graph(graph: Any, poll: Callable[[], bool | None], greeting: str = "") -> bool:
    """Runs a flowgraph until it ends, `poll` returns true, or Ctrl-C. False on Ctrl-C."""
    ended, interrupted = threading.Event(), threading.Event()

    def wait_for_end() -> None:
        graph.wait()
        ended.set()

    # An exception in the middle of start() or stop() would leave the threads running.
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = {number: signal.signal(number, lambda *_: interrupted.set()) for number in numbers}
    graph.start()
    threading.Thread(target=wait_for_end, daemon=True).start()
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
    return not interrupted.is_set()
