# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw samples through a pipe, with the antennas interleaved."""

import os
import select
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ..arrays import Samples
from ..python_blocks import sync_block
from ..stcdma_python import link_config
from . import content as contents
from .clues import headers_in
from .layout import ENDLESS, Content, Recording, one_run, parse_datatype

_LOOK_AHEAD = 4 << 20  # Bytes.
_PATIENCE = 0.5  # Seconds for which a read waits, so that a flowgraph can be stopped.


class _Pipe:
    """A stream whose start can be looked at before it is read."""

    def __init__(self, descriptor: int):
        self._descriptor, self._ahead = descriptor, bytearray()

    def _next(self, count: int) -> bytes | None:
        ready = select.select([self._descriptor], [], [], _PATIENCE)[0]
        return os.read(self._descriptor, count) if ready else None

    def look_ahead(self, count: int) -> bytes:
        """Waits for the first bytes, and takes more for as long as they keep coming."""
        while len(self._ahead) < count:
            more = self._next(count - len(self._ahead))
            if more == b"" or (more is None and len(self._ahead) >= contents.HEAD_BYTES):
                break
            self._ahead += more or b""
        return bytes(self._ahead)

    def read(self, count: int) -> bytes | None:
        taken = bytes(self._ahead[:count])
        del self._ahead[:count]
        return taken or self._next(count)

    def seek(self, _: int) -> None:
        """Only ever to the start, before anything is read."""

    def __enter__(self) -> "_Pipe":
        return self

    def __exit__(self, *_: Any) -> None:
        pass


def open_pipe(
    descriptor: int, name: str, datatype: str | None, channels: int | None, cell: int
) -> Recording:
    """What is not given is found from the first samples. Raises ValueError for a container."""
    pipe: Any = _Pipe(descriptor)
    start = pipe.look_ahead(contents.HEAD_BYTES if datatype and channels else _LOOK_AHEAD)
    if not start:
        raise ValueError(f"{name} holds no samples")
    if kind := contents.format_of(start):
        raise ValueError(
            f"{name} holds a {kind} file, but a pipe takes raw samples: name the file"
        )
    notes = []
    if datatype is None:
        datatype = contents.guess_datatype(start)
        notes.append(f"{name} looks like raw {datatype}: give --datatype if it is not")
    part = parse_datatype(datatype, name)
    if channels is None:
        # Two are usual, so they win a tie.
        channels = max((2, 1), key=lambda n: headers_in(start, part, n, link_config(cell=cell)))
        if channels == 1:
            notes.append(f"{name} looks like one antenna: give --rx-antennas if it is not")
    if not 1 <= channels <= 4:
        raise ValueError(f"--rx-antennas must be from 1 to 4, not {channels}")
    endless = ENDLESS * part.itemsize * channels
    recording = one_run(Content(name, endless, pipe.__enter__, Path(name)), part, channels)
    recording.paths, recording.notes = [], notes
    return recording


def write_all(descriptor: int, data: bytes) -> None:
    view = memoryview(data)
    while view:
        view = view[os.write(descriptor, view) :]


class pipe_sink(sync_block):
    """Writes its inputs interleaved. An integer's full scale stands for 1."""

    def __init__(self, descriptor: int, channels: int, datatype: str):
        super().__init__("pipe_sink", [np.complex64] * channels, None)
        self._descriptor, self._part = descriptor, parse_datatype(datatype, "--datatype")
        self.error: OSError | None = None

    def __enter__(self) -> "pipe_sink":
        return self

    def __exit__(self, *_: Any) -> None:
        if self.error:
            raise self.error

    def work(self, inputs: list[Samples], _: Any) -> int:
        values: Any = np.stack(inputs, axis=1).view(np.float32)
        if self._part.kind != "f":
            middle = 2 ** (8 * self._part.itemsize - 1)
            values = np.rint(values * float(middle - 1)).astype(np.int64)
            values += middle * (self._part.kind == "u")
        try:
            write_all(self._descriptor, values.astype(self._part, copy=False).tobytes())
        except OSError as error:
            self.error = error
            return int(gr.WORK_DONE)
        return len(inputs[0])
