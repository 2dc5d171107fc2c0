# SPDX-License-Identifier: GPL-3.0-or-later
"""A payload from standard input, or to standard output."""

import contextlib
import ctypes
import os
import select
import shutil
import stat
import sys
import tempfile
import threading
from dataclasses import replace
from typing import Any, Iterator

from ..recordings.pipes import write_all
from ..stcdma_python import _stream_packet, file_packet_sink
from .settings import PIPE, Payload

_END_MARKS = 3  # A single end mark, if lost, would leave the receiver waiting.
_PUNCH_HOLE = 3  # With FALLOC_FL_KEEP_SIZE.


def is_live(payload: Payload, users: int) -> bool:
    """Whether standard input can be sent as it comes, with no need to know its end."""
    alone = list(payload.files) == [PIPE] and payload.repeat == users == 1
    return alone and not stat.S_ISREG(os.fstat(0).st_mode)


@contextlib.contextmanager
def spooled(payload: Payload) -> Iterator[Payload]:
    """Reads standard input to its end, and names the copy in its place."""
    if PIPE not in payload.files:
        yield payload
        return
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(sys.stdin.buffer, copy)
        copy.flush()
        name = f"/dev/fd/{copy.fileno()}"
        yield replace(payload, files=[name if each == PIPE else each for each in payload.files])


class StreamFeeder(threading.Thread):
    """Sends standard input as it comes, and then closes the transmitter."""

    def __init__(self, transmitter: Any, packet_size: int):
        super().__init__(daemon=True)
        if not 1 <= packet_size <= 4000:
            raise ValueError(f"packet_size must be from 1 to 4000, not {packet_size}")
        self._transmitter, self._size = transmitter, packet_size
        self._stream = int.from_bytes(os.urandom(4), "little")
        self._stopping = threading.Event()
        self.packets = 0
        self.ended = False
        self.error = ""

    def _send(self, offset: int, last: bool, data: bytes) -> None:
        # Waiting for room here, not in send(), keeps a packet from counting as refused.
        while self._transmitter.counters()["packets_waiting"] > 1000:
            if self._stopping.wait(0.002):
                return
        self._transmitter.send(_stream_packet(self._stream, offset, last, data))
        self.packets += 1

    def run(self) -> None:
        offset = 0
        try:
            while not self._stopping.is_set() and not self.ended:
                if select.select([0], [], [], 0.1)[0]:
                    data = os.read(0, 128 * self._size)
                    for first in range(0, len(data), self._size):
                        self._send(offset + first, False, data[first : first + self._size])
                    offset += len(data)
                    for _ in range(0 if data else _END_MARKS):
                        self._send(offset, True, b"")
                    self.ended = not data
        except (OSError, ValueError) as error:
            self.error = f"cannot send standard input: {error}"
        self._transmitter.close()

    def stop(self) -> None:
        self._stopping.set()
        self.join()


class OutputPump(threading.Thread):
    """Passes on what a file_packet_sink has written to `path`, a file with no name.

    The file takes up what a slow reader has not taken. A stream's lost bytes are left out. A
    file waits at its first gap, which a repeat may fill, and at the end zeros stand there.
    """

    def __init__(self, descriptor: int, user: int):
        super().__init__(daemon=True)
        self._descriptor, self._spool = descriptor, tempfile.TemporaryFile()
        self.sink = file_packet_sink(f"/dev/fd/{self._spool.fileno()}", user, 1 << 43)
        self._ending = threading.Event()
        self._offset = self._freed = 0
        self.error: OSError | None = None

    def _copy(self, first: int, end: int) -> None:
        for self._offset in range(first, end, 1 << 20):
            count = min(end - self._offset, 1 << 20)
            write_all(self._descriptor, os.pread(self._spool.fileno(), count, self._offset))
        self._offset = end
        if end - self._freed > 1 << 24:
            # If the file system cannot free it, it only takes more room.
            start, size = ctypes.c_int64(0), ctypes.c_int64(end)
            ctypes.CDLL(None).fallocate64(self._spool.fileno(), _PUNCH_HOLE, start, size)
            self._freed = end

    def run(self) -> None:
        try:
            while True:
                ending = self._ending.is_set()
                first, end = self.sink.next_range(self._offset)
                counters = self.sink.counters()
                if first < end and (first == self._offset or counters["stream"]):
                    self._copy(first, end)
                elif ending:
                    self._copy(
                        self._offset, self._offset if counters["stream"] else counters["size"]
                    )
                    return
                else:
                    self._ending.wait(0.005)
        except OSError as error:
            self.error = error

    def caught_up(self) -> bool:
        return self._offset >= self.sink.counters()["size"]

    def __enter__(self) -> "OutputPump":
        self.start()
        return self

    def __exit__(self, failure: Any, *_: Any) -> None:
        self._ending.set()
        if failure is None:
            self.join()
            self._spool.close()
            if self.error:
                raise self.error
