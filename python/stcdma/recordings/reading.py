# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out what a recording holds, and where its samples lie."""

import re
from pathlib import Path
from typing import Sequence

from ..files import PathName
from . import content as contents
from .archives import COMPRESSIONS, open_archive
from .arrays import open_mat, open_npy
from .file_meta import is_header, open_file_meta
from .layout import ALIASES, Content, Recording, join, one_run, parse_datatype
from .sigmf import SUFFIXES, open_collection, open_sigmf
from .wav import open_wav


def open_recording(paths: Sequence[PathName], datatype: str | None = None) -> Recording:
    """Opens files as the antennas of one recording, each in the format that its content shows.

    SigMF may be named by its meta file, data file or base name, and a MATLAB variable as
    FILE:NAME. `datatype` is for raw files, such as cf32 or ci16_be. Raises ValueError or
    OSError, naming the cause.
    """
    if not paths:
        raise ValueError("a recording needs at least one file")
    return join([_open_one(Path(path), datatype) for path in paths])


def _open_one(path: Path, datatype: str | None) -> Recording:
    recording = _open_described(path)
    if recording is None:
        return _open_raw(Content.of_file(path), datatype)
    if datatype:
        recording.notes.append(f"{path} states its own type, so --datatype is not used")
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


def _open_raw(content: Content, datatype: str | None) -> Recording:
    path, notes = content.path, []
    suffix = path.suffix[1:].lower()
    if datatype is None and (suffix in ALIASES or re.fullmatch(r"c[fiu]\d+", suffix)):
        datatype = suffix
    if datatype is None:
        if contents.is_text(content.head(contents.HEAD_BYTES)):
            raise ValueError(
                f"{path} is text, not samples; SigMF metadata must end in .sigmf-meta"
            )
        if suffix in ("wav", "npy", "npz", "mat", "sigmf", "zip", "gz", "xz"):
            raise ValueError(
                f"{path} is not the {suffix} file that its name says: if it is raw, give --datatype"
            )
        datatype = contents.guess_datatype(_spread_sample(content))
        notes.append(f"{path} looks like raw {datatype}: give --datatype if it is not")
    recording = one_run(content, parse_datatype(datatype, path), 1)
    recording.notes += notes
    return recording
