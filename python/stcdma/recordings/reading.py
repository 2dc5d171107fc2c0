# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out what a recording holds, and where its samples lie."""

import os
import re
from pathlib import Path
from typing import Sequence

from ..files import PathName
from . import content as contents
from .archives import COMPRESSIONS, open_archive
from .arrays import open_mat, open_npy
from .file_meta import is_header, open_file_meta
from .layout import ALIASES, MAX_CHANNELS, Content, Recording, join, one_run, parse_datatype
from .sdriq import open_sdriq
from .sigmf import SUFFIXES, open_collection, open_sigmf
from .wav import open_wav

# Gqrx names the centre and the rate. SDR++, SDR# and HDSDR name the centre.
_GQRX_NAME = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc\b")
_NAMED_CENTRE = re.compile(r"_(\d+)(k?)Hz[_.]")


def open_recording(
    paths: Sequence[PathName] | PathName, datatype: str | None = None, channels: int | None = None
) -> Recording:
    """Opens files as the antennas of one recording, each in the format that its content shows.

    SigMF may be named by its meta file, data file or base name, and a MATLAB variable as
    FILE:NAME. `datatype` is for raw files, such as cf32 or ci16_be, and `channels` are
    the antennas that are interleaved in a single one. Raises ValueError or OSError, naming
    the cause.
    """
    paths = [paths] if isinstance(paths, (str, os.PathLike)) else paths
    if not paths:
        raise ValueError("a recording needs at least one file")
    if channels is not None and not 1 <= channels <= MAX_CHANNELS:
        raise ValueError(f"--rx-antennas must be from 1 to 4, not {channels}")
    interleaved = channels if channels and len(paths) == 1 else 1
    return join([_open_one(Path(path), datatype, interleaved) for path in paths])


def _open_one(path: Path, datatype: str | None, channels: int) -> Recording:
    recording = _open_described(path)
    if recording is None:
        recording = _open_raw(Content.of_file(path), datatype, channels)
    elif datatype:
        recording.notes.append(f"{path} states its own type, so --datatype is not used")
    if recording.frequency is None and (centre := _NAMED_CENTRE.search(path.name)):
        recording.frequency = float(centre[1]) * (1000 if centre[2] else 1)
    return recording


def _open_described(path: Path) -> Recording | None:
    """None for a file that says nothing about its samples."""
    base = path.with_suffix("") if path.suffix in SUFFIXES else path
    meta, data, collection = (Path(f"{base}{suffix}") for suffix in SUFFIXES)
    if path == collection or (path == base and not meta.exists() and collection.exists()):
        return open_collection(collection, Content.of_file)
    if path != base or (not path.is_file() and (meta.exists() or data.exists())):
        return open_sigmf(meta, Content.of_file)
    name, _, variable = str(path).rpartition(":")
    if not path.exists() and name and Path(name).is_file():
        return open_mat(Content.of_file(Path(name)), variable)
    return _open_container(Content.of_file(path))


def _open_container(content: Content) -> Recording | None:
    path, head = content.path, content.head(contents.HEAD_BYTES)
    kind, detached = contents.format_of(head), Path(f"{path}.hdr")
    if kind in ("tar", "zip", *COMPRESSIONS):
        return open_archive(path, str(kind))
    if kind == "npy":
        return open_npy(content)
    if kind == "SDRangel":
        return open_sdriq(content)
    if kind == "WAV":
        return open_wav(content)
    # Version 4 has no signature.
    if kind == "MATLAB" or (kind is None and path.suffix == ".mat" and head[2:4] == b"\0\0"):
        return open_mat(content)
    if kind == "file-meta":
        data = Content.of_file(path.with_suffix("")) if path.suffix == ".hdr" else content
        return open_file_meta(data, content)
    if kind:
        advice = (
            "save it with -v7" if kind == "MATLAB 7.3" else "convert it to SigMF, WAV or .npy"
        )
        raise ValueError(f"{path} is a {kind} file, which cannot be read: {advice}")
    if detached.is_file() and is_header((headers := Content.of_file(detached)).head(512)):
        return open_file_meta(content, headers)
    return None


def _spread_sample(content: Content) -> bytes:
    """Pieces from all over a file, since it may start with silence."""
    pieces = []
    with content.open() as file:
        for place in range(16):
            file.seek(content.size * place // 256 * 16)
            pieces.append(file.read(4096))
    return b"".join(piece[: len(piece) // 16 * 16] for piece in pieces)


def _open_raw(content: Content, datatype: str | None, channels: int) -> Recording:
    path, notes = content.path, []
    suffix = path.suffix[1:].lower()
    if datatype is None and (suffix in ALIASES or re.fullmatch(r"c[fiu]\d+", suffix)):
        datatype = suffix
    if gqrx := _GQRX_NAME.match(path.name):
        datatype = datatype or "cf32"
    if datatype is None:
        if contents.is_text(content.head(contents.HEAD_BYTES)):
            raise ValueError(
                f"{path} is text, not samples; SigMF metadata must end in .sigmf-meta"
            )
        if suffix in ("wav", "npy", "npz", "mat", "sigmf", "sdriq", "zip", "gz", "xz"):
            raise ValueError(
                f"{path} is not the {suffix} file that its name says: if it is raw, give --datatype"
            )
        datatype = contents.guess_datatype(_spread_sample(content))
        notes.append(f"{path} looks like raw {datatype}: give --datatype if it is not")
    recording = one_run(content, parse_datatype(datatype, path), channels)
    recording.notes, recording.raw = recording.notes + notes, True
    if gqrx:
        recording.frequency, recording.sample_rate = float(gqrx[1]), float(gqrx[2]) or None
    return recording
