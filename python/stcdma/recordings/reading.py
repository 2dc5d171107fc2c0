# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out what a recording holds, and where its samples lie."""

import json
import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Sequence

import numpy as np

from ..files import PathName

MAX_CHANNELS = 4
MAX_METADATA_BYTES = 32 << 20
SUFFIXES = (".sigmf-meta", ".sigmf-data", ".sigmf-collection")

_ALIASES = {"fc64": "cf64", "fc32": "cf32", "sc16": "ci16", "cs16": "ci16", "sc8": "ci8"}
_ALIASES |= {"cs8": "ci8", "cfile": "cf32", "double": "cf64", "float": "cf32"}
_ALIASES |= {"short": "ci16"}


@dataclass
class DataFile:
    """Interleaved channels in one file."""

    path: Path
    part: "np.dtype[Any]"  # Of I or Q.
    channels: int
    spans: list[tuple[int, int]]  # The byte offset and samples of each run of samples.

    @property
    def sample_bytes(self) -> int:
        return 2 * self.part.itemsize * self.channels

    @property
    def samples(self) -> int:
        return sum(count for _, count in self.spans)


@dataclass
class Recording:
    """One or more files that together hold the antennas. `notes` are for the user."""

    files: list[DataFile]
    sample_rate: float | None = None
    paths: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def channels(self) -> int:
        return sum(file.channels for file in self.files)

    @property
    def samples(self) -> int:
        return min(file.samples for file in self.files)


def open_recording(paths: Sequence[PathName], datatype: str | None = None) -> Recording:
    """Opens SigMF recordings or collections, or raw files, as the antennas of one.

    SigMF may be named by its meta file, data file or base name. `datatype` is for raw
    files, such as cf32 or ci16_be. Raises ValueError or OSError, naming the cause.
    """
    if not paths:
        raise ValueError("a recording needs at least one file")
    return _join([_open_one(Path(path), datatype) for path in paths])


def _join(parts: list[Recording]) -> Recording:
    rates = {part.sample_rate for part in parts} - {None}
    whole = Recording(
        [file for part in parts for file in part.files],
        next(iter(rates), None),
        [path for part in parts for path in part.paths],
        [note for part in parts for note in part.notes],
    )
    if len(rates) > 1:
        raise ValueError(f"the antennas' sample rates differ: {rates}")
    if whole.channels > MAX_CHANNELS:
        raise ValueError(f"{whole.channels} channels given, but at most 4 can be received")
    if len({file.samples for file in whole.files}) > 1:
        whole.notes.append(f"the files differ in length: using {whole.samples} samples")
    return whole


def _open_one(path: Path, datatype: str | None) -> Recording:
    if path.suffix == ".sigmf" and path.is_file():
        raise ValueError(f"{path} is a SigMF archive: unpack it with tar first")
    base = path.with_suffix("") if path.suffix in SUFFIXES else path
    meta, data, collection = (Path(f"{base}{suffix}") for suffix in SUFFIXES)
    if path == collection or (path == base and not meta.exists() and collection.exists()):
        return _open_collection(collection)
    if path != base or (not path.is_file() and (meta.exists() or data.exists())):
        return _open_sigmf(meta, data)
    return _open_raw(path, datatype)


def _require_file(path: Path) -> int:
    if not path.is_file():
        raise ValueError(f"{path} {'is not a file' if path.exists() else 'does not exist'}")
    return path.stat().st_size


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key.startswith("core:") and result.get(key, value) != value:
            raise ValueError(f"{key} is given twice")
        result[key] = value
    return result


def _read_json(path: Path, section: str) -> dict[str, Any]:
    if _require_file(path) > MAX_METADATA_BYTES:
        raise ValueError(f"{path} is over the limit of 32 MiB for metadata")
    raw = path.read_bytes()
    try:
        # The fields that matter are ASCII, so a legacy code page elsewhere does no harm.
        text = raw.decode(json.detect_encoding(raw), errors="replace")
        document = json.loads(text, object_pairs_hook=_unique_keys, strict=False)
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply to be SigMF metadata") from None
    except ValueError as error:
        raise ValueError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(document, dict) or not isinstance(document.get(section), dict):
        raise ValueError(f"{path} is not SigMF metadata: it has no '{section}' object")
    return document


def _number(path: Path, fields: dict[str, Any], key: str) -> float | None:
    value = fields.get(key)
    if value is None:
        return None
    if type(value) not in (int, float) or not 0 <= value < 1e19:
        raise ValueError(f"{path}: {key} must be a number of 0 or more, not {value!r:.40}")
    return float(value)


def _count(path: Path, fields: dict[str, Any], key: str, default: int = 0) -> int:
    value = _number(path, fields, key)
    if value is not None and value != math.floor(value):
        raise ValueError(f"{path}: {key} must be a whole number, not {value}")
    return default if value is None else int(value)


