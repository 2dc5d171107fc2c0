# SPDX-License-Identifier: GPL-3.0-or-later
"""What stcdma doctor checks on a radio. It only listens."""

import contextlib
import math
from typing import Iterator

import numpy as np
from gnuradio import blocks, gr

from ..arrays import Samples
from ..radios import Radio, RadioError, RadioSettings
from ..radios.opening import TooFewChannels, UnlockedReference
from ..radios.radio import driver_warnings
from ..running import QuietTimer, Run
from ..stcdma_python import _usb_version, link_config
from .host import Finding, finding

_LISTENING_SAMPLES = 1 << 18
_SETTLING_SAMPLES = 1 << 16  # Left out, while the radio's DC correction settles.
_STALL_SECONDS = 5
_USB2_BYTES_PER_SECOND = 53.248e6  # UHD's figure. A sample takes four bytes.

# In dB. Under the first, the converter's own rounding outweighs the front end's noise.
_LOWEST_NOISE, _HIGHEST_NOISE = -95, -20
_MOST_DC_OVER_NOISE = 20
_MOST_IMBALANCE = 10


def _decibels(power: float) -> float:
    return 10 * math.log10(max(power, 1e-15))


def _listen(radio: Radio) -> Samples | None:
    sinks = [blocks.vector_sink_c() for _ in range(radio.channels)]
    radio.patience = QuietTimer(_STALL_SECONDS)
    with Run() as run, contextlib.suppress(RadioError):
        for port, sink in enumerate(sinks):
            head = blocks.head(gr.sizeof_gr_complex, _SETTLING_SAMPLES + _LISTENING_SAMPLES)
            run.graph.connect((radio.block, port), head, sink)
        run.loop(radio.check)
    if run.interrupted:
        raise KeyboardInterrupt
    rows = [np.array(sink.data(), np.complex64)[_SETTLING_SAMPLES:] for sink in sinks]
    return np.array(rows) if all(len(row) == _LISTENING_SAMPLES for row in rows) else None


def check_antennas(samples: Samples) -> Iterator[Finding]:
    """From one row of samples per antenna, with full scale at 1."""
    floors = [_decibels(float(np.var(row))) for row in samples]
    for antenna, (row, floor) in enumerate(zip(samples, floors)):
        dc = _decibels(abs(complex(row.mean())) ** 2)
        name, detail = f"antenna {antenna}", f"noise floor {floor:.0f} dBFS, DC {dc:.0f} dBFS"
        if floor > _HIGHEST_NOISE:
            fix = "lower --gain, or choose a quieter --freq"
            yield Finding(name, "advice", f"{detail}: little room for a signal", fix)
        elif floor < _LOWEST_NOISE:
            yield Finding(name, "advice", f"{detail}: near the rounding error", "raise --gain")
        elif floor < max(floors) - _MOST_IMBALANCE:
            fix = "check that its cable is on RX2"
            yield Finding(name, "advice", f"{detail}: far under the other antenna", fix)
        else:
            fix = "use a --sample-rate that leaves room for an LO offset"
            yield finding(name, dc < floor + _MOST_DC_OVER_NOISE, detail, fix)


def _check_locks(radio: Radio) -> Finding:
    locks = radio.locks()
    detail = ", ".join(f"{name} {'' if held else 'NOT '}locked" for name, held in locks.items())
    fix = f"try another --freq than {radio.settings.frequency:g}, and check the reference's cable"
    return finding("clock locks", all(locks.values()), detail or "no sensors", fix, "fault")


def check_radio(settings: RadioSettings, rate: float) -> Iterator[Finding]:
    """Raises ValueError if the radio cannot be opened."""
    notes: list[str] = []
    config = link_config(sample_rate=rate)
    try:
        try:
            radio = Radio(settings, config, False, notes.append)
        except TooFewChannels:
            config = config.replace(rx_antennas=1)
            radio = Radio(settings, config, False, notes.append)
    except UnlockedReference as error:
        yield Finding("clock locks", "fault", *str(error).split(": ", 1))
        return
    channels, board = config.rx_antennas, radio.board
    fix = "use --rx-antennas 1 and --tx-antennas 1"
    yield finding("channels", channels == 2, f"{board}, {channels} in use", fix)
    if version := _usb_version(settings.args):
        fits = 4 * channels * rate <= _USB2_BYTES_PER_SECOND
        fix = "plug the radio into a USB 3 port, with no hub"
        yield finding(
            "USB speed", version >= 3, f"USB {version}", fix, "advice" if fits else "fault"
        )
    about_rate = [note for note in notes if "sample rate" in note]
    detail = f"{radio.sample_rate / 1e6:g} MS/s from {radio.master_clock() / 1e6:g} MHz"
    yield finding("sample rate", not about_rate, detail, " ".join(about_rate))
    yield _check_locks(radio)
    samples = _listen(radio)
    if samples is None:
        yield Finding(
            "samples", "fault", "the radio delivers none", "check its cable and power"
        )
    else:
        yield from check_antennas(samples)
    for note in dict.fromkeys(notes + driver_warnings(wait=True)):
        if note not in about_rate:
            yield Finding("driver", "advice", note)
