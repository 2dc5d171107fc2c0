# SPDX-License-Identifier: GPL-3.0-or-later
"""A file that is being received. It replaces an earlier one only once it is whole."""

import os
import shutil
import time
from pathlib import Path

from ..files import PathName, is_device, partial_name
from ..stcdma_python import file_packet_sink
from .wording import describe_missing

# A transfer that is still going after this long gets a name that can be seen, in case the
# process is killed.
_HIDDEN_SECONDS = 0.5


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class ReceivedFile:
    """`sink` takes the packets. `kept` is the name that holds them after close(), if any does."""

    def __init__(self, path: PathName, user: int):
        self.name, self._target = os.fspath(path), Path(path).resolve()
        hidden = self._target.with_name(f".{self._target.name[:100]}.{os.getpid()}.part")
        self._hidden = self._path = self._target if is_device(self._target) else hidden
        self._first_seen: float | None = None
        self.sink = file_packet_sink(os.fsencode(self._path), user)
        self.kept: Path | None = None

    def error(self) -> str:
        return self.sink.error().replace(str(self._hidden), self.name)

    def _show(self) -> None:
        if self._path == self._hidden != self._target:
            name = self._target.with_name(self._target.name[:200])
            self._path = self._path.rename(partial_name(name))

    def update(self) -> None:
        """Call it several times a second."""
        if self.kept is None and self.sink.counters()["packets_ok"]:
            self._first_seen = self._first_seen or time.monotonic()
            if time.monotonic() - self._first_seen > _HIDDEN_SECONDS:
                self._show()

    def close(self, failed: bool = False) -> None:
        """Once this returns for a whole file, that is on the disk under its name."""
        if self.kept or self._path == self._target or not self._path.exists():
            return
        whole = self.sink.complete() and not self.error()
        if not whole and not self.sink.counters()["packets_ok"]:
            self._path.unlink()
        elif whole or not (self._target.exists() or self.error() or failed):
            if self._target.exists():
                shutil.copymode(self._target, self._path)
            _sync(self._path)
            self.kept = self._path.replace(self._target)
            _sync(self._target.parent)
        else:
            self._show()
            self.kept = self._path

    def note(self) -> list[str]:
        """Where the packets are, if that is not under the name that was asked for."""
        if self.kept in (None, self._target):
            return []
        earlier = f"{self.name} is unchanged, and " if self._target.exists() else ""
        missing = f", with {describe_missing(x, most=3)}" if (x := self.sink.missing()) else ""
        return [f"{earlier}what did arrive is in {self.kept}{missing}"]
