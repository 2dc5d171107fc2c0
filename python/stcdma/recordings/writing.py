# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes SigMF recordings of interleaved cf32_le channels."""

import contextlib
import json
import warnings
from pathlib import Path
from typing import Any, BinaryIO, Iterator

import numpy as np
import pmt

from ..arrays import Samples
from ..files import PathName, replacing
from ..python_blocks import sync_block
from ..stcdma_python import __version__
from .sigmf import SUFFIXES

_ROOM_FOR_METADATA = 1 << 18
_OTHER_FORMATS = (
    ".npy .npz .mat .wav .raw .bin .dat .iq .cfile .cf32 .fc32 .ci16 .sc16 .cs16 .cs8 .cu8 .sigmf"
).split()


def sigmf_paths(path: PathName) -> tuple[Path, Path]:
    """The meta and data files that a meta, data or base name stands for."""
    base = Path(path).with_suffix("") if Path(path).suffix in SUFFIXES else path
    return Path(f"{base}{SUFFIXES[0]}"), Path(f"{base}{SUFFIXES[1]}")


class _sink(sync_block):
    def __init__(self, stream: BinaryIO, channels: int):
        super().__init__("sigmf_sink", [np.complex64] * channels, None)
        self._stream = stream
        self.samples = 0
        self.frames: list[tuple[int, int]] = []
        self.times: list[tuple[int, float]] = []
        self.error: OSError | None = None

    def write(self, rows: Any) -> None:
        data = np.stack(list(rows), axis=1).astype("<c8", copy=False).data.cast("B")
        while data:
            data = data[self._stream.write(data) :]
        self.samples += len(rows[0])

    def work(self, inputs: list[Samples], _: Any) -> int:
        count = len(inputs[0])
        try:
            self.write(inputs)
        except OSError as error:
            self.error = error
            return -1
        for tag in self.get_tags_in_window(0, 0, count):
            if str(tag.key) == "burst_len":
                self.frames.append((tag.offset, pmt.to_long(tag.value)))
            elif str(tag.key) == "rx_time":
                self.times.append((tag.offset, sum(pmt.to_python(tag.value))))
        return count


def _metadata(sink: _sink, fields: dict[str, Any], frequency: float | None) -> str:
    # A new capture starts wherever the radio stamped the time again, as after an overflow.
    times = dict(sink.times) or {0: 0.0}
    first = min(times.values())
    rate = fields["core:sample_rate"]
    tuning = {} if frequency is None else {"core:frequency": frequency}
    captures = [
        {"core:sample_start": start, "core:global_index": round((time - first) * rate)} | tuning
        for start, time in sorted(times.items())
    ]
    annotations = [
        {"core:sample_start": start, "core:sample_count": min(count, sink.samples - start)}
        for start, count in sink.frames
    ]
    document = {"global": fields, "captures": captures, "annotations": annotations}
    return json.dumps(document, indent=1) + "\n"


@contextlib.contextmanager
def sigmf_writer(
    path: PathName,
    channels: int,
    sample_rate: float,
    frequency: float | None = None,
    description: str = "",
    salvage: bool = False,
) -> Iterator[Any]:
    """Gives a sink block. Run the flowgraph in the body; the files appear when it ends.

    Each `burst_len` tag becomes an annotation. If anything fails, existing files stay as
    they were. With `salvage`, a new recording that fills the disk is kept as far as it got.
    """
    meta, data = sigmf_paths(path)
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
    salvage = salvage and not meta.exists() and not data.exists()
    with replacing(meta) as meta_part, replacing(data) as data_part:
        with data_part.open("wb", buffering=0) as stream:
            sink = _sink(stream, channels)
            yield sink
            if sink.error and not salvage:
                raise sink.error
            if sink.error:
                sink.samples = max(sink.samples - _ROOM_FOR_METADATA // (8 * channels), 0)
                stream.truncate(8 * channels * sink.samples)
        meta_part.write_text(_metadata(sink, fields, frequency))
    if sink.error:
        kept = f"its first {sink.samples} samples are kept"
        raise OSError(f"cannot write {data}: {sink.error.strerror}; {kept}")
