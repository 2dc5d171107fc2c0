# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands show while they run."""

import contextlib
import sys
import time
from dataclasses import dataclass
from typing import Any, Callable

from tqdm import tqdm

from ..running import Interrupted, Observer, Outcome


@dataclass
class Result:
    fields: dict[str, Any]  # What --json prints.
    text: str
    complete: bool = True


def printable(text: str) -> str:
    """With each control character spelled out, since a terminal would obey it."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def tell(message: str) -> None:
    with contextlib.suppress(OSError):  # A closed terminal must not stop files being closed.
        tqdm.write(f"stcdma: {printable(message)}", file=sys.stderr)


class Console(Observer):
    """A progress bar on a terminal. Elsewhere the status is told every `log_seconds`, if set."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._rows: list[Any] = []  # Under the bar, for a status of several lines.
        self._logged = time.monotonic()
        self.log_seconds: float | None = None

    def warn(self, message: str) -> None:
        tell(f"warning: {message}")

    def tell(self, message: str) -> None:
        tell(message)

    def progress(self, done: float, total: float | None, unit: str, status: str) -> None:
        if not sys.stderr.isatty():
            if self.log_seconds and time.monotonic() - self._logged > self.log_seconds:
                self._logged = time.monotonic()
                for line in status.split("\n"):
                    tell(line)
            return
        with contextlib.suppress(OSError):
            if self._bar is None:
                form = None if unit else "{desc}"
                self._bar = tqdm(
                    total=total, unit=unit, unit_scale=True, leave=False, bar_format=form
                )
            status, *more = status.split("\n")
            while len(self._rows) < len(more):
                self._rows.append(tqdm(leave=False, bar_format="{desc}"))
            for row, line in zip(self._rows, more + [""] * len(self._rows)):
                row.set_description_str(line)
            if unit:
                self._bar.total = total
                self._bar.set_postfix_str(status, refresh=False)
                self._bar.update(done - self._bar.n)
            else:
                self._bar.set_description_str(status)

    def close(self) -> None:
        for bar in [*reversed(self._rows), self._bar] if self._bar is not None else ():
            with contextlib.suppress(OSError):
                bar.close()

    def outcome_of(self, call: Callable[..., Outcome], *arguments: Any, **named: Any) -> Outcome:
        """Calls the library, and tells its trouble. Ctrl-C gives what was done until then."""
        try:
            outcome = call(*arguments, observer=self, **named)
        except Interrupted as interruption:
            outcome = interruption.outcome
        self.close()
        for message in outcome.trouble:
            tell(message)
        return outcome
