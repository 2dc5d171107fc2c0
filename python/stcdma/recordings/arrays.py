# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays of samples that NumPy or MATLAB has saved."""

import io
import math
import struct
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from .layout import MAX_CHANNELS, Content, Recording, join, one_run

MAX_MAT_VALUES = 1 << 27
_RATE_NAMES = ("fs", "sample_rate", "samplerate", "samp_rate")
_FLOATS = ("double", "single")
_COMPRESSED = 15  # The type of a MAT-file's element.


def _open_array(
    content: Content, start: int, dtype: "np.dtype[Any]", shape: tuple[int, ...], fortran: bool
) -> Recording:
    if dtype.kind != "c" or dtype.itemsize > 16:
        raise ValueError(
            f"{content.name} holds {dtype} values, and a receiver needs complex I/Q"
        )
    # The last axis is then the one that is contiguous.
    axes = [length for length in (shape[::-1] if fortran else shape) if length != 1]
    rows, columns = [1, 1, *axes][-2:]
    if len(axes) > 2 or min(rows, columns) > MAX_CHANNELS:
        raise ValueError(
            f"{content.name} has the shape {shape}: "
            "one axis must be time, the other 1 to 4 antennas"
        )
    if len(axes) == 2 and 0 < min(axes) and max(axes) <= MAX_CHANNELS:
        raise ValueError(f"{content.name} is ambiguous: either axis of {shape} could be time")
    part = np.dtype(f"{dtype.byteorder}f{dtype.itemsize // 2}")
    if columns <= MAX_CHANNELS:
        return one_run(content, part, max(columns, 1), start, rows * columns * dtype.itemsize)
    size = columns * dtype.itemsize
    return join(
        [one_run(content, part, 1, start + row * size, size) for row in range(max(rows, 1))]
    )


def open_npy(content: Content) -> Recording:
    """Only the header is parsed, so nothing is ever unpickled."""
    form: Any = np.lib.format
    stream = io.BytesIO(content.head(1 << 14))
    try:
        short = form.read_magic(stream) == (1, 0)
        read = form.read_array_header_1_0 if short else form.read_array_header_2_0
        shape, fortran, dtype = read(stream)
    except Exception:  # NumPy's parser raises many kinds.
        raise ValueError(f"{content.name} is a .npy file with a damaged header") from None
    if min(shape, default=0) < 0:
        raise ValueError(f"{content.name} is a .npy file with a damaged header")
    return _open_array(content, stream.tell(), dtype, shape, fortran)


def _expanded_bytes(content: Content) -> int:
    """The size of all variables in a .mat file of version 5 to 7, as their tags state."""
    total, offset, order = 0, 128, "<" if content.head(128)[126:] == b"IM" else ">"
    with content.open() as stream:
        while offset + 8 < content.size:
            stream.seek(offset)
            kind, size = struct.unpack(f"{order}II", tag := stream.read(8))
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(stream.read(4096), 8)
            total, offset = total + struct.unpack(f"{order}II", tag)[1], offset + 8 + size
    return int(total)


def _numeric_fields(name: str, value: Any) -> dict[str, Any]:
    """The array itself, or those in a struct as NAME.FIELD."""
    if not isinstance(value, np.ndarray):
        return {}
    if not value.dtype.names or value.size != 1:
        return {name: value} if value.dtype.kind in "cfiu" else {}
    inner = (_numeric_fields(f"{name}.{key}", value[key].item()) for key in value.dtype.names)
    return {key: array for each in inner for key, array in each.items()}


def _is_rate(name: str) -> bool:
    return name.rpartition(".")[2].lower() in _RATE_NAMES


def _load_mat(content: Content, variable: str | None) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat

    try:
        with content.open() as stream:
            listed = [
                (name, math.prod(shape), kind)
                for name, shape, kind in whosmat(stream)
                if variable is None or variable.partition(".")[0] == name or _is_rate(name)
            ]
            sizes = {n: size for n, size, kind in listed if kind in _FLOATS or "int" in kind}
            structs = [name for name, _, kind in listed if kind == "struct"]
            if structs and _expanded_bytes(content) <= 16 * MAX_MAT_VALUES:
                sizes |= dict.fromkeys(structs, 0)
            if sum(sizes.values()) <= MAX_MAT_VALUES:
                stream.seek(0)
                loaded = loadmat(stream, variable_names=list(sizes))
                return {
                    name: array
                    for top in sizes
                    for name, array in _numeric_fields(top, loaded[top]).items()
                    if variable in (None, top, name) or _is_rate(name)
                }
    except Exception as error:  # SciPy's parser raises many kinds.
        raise ValueError(f"{content.name} is a damaged MATLAB file: {error}") from None
    raise ValueError(
        f"{content.name} is over the limit of 2^27 values for a MATLAB file, which is read whole"
    )


def open_mat(content: Content, variable: str | None = None) -> Recording:
    """Opens a .mat file's only or named complex array, and a rate called fs or sample_rate."""
    values = _load_mat(content, variable)
    names = [
        name for name, array in values.items() if np.iscomplexobj(array) and array.size > 1
    ]
    # A struct's arrays count only where there is no other.
    names = [name for name in names if "." not in name] or names
    if not names:
        called = f" called {variable!r:.40}" if variable else ""
        raise ValueError(f"{content.name} is a MATLAB file with no complex array{called}")
    if len(names) > 1:
        raise ValueError(
            f"{content.name} is ambiguous: it has the complex arrays {', '.join(names[:8])}; "
            f"name each antenna's as {content.name}:{names[0]}"
        )
    array = values[names[0]]
    data = array.tobytes("F")
    held = replace(content, size=len(data), open=lambda: io.BytesIO(data), offset=None)
    recording = _open_array(held, 0, array.dtype, array.shape, True)
    for name, value in values.items():
        if _is_rate(name) and value.size == 1 and 0 < value.real.item() < 1e12:
            recording.sample_rate = float(value.real.item())
    return recording
