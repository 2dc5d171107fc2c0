# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording's samples lie, whatever its format."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Callable

import numpy as np

MAX_CHANNELS = 4
# In place of a span's byte offset: samples that were not recorded.
GAP = -1
# At most this many samples of a gap are filled. The rest counts in the time alone.
MOST_FILLED = 1 << 22
_MOST_FILLED_IN_ALL = 16 * MOST_FILLED
# NumPy has no integer of three bytes, which a WAV file may hold.
INT24 = np.dtype("V3")
# The length of a pipe.
ENDLESS = 1 << 60
ALIASES = {"fc64": "cf64", "fc32": "cf32", "sc16": "ci16", "cs16": "ci16", "sc8": "ci8"}
ALIASES |= {"cs8": "ci8", "cfile": "cf32", "double": "cf64", "float": "cf32"}
ALIASES |= {"short": "ci16"}


@dataclass(frozen=True)
class Content:
    """The bytes of a file, or of a member of an archive.

    offset: Where they start in `path`. None if only `open` can give them.
    """

    name: str
    size: int
    open: Callable[[], IO[bytes]]
    path: Path
    offset: int | None = None

    @staticmethod
    def of_file(path: Path) -> "Content":
        if not path.is_file():
            raise ValueError(f"{path} {'is not a file' if path.exists() else 'does not exist'}")
        return Content(str(path), path.stat().st_size, lambda: path.open("rb"), path, 0)

    def head(self, count: int) -> bytes:
        with self.open() as stream:
            return stream.read(count)


@dataclass
class DataFile:
    """Interleaved channels in one file. With `content`, the offsets are within that."""

    path: Path
    part: "np.dtype[Any]"  # The type of I or Q.
    channels: int
    spans: list[tuple[int, int]]  # The byte offset and samples of each run of samples.
    content: Content | None = None

    @property
    def sample_bytes(self) -> int:
        return 2 * self.part.itemsize * self.channels

    @property
    def full_scale(self) -> float:
        return 1 if self.part.kind == "f" else float(2 ** (8 * self.part.itemsize - 1))

    def longest_fill(self) -> int:
        """The most zeros that fill one gap. Many long gaps share one allowance."""
        gaps = sum(at == GAP and count > 1 << 12 for at, count in self.spans)
        return min(MOST_FILLED, max(_MOST_FILLED_IN_ALL // max(gaps, 1), 1 << 12))

    @property
    def samples(self) -> int:
        """The file's samples, with the zeros that fill its gaps."""
        fill = self.longest_fill()
        return sum(min(n, fill) if at == GAP else n for at, n in self.spans)

    @property
    def has_gaps(self) -> bool:
        return any(offset == GAP for offset, _ in self.spans)


@dataclass
class Recording:
    """One or more files that together hold the antennas. `notes` are for the user.

    frequency: The centre that it states, in Hz.
    offset: The link's distance from that centre, in Hz. A receiver tunes to it.
    raw: Whether its sample type and antennas were given or guessed, not stated.
    """

    files: list[DataFile]
    sample_rate: float | None = None
    paths: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    frequency: float | None = None
    offset: float = 0
    raw: bool = False

    def tune(self, frequency: float) -> None:
        """Sets `offset` for a link on this frequency, or notes why it cannot."""
        if self.frequency is None:
            self.notes.append(
                "--freq has no effect, since the recording states no centre: give --input-offset"
            )
        elif abs(frequency - self.frequency) > (self.sample_rate or 0) / 2:
            self.notes.append(
                f"--freq has no effect: it lies outside the recording, whose centre is "
                f"{self.frequency / 1e6:.9g} MHz"
            )
        else:
            self.offset = frequency - self.frequency

    @property
    def channels(self) -> int:
        return sum(file.channels for file in self.files)

    @property
    def samples(self) -> int:
        return min(file.samples for file in self.files)


def join(parts: list[Recording]) -> Recording:
    rates = {part.sample_rate for part in parts} - {None}
    centres = {part.frequency for part in parts} - {None}
    whole = Recording(
        [file for part in parts for file in part.files],
        next(iter(rates), None),
        [path for part in parts for path in part.paths],
        [note for part in parts for note in part.notes],
        next(iter(centres), None),
        raw=all(part.raw for part in parts),
    )
    if len(centres) > 1:
        whole.frequency = None
        whole.notes.append(f"the antennas' centre frequencies differ: {centres}")
    if len(rates) > 1:
        raise ValueError(f"the antennas' sample rates differ: {rates}")
    if whole.channels > MAX_CHANNELS:
        raise ValueError(f"{whole.channels} channels given, but at most 4 can be received")
    if len({file.samples for file in whole.files}) > 1:
        whole.notes.append(f"the files differ in length: using {whole.samples} samples")
    return whole


def parse_datatype(name: Any, where: object) -> "np.dtype[Any]":
    text = str(name).strip().lower()
    match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?", ALIASES.get(text, text))
    if not match:
        raise ValueError(f"{where}: {name!r:.40} is not a datatype such as cf32_le or ci16_le")
    if match[1] == "r":
        raise ValueError(f"{where} is real-valued ({name}), and a receiver needs complex I/Q")
    order = ">" if match[3] == "_be" else "<"
    return np.dtype(f"{order}{match[2][0]}{int(match[2][1:]) // 8}")


def one_run(
    content: Content,
    part: "np.dtype[Any]",
    channels: int,
    start: int = 0,
    size: int | None = None,
) -> Recording:
    """Samples that follow each other from byte `start`, for `size` bytes or to the end."""
    file = DataFile(content.path, part, channels, [], content)
    there = max(content.size - start, 0)
    count, rest = divmod(there if size is None else min(size, there), file.sample_bytes)
    if count == 0:
        raise ValueError(f"{content.name} holds no samples")
    file.spans.append((start, count))
    recording = Recording([file], None, [content.path])
    if size is not None and size > there:
        stated = size // file.sample_bytes
        recording.notes.append(
            f"{content.name} is truncated: it has {count} of {stated} samples"
        )
    elif rest:
        recording.notes.append(f"{content.name} is truncated: it ends inside a sample")
    return recording


def note_gaps(recording: Recording, name: str) -> None:
    gaps = [count for offset, count in recording.files[0].spans if offset == GAP]
    if gaps:
        recording.notes.append(
            f"{name} lacks {sum(gaps)} samples, in {len(gaps)} gaps that it states"
        )
