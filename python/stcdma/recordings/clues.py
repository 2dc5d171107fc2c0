# SPDX-License-Identifier: GPL-3.0-or-later
"""Why a recording gave no file. Each explanation is tried on a part of it before it is told."""

import contextlib
import io
import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..arrays import Samples, connect_chain
from ..running import run_to_end
from ..stcdma_python import downlink_rx, link_config, packet_sink
from .layout import Content, Recording, one_run, parse_datatype
from .source import recording_source
from .streaming import pieces

_EXCERPT = 1 << 20  # Samples.
_RAW_TYPES = ("cf32", "ci16", "ci8", "cu8", "cf64", "ci32", "ci16_be", "cf32_be")
_SPECTRUM_BINS = 2048


def _hear(recording: Recording, config: link_config) -> tuple[int, set[bytes]]:
    """The headers that were read, and the packets."""
    graph, sink = gr.top_block(), packet_sink(1 << 16)
    receiver = downlink_rx(config.replace(rx_antennas=recording.channels), passes=0)
    connect_chain(graph, recording_source(recording, config.sample_rate), receiver)
    graph.msg_connect(receiver, "packets", sink, "packets")
    run_to_end(graph)
    packets = set()
    while not pmt.is_null(pdu := sink.pop()):
        packets.add(bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
    return receiver.counters()["headers_valid"], packets


def _in_memory(raw: bytes, part: "np.dtype[Any]", channels: int, like: Recording) -> Recording:
    content = Content("an excerpt", len(raw), lambda: io.BytesIO(raw), Path())
    held = one_run(content, part, channels)
    return replace(held, sample_rate=like.sample_rate, offset=like.offset)


def headers_in(
    raw: bytes, part: "np.dtype[Any]", channels: int, config: link_config,
    like: Recording = Recording([]),
) -> int:  # fmt: skip
    """If these bytes are read so, at the rate and offset of `like`."""
    try:
        return _hear(_in_memory(raw, part, channels, like), config)[0]
    except ValueError:  # There are too few, or the link cannot have so many antennas.
        return 0


def _excerpt(recording: Recording, index: int = 0, most_skipped: int = 64) -> Samples:
    """The strongest of the first stretches of one antenna of a file."""
    best = np.zeros(0, np.complex64)
    with contextlib.closing(pieces(recording.files[index])) as stream, np.errstate(all="ignore"):
        for _ in range(most_skipped + 1):
            rows = [piece[0] for piece in itertools.islice(stream, _EXCERPT >> 16)]
            if not rows:
                break
            stretch = np.nan_to_num(np.concatenate(rows), posinf=0, neginf=0)
            if not best.size or np.linalg.norm(stretch) > 1.1 * np.linalg.norm(best):
                best = stretch
    return best


def _other_layout(recording: Recording, config: link_config) -> str:
    """A header is robust enough to be read in a wrong layout, so the packets decide."""
    file = recording.files[0]
    raw = file.content.head(8 * _EXCERPT) if file.content else b""

    def score(layout: tuple[str, int]) -> tuple[int, int]:
        part = parse_datatype(layout[0], "")
        try:
            excerpt = _in_memory(raw[: 2 * _EXCERPT * part.itemsize], part, layout[1], recording)
            headers, packets = _hear(excerpt, config)
        except ValueError:
            return 0, 0
        return len(packets), headers * (part == file.part)

    counts = (1, 2) if len(recording.files) == 1 else (1,)
    scores = {layout: score(layout) for layout in itertools.product(_RAW_TYPES, counts)}
    name, channels = max(scores, key=scores.__getitem__)
    flags = [f"--datatype {name}"] if parse_datatype(name, "") != file.part else []
    flags += [f"--rx-antennas {channels}"] if channels != file.channels else []
    if not (flags and any(scores[name, channels])):
        return ""
    return f"frames are found if the samples are read another way: give {' '.join(flags)}"


def _other_offset(recording: Recording, config: link_config) -> str:
    """Looks in the band, as wide as the link, that holds the most power."""
    samples, rate = (
        _excerpt(recording, most_skipped=16),
        recording.sample_rate or config.sample_rate,
    )
    if len(samples) < 4 * _SPECTRUM_BINS:
        return ""
    rows = samples[: len(samples) // _SPECTRUM_BINS * _SPECTRUM_BINS].reshape(-1, _SPECTRUM_BINS)
    power = np.mean(np.abs(np.fft.fft(rows.astype(complex))) ** 2, axis=0)
    frequencies = np.fft.fftfreq(_SPECTRUM_BINS, 1 / rate)
    band = np.abs(frequencies) < config.sample_rate / 4
    # In decibels, so that a tone or a peak of the channel counts for little.
    level = np.log(power + 1e-3 * np.median(power) + 1e-300)
    centre = frequencies[np.argmax(np.fft.ifft(np.fft.fft(level) * np.fft.fft(band)).real)]
    raw, step = samples.tobytes(), config.sample_rate / 100
    for away in sorted(range(-6, 7), key=abs):
        offset = float(np.round(centre + away * step, -3))
        tuned = replace(recording, offset=offset)
        if abs(offset - recording.offset) > step and headers_in(
            raw, np.dtype("f4"), 1, config, tuned
        ):
            return (
                f"the link lies about {offset / 1e3:g} kHz from the recording's centre frequency: "
                f"give --input-offset {offset / 1e3:g}k"
            )
    return ""


def explain_silence(recording: Recording, config: link_config) -> str:
    """A sample type, number of antennas or frequency with which frames are found, or nothing."""
    if not recording.paths:
        return ""  # A pipe cannot be read again.
    return (recording.raw and _other_layout(recording, config)) or _other_offset(recording, config)


def explain_split(recording: Recording, config: link_config) -> str:
    """Whether the files that were taken for antennas hold different packets."""
    if len(set(recording.paths)) < 2 or len(recording.files) < 2:
        return ""
    starts = (_excerpt(recording, index, 0).tobytes() for index in (0, 1))
    first, second = (
        _hear(_in_memory(raw, np.dtype("f4"), 1, recording), config)[1] if raw else set()
        for raw in starts
    )
    if not (first and second) or first & second:
        return ""
    return (
        "the files hold different packets, but each is taken for an antenna: if they are parts "
        "of one recording, join them first"
    )
