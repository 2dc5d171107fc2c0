# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings and collections, in a folder or in an archive."""

import json
import math
from pathlib import Path
from typing import Any, Callable

from .layout import (
    GAP,
    MAX_CHANNELS,
    Content,
    DataFile,
    Recording,
    join,
    note_gaps,
    parse_datatype,
)

MAX_METADATA_BYTES = 32 << 20
SUFFIXES = (".sigmf-meta", ".sigmf-data", ".sigmf-collection")

# Gives a file by its name, or raises ValueError.
Finder = Callable[[Path], Content]


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key.startswith("core:") and key in result and result[key] != value:
            raise ValueError(f"{key} is given twice")
        result[key] = value
    return result


def _read_json(content: Content, section: str) -> dict[str, Any]:
    path = content.name
    if content.size > MAX_METADATA_BYTES:
        raise ValueError(f"{path} is over the limit of 32 MiB for metadata")
    raw = content.head(content.size)
    furthest = {"core:sample_start": 0, "core:sample_count": 0}

    def shrunk(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        """Drops the annotations, which can be very many, but for their last end."""
        fields = _unique_keys(pairs)
        span: list[Any] = [fields.get(key) for key in furthest]
        if not all(type(each) is int and 0 <= each < 1e18 for each in span):
            return fields
        if "core:global_index" in fields or "core:header_bytes" in fields:
            return fields
        furthest["core:sample_count"] = max(furthest["core:sample_count"], sum(span))
        return furthest

    try:
        # The fields that matter are ASCII, so a legacy code page elsewhere does no harm.
        text = raw.decode(json.detect_encoding(raw), errors="replace")
        document = json.loads(text, object_pairs_hook=shrunk, strict=False)
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply to be SigMF metadata") from None
    except ValueError as error:
        raise ValueError(f"{path} is not valid JSON: {error}") from None
    if not isinstance(document, dict) or not isinstance(document.get(section), dict):
        raise ValueError(f"{path} is not SigMF metadata: it has no '{section}' object")
    return document


def _number(path: str, fields: dict[str, Any], key: str) -> float | None:
    value = fields.get(key)
    if value is None:
        return None
    if type(value) not in (int, float) or not 0 <= value < 1e19:
        raise ValueError(f"{path}: {key} must be a number of 0 or more, not {value!r:.40}")
    return float(value)


def _count(path: str, fields: dict[str, Any], key: str, default: int = 0) -> int:
    value = _number(path, fields, key)
    if value is not None and value != math.floor(value):
        raise ValueError(f"{path}: {key} must be a whole number, not {value}")
    return default if value is None else int(value)


def _objects(path: str, document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = document.get(key) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise ValueError(f"{path}: {key} must be a list of objects")
    return items


def _beside(path: Path, name: Any) -> Path:
    if not isinstance(name, str) or name in ("", "..") or Path(name).name != name:
        raise ValueError(f"{path}: {name!r:.60} must name a file in the same folder")
    return path.with_name(name)


def _breaks(meta: str, document: dict[str, Any], origin: int) -> list[tuple[int, int, int]]:
    """Where captures interrupt the samples: (sample, bytes of header, samples not recorded)."""
    captures = _objects(meta, document, "captures")
    found = []
    ahead: int | None = None
    for capture in sorted(captures, key=lambda each: _count(meta, each, "core:sample_start")):
        start, gap = max(_count(meta, capture, "core:sample_start") - origin, 0), 0
        if capture.get("core:global_index") is not None:
            now = _count(meta, capture, "core:global_index") - start
            # An index that falls belongs to a new stream, and says nothing of the time between.
            gap, ahead = 0 if ahead is None else max(now - ahead, 0), now
        elif ahead is None:
            ahead = origin
        found.append((start, _count(meta, capture, "core:header_bytes"), gap))
    return [each for each in found if any(each[1:])]


def _lay_out(file: DataFile, breaks: list[tuple[int, int, int]], end: int) -> int:
    """Finds the runs of samples. Returns the bytes that are left over after the last."""
    offset = sample = 0
    for start, header, gap in breaks:
        count = min(start - sample, max(end - offset, 0) // file.sample_bytes)
        file.spans.append((offset, count))
        offset += (start - sample) * file.sample_bytes + header
        file.spans += [(GAP, gap)] if gap > 0 and offset < end else []
        sample = start
    count, rest = divmod(max(end - offset, 0), file.sample_bytes)
    file.spans.append((offset, count))
    return rest


def _centres(meta: str, document: dict[str, Any]) -> list[float]:
    """The centre frequencies that the captures state, each once."""
    stated: list[Any] = [x.get("core:frequency") for x in _objects(meta, document, "captures")]
    known = (float(x) for x in stated if type(x) in (int, float) and abs(x) < 1e15)
    return list(dict.fromkeys(known))


def open_sigmf(path: Path, find: Finder) -> Recording:
    """The recording that a meta file describes."""
    described = find(path)
    meta, document = described.name, _read_json(described, "global")
    fields = document["global"]
    if "core:datatype" not in fields:
        raise ValueError(f"{meta} has no core:datatype")
    part = parse_datatype(fields["core:datatype"], meta)
    channels = _count(meta, fields, "core:num_channels", 1)
    if not 1 <= channels <= MAX_CHANNELS:
        raise ValueError(f"{meta}: core:num_channels must be from 1 to 4, not {channels}")
    rate = _number(meta, fields, "core:sample_rate")
    if rate == 0:
        raise ValueError(f"{meta}: core:sample_rate must be above 0")
    named = fields.get("core:dataset")
    data = find(_beside(path, named) if named else path.with_suffix(SUFFIXES[1]))

    file = DataFile(data.path, part, channels, [], data)
    recording = Recording([file], rate, [described.path, data.path])
    centres = _centres(meta, document)
    recording.frequency = next(iter(centres), None)
    if len(centres) > 1:
        recording.notes.append(f"{meta} changes its frequency: the first is taken for all of it")
    origin = _count(meta, fields, "core:offset")
    end = data.size - _count(meta, fields, "core:trailing_bytes")
    rest = _lay_out(file, _breaks(meta, document, origin), end)
    stored = sum(count for offset, count in file.spans if offset != GAP)
    ends = [
        _count(meta, note, "core:sample_start") + _count(meta, note, "core:sample_count")
        for note in _objects(meta, document, "annotations")
    ]
    if rest:
        recording.notes.append(f"{data.name} is truncated: it ends inside a sample")
    elif (stated := max(ends, default=0) - origin) > stored:
        recording.notes.append(f"{data.name} is truncated: it has {stored} of {stated} samples")
    note_gaps(recording, meta)
    return recording


def open_collection(path: Path, find: Finder) -> Recording:
    """One antenna, or more, from each recording that a collection lists."""
    content = find(path)
    streams = _read_json(content, "collection")["collection"].get("core:streams")
    if not isinstance(streams, list) or not 1 <= len(streams) <= MAX_CHANNELS:
        raise ValueError(f"{content.name}: core:streams must list 1 to 4 recordings")
    parts = []
    for stream in streams:
        if isinstance(stream, dict):
            stream = [stream.get("name")]
        name = stream[0] if isinstance(stream, list) and stream else stream
        base = str(_beside(path, name)).removesuffix(SUFFIXES[0])
        parts.append(open_sigmf(Path(base + SUFFIXES[0]), find))
    recording = join(parts)
    recording.paths.append(content.path)
    return recording
