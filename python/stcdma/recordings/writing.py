# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes SigMF recordings of interleaved cf32_le channels."""

import contextlib
import json
import shutil
import time
import warnings
from pathlib import Path
from typing import Any, BinaryIO, Iterator

import numpy as np
import pmt

from ..arrays import Samples
from ..files import PathName, claim, is_device, partial_name, write_text
from ..python_blocks import sync_block
from ..stcdma_python import __version__
from .sigmf import SUFFIXES

_ROOM_FOR_METADATA = 1 << 18
_METADATA_SECONDS = 0.5
_OTHER_FORMATS = (
    ".npy .npz .mat .wav .raw .bin .dat .iq .cfile .cf32 .fc32 .ci16 .sc16 .cs16 .cs8 .cu8 .sigmf"
).split()


def sigmf_paths(path: PathName) -> tuple[Path, Path]:
    """The meta and data files that a meta, data or base name stands for."""
    base = Path(path).with_suffix("") if Path(path).suffix in SUFFIXES else path
    return Path(f"{base}{SUFFIXES[0]}"), Path(f"{base}{SUFFIXES[1]}")


class _sink(sync_block):
    """The samples go straight to the system, and the metadata follows within a second."""

    def __init__(self, stream: BinaryIO, meta: Path, fields: dict[str, Any], tuning: float | None):
        self._channels = fields["core:num_channels"]
        super().__init__("sigmf_sink", [np.complex64] * self._channels, None)
        self._stream, self._fields, self._frequency = stream, fields, tuning
        self._described, self._next_description = (0, 0), 0.0
        self.meta = self.wanted = meta
        self.samples = 0
        self.frames: list[tuple[int, int]] = []
        self.times: list[tuple[int, float]] = []
        self.error: OSError | None = None
        self.cut_short = False  # A recording cut short replaces no earlier one.

    def write(self, rows: Any) -> None:
        data = np.stack(list(rows), axis=1).astype("<c8", copy=False).data.cast("B")
        try:
            while data:
                data = data[self._stream.write(data) :]
        except OSError as error:
            self.error = error
            raise
        self.samples += len(rows[0])

    def work(self, inputs: list[Samples], _: Any) -> int:
        count = len(inputs[0])
        for tag in self.get_tags_in_window(0, 0, count):
            if str(tag.key) == "burst_len":
                self.frames.append((tag.offset, pmt.to_long(tag.value)))
            elif str(tag.key) == "rx_time":
                self.times.append((tag.offset, sum(pmt.to_python(tag.value))))
        try:
            self.write(inputs)
            outdated = self._described != (len(self.frames), len(self.times))
            if outdated and time.monotonic() > self._next_description:
                self.describe()
        except OSError as error:
            self.error = error
            return -1
        return count

    def describe(self) -> None:
        began = time.monotonic()
        # A new capture starts wherever the radio stamped the time again, as after an overflow.
        times = {start: at for start, at in self.times if start < self.samples} or {0: 0.0}
        first, rate = min(times.values()), self._fields["core:sample_rate"]
        tuning = {} if self._frequency is None else {"core:frequency": self._frequency}
        captures = [
            {"core:sample_start": start, "core:global_index": round((at - first) * rate)} | tuning
            for start, at in sorted(times.items())
        ]
        annotations = [
            {"core:sample_start": start, "core:sample_count": min(count, self.samples - start)}
            for start, count in self.frames
            if start < self.samples
        ]
        document = {"global": self._fields, "captures": captures, "annotations": annotations}
        write_text(self.meta, json.dumps(document, indent=1) + "\n")
        self._described = (len(self.frames), len(self.times))
        # A long list of frames is written more seldom, so that it never holds up the samples.
        self._next_description = began + max(_METADATA_SECONDS, 20 * (time.monotonic() - began))

    def finish(self) -> None:
        """On a full disk, the last samples make way for the metadata."""
        with contextlib.suppress(OSError):
            self._stream.truncate(8 * self._channels * self.samples)
        try:
            self.describe()
        except OSError as error:
            self.error = self.error or error
            self.samples = max(self.samples - _ROOM_FOR_METADATA // (8 * self._channels), 0)
            with contextlib.suppress(OSError):
                self._stream.truncate(8 * self._channels * self.samples)
                self.describe()

    def note(self) -> list[str]:
        """What was kept, and where, of a recording that did not end as planned."""
        if not (self.cut_short and self.samples):
            return []
        earlier = f"{self.wanted} is unchanged, and " if self.meta != self.wanted else ""
        return [f"{earlier}{self.samples} samples are kept in {self.meta}"]


@contextlib.contextmanager
def sigmf_writer(
    path: PathName,
    channels: int,
    sample_rate: float,
    frequency: float | None = None,
    description: str = "",
    salvage: bool = False,
) -> Iterator[Any]:
    """Gives a sink block. Run the flowgraph in the body. The recording is valid at every moment.

    Each `burst_len` tag becomes an annotation. Beside an earlier recording of that name it is
    written as NAME.partial, and takes the name only if nothing fails. What was written is
    always kept, whatever `salvage` says.
    """
    wanted = meta, data = sigmf_paths(path)
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        warnings.warn(f"a recording is always SigMF, so {path} is written as {meta} and {data}")
    fields = {
        "core:datatype": "cf32_le",
        "core:version": "1.0.0",
        "core:num_channels": channels,
        "core:sample_rate": sample_rate,
        "core:recorder": f"gr-stcdma {__version__}",
        "core:description": description,
    }
    with claim(meta), contextlib.ExitStack() as stack:
        if meta.is_file() or data.is_file():
            spare = sigmf_paths(partial_name(meta.with_suffix(""), SUFFIXES[:2]))
            meta, data = spare[0], data if is_device(data) else spare[1]
        stream = stack.enter_context(data.resolve().open("wb", buffering=0))
        sink = _sink(stream, meta, fields, frequency)
        sink.wanted = wanted[0]
        try:
            sink.describe()
            yield sink
        except BaseException as error:
            sink.cut_short = True
            if error is not sink.error:
                raise
        finally:
            sink.finish()
            sink.cut_short = sink.cut_short or sink.error is not None
            for written, name in zip((data, meta), wanted[::-1]):
                _settle(written, name, sink)
    if sink.error:
        raise OSError(
            f"cannot write {wanted[1]}: {sink.error.strerror}"
            if sink.error.strerror
            else sink.error
        )


def _settle(written: Path, name: Path, sink: _sink) -> None:
    if sink.cut_short:
        if not sink.samples and not is_device(written):
            written.resolve().unlink(missing_ok=True)
    elif written != name:
        if name.exists():
            shutil.copymode(name, written)
        shutil.move(written, name.resolve())
