# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a file's format, and the type of raw samples, from the bytes alone."""

import re

import numpy as np

from . import file_meta, sdriq

HEAD_BYTES = 512

_SIGNATURES = {
    "npy": rb"\x93NUMPY",
    "WAV": rb"(RIFF|RIFX|RF64|BW64)....WAVE",
    "MATLAB 7.3": rb"MATLAB 7\.3",
    "MATLAB": rb"MATLAB 5\.0 MAT-file",
    "tar": rb".{257}ustar",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "gzip": rb"\x1f\x8b\x08[\0-\x1f]",
    "xz": rb"\xfd7zXZ\0",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "HDF5": rb"\x89HDF\r\n",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "7-Zip": rb"7z\xbc\xaf\x27\x1c",
    "RAR": rb"Rar!\x1a\x07",
    "FLAC": rb"fLaC",
    "Ogg": rb"OggS\0",
    "Wave64": rb"riff\x2e\x91\xcf\x11",
    "MIDAS Blue": rb"BLUE(EEEI|IEEE)",
    "PNG": rb"\x89PNG\r\n",
    "PDF": rb"%PDF-",
}


def format_of(head: bytes) -> str | None:
    """By the first HEAD_BYTES. None if they could be raw samples."""
    if file_meta.is_header(head):
        return "file-meta"
    if sdriq.is_header(head):
        return "SDRangel"
    return next(
        (name for name, start in _SIGNATURES.items() if re.match(start, head, re.S)), None
    )


def is_text(head: bytes) -> bool:
    return re.fullmatch(rb"(\xef\xbb\xbf)?[\t\n\r -~]{64,}", head) is not None


def guess_datatype(raw: bytes) -> str:
    """Integers read as floats are absurdly large or small, which tells the two apart."""
    raw = raw[: len(raw) // 16 * 16]
    for name, part in (("cf32", "<f4"), ("cf64", "<f8")):
        words = np.frombuffer(raw, part)
        with np.errstate(invalid="ignore"):
            values = np.abs(words[words != 0])
            plausible = np.count_nonzero((values > 1e-15) & (values < 1e9))
        if plausible >= 0.9 * len(values):
            return name
    # The two bytes of a 16-bit value differ in size, and an I and a Q of 8 bits do not.
    even, odd = np.abs(np.frombuffer(raw, np.int8).astype(int)).reshape(-1, 2).mean(axis=0)
    if abs(even - odd) < 0.1 * max(even, odd) and abs(even - 64) > 6:
        return "ci8" if even < 64 else "cu8"
    return "ci16"