def _objects(path: Path, document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = document.get(key) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise ValueError(f"{path}: {key} must be a list of objects")
    return items


def _parse_datatype(name: Any, where: object) -> "np.dtype[Any]":
    text = str(name).strip().lower()
    match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?", _ALIASES.get(text, text))
    if not match:
        raise ValueError(f"{where}: {name!r:.40} is not a datatype such as cf32_le or ci16_le")
    if match[1] == "r":
        raise ValueError(f"{where} is real-valued ({name}), and a receiver needs complex I/Q")
    order = ">" if match[3] == "_be" else "<"
    return np.dtype(f"{order}{match[2][0]}{int(match[2][1:]) // 8}")


def _beside(path: Path, name: Any) -> Path:
    if not isinstance(name, str) or not name or Path(name).name != name:
        raise ValueError(f"{path}: {name!r:.60} must name a file in the same folder")
    return path.with_name(name)


def _open_sigmf(meta: Path, data: Path) -> Recording:
    document = _read_json(meta, "global")
    fields = document["global"]
    if "core:datatype" not in fields:
        raise ValueError(f"{meta} has no core:datatype")
    part = _parse_datatype(fields["core:datatype"], meta)
    channels = _count(meta, fields, "core:num_channels", 1)
    if not 1 <= channels <= MAX_CHANNELS:
        raise ValueError(f"{meta}: core:num_channels must be from 1 to 4, not {channels}")
    rate = _number(meta, fields, "core:sample_rate")
    if rate == 0:
        raise ValueError(f"{meta}: core:sample_rate must be above 0")
    if fields.get("core:dataset"):
        data = _beside(meta, fields["core:dataset"])
    file = DataFile(data, part, channels, [])
    recording = Recording([file], rate, [meta, data])

    origin = _count(meta, fields, "core:offset")
    headers = [
        (max(_count(meta, capture, "core:sample_start") - origin, 0), size)
        for capture in _objects(meta, document, "captures")
        if (size := _count(meta, capture, "core:header_bytes"))
    ]
    end = _require_file(data) - _count(meta, fields, "core:trailing_bytes")
    _lay_out(recording, sorted(headers), end)
    annotated = max(
        (
            _count(meta, note, "core:sample_start") + _count(meta, note, "core:sample_count")
            for note in _objects(meta, document, "annotations")
        ),
        default=0,
    )
    if annotated - origin > file.samples and not recording.notes:
        recording.notes.append(
            f"{data} is truncated: it has {file.samples} of {annotated - origin} samples"
        )
    return recording


def _lay_out(recording: Recording, headers: list[tuple[int, int]], end: int) -> None:
    """Finds the runs of samples between headers, given as (sample, bytes)."""
    file = recording.files[0]
    offset = sample = 0
    for start, size in headers:
        count = min(start - sample, max(end - offset, 0) // file.sample_bytes)
        file.spans.append((offset, count))
        offset += (start - sample) * file.sample_bytes + size
        sample = start
    count, rest = divmod(max(end - offset, 0), file.sample_bytes)
    file.spans.append((offset, count))
    if file.samples == 0 and recording.paths == [file.path]:
        raise ValueError(f"{file.path} holds no samples")
    if rest:
        recording.notes.append(f"{file.path} is truncated: it ends inside a sample")


def _open_collection(path: Path) -> Recording:
    streams = _read_json(path, "collection")["collection"].get("core:streams")
    if not isinstance(streams, list) or not 1 <= len(streams) <= MAX_CHANNELS:
        raise ValueError(f"{path}: core:streams must list 1 to 4 recordings")
    parts = []
    for stream in streams:
        if isinstance(stream, dict):
            stream = [stream.get("name")]
        name = stream[0] if isinstance(stream, list) and stream else stream
        base = str(_beside(path, name)).removesuffix(SUFFIXES[0])
        parts.append(_open_sigmf(Path(base + SUFFIXES[0]), Path(base + SUFFIXES[1])))
    recording = _join(parts)
    recording.paths.append(path)
    return recording


def _guess_datatype(path: Path) -> str:
    """Integers read as floats are absurdly large or small, which tells the two apart."""
    size = path.stat().st_size
    with path.open("rb") as file:
        pieces = []
        for place in range(16):
            file.seek(size * place // 256 * 16)
            pieces.append(file.read(4096))
    raw = b"".join(piece[: len(piece) // 16 * 16] for piece in pieces)
    for name, part in (("cf32", "<f4"), ("cf64", "<f8")):
        words = np.frombuffer(raw, part)
        with np.errstate(invalid="ignore"):
            values = np.abs(words[words != 0])
            plausible = np.count_nonzero((values > 1e-15) & (values < 1e9))
        if plausible >= 0.9 * len(values):
            return name
    return "ci16"


def _open_raw(path: Path, datatype: str | None) -> Recording:
    _require_file(path)
    notes = []
    suffix = path.suffix[1:].lower()
    if datatype is None and (suffix in _ALIASES or re.fullmatch(r"c[fiu]\d+", suffix)):
        datatype = suffix
    if datatype is None:
        datatype = _guess_datatype(path)
        notes.append(f"{path} looks like raw {datatype}: give --datatype if it is not")
    recording = Recording(
        [DataFile(path, _parse_datatype(datatype, path), 1, [])], None, [path]
    )
    _lay_out(recording, [], path.stat().st_size)
    recording.notes += notes
    return recording
