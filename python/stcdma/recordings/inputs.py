# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens what a user names as the input: files, or a pipe."""

import os
from pathlib import Path
from typing import Sequence

from ..files import PathName
from ..stcdma_python import link_config
from .clues import headers_in
from .layout import Recording
from .pipes import open_pipe
from .reading import open_recording


def is_pipe(name: PathName) -> bool:
    return name == "-" or Path(name).is_fifo()


def _open_files(
    names: Sequence[PathName], datatype: str | None, channels: int | None, cell: int
) -> Recording:
    recording = open_recording(names, datatype, channels)
    file = recording.files[0]
    if recording.raw and file.channels > 1 and file.content:
        if headers_in(file.content.head(4 << 20), file.part, 1, link_config(cell=cell), recording):
            return open_recording(names, datatype)  # The file plainly holds one antenna.
    return recording


def open_input(
    names: Sequence[PathName],
    datatype: str | None = None,
    channels: int | None = None,
    cell: int = 0,
    sample_rate: float | None = None,
    frequency: float | None = None,
    offset: float | None = None,
) -> Recording:
    """As open_recording(), but "-" is standard input, and it is tuned to the link."""
    if frequency is not None and offset is not None:
        raise ValueError("give --freq or --input-offset, not both")
    if not any(map(is_pipe, names)):
        recording = _open_files(names, datatype, channels, cell)
    elif len(names) > 1:
        raise ValueError("a pipe must be the only --input: interleave the antennas in it")
    elif names[0] == "-":
        if os.isatty(0):
            raise ValueError("--input - needs samples on standard input, which is a terminal")
        recording = open_pipe(0, "standard input", datatype, channels, cell)
    else:
        descriptor = os.open(names[0], os.O_RDONLY)
        recording = open_pipe(descriptor, os.fspath(names[0]), datatype, channels, cell)
    recording.sample_rate = sample_rate or recording.sample_rate
    recording.offset = offset or 0
    if frequency is not None:
        recording.tune(frequency)
    return recording
