# SPDX-License-Identifier: GPL-3.0-or-later
"""What stcdma doctor checks on a radio. It only listens."""

import argparse
import math
from typing import Any, Iterator

import numpy as np
from gnuradio import blocks, gr

from ..arrays import Samples
from ..stcdma_python import _usb_version, link_config
from .console import QuietTimer, run_graph
from .host_checks import Finding, finding
from .radio import driver_warnings, open_radio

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


def _listen(source: Any, channels: int) -> Samples | None:
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(channels)]
    for port, sink in enumerate(sinks):
        head = blocks.head(gr.sizeof_gr_complex, _SETTLING_SAMPLES + _LISTENING_SAMPLES)
        graph.connect((source, port), head, sink)
    quiet = QuietTimer(_STALL_SECONDS)
    if not run_graph(graph, lambda: quiet.expired(sinks[0].nitems_read(0))):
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


def _check_locks(source: Any, flags: argparse.Namespace, channels: int) -> Finding:
    sensors = {
        f"LO {channel}": source.get_sensor("lo_locked", channel)
        for channel in range(channels)
        if "lo_locked" in source.get_sensor_names(channel)
    }
    # On its internal clock, a radio has no reference to lock to.
    for board in range(source.get_num_mboards()):
        clock = source.get_clock_source(board)
        if clock != "internal":
            name = "mimo_locked" if clock == "mimo" else "ref_locked"
            sensors[f"{clock} reference"] = source.get_mboard_sensor(name, board)
    detail = ", ".join(
        f"{name} {'' if s.to_bool() else 'NOT '}locked" for name, s in sensors.items()
    )
    locked = all(sensor.to_bool() for sensor in sensors.values())
    fix = f"try another --freq than {flags.freq:g}, and check the reference's cable"
    return finding("clock locks", locked, detail or "no sensors", fix, "fault")


def check_radio(flags: argparse.Namespace, rate: float) -> Iterator[Finding]:
    """Raises ValueError if the radio cannot be opened."""
    from ..radios.opening import TooFewChannels, UnlockedReference

    notes: list[str] = []
    config = link_config(sample_rate=rate)
    try:
        try:
            source = open_radio(flags, config, "rx", notes.append)
        except TooFewChannels:
            config = config.replace(rx_antennas=1)
            source = open_radio(flags, config, "rx", notes.append)
    except UnlockedReference as error:
        yield Finding("clock locks", "fault", str(error), "--clock-source internal")
        return
    channels, board = config.rx_antennas, source.get_usrp_info(0).get("mboard_id", "")
    fix = "use --rx-antennas 1 and --tx-antennas 1"
    yield finding("channels", channels == 2, f"{board}, {channels} in use", fix)
    if version := _usb_version(flags.usrp[0]):
        fits = 4 * channels * rate <= _USB2_BYTES_PER_SECOND
        fix = "plug the radio into a USB 3 port, with no hub"
        yield finding(
            "USB speed", version >= 3, f"USB {version}", fix, "advice" if fits else "fault"
        )
    about_rate = [note for note in notes if "sample rate" in note]
    detail = f"{source.get_samp_rate() / 1e6:g} MS/s from {source.get_clock_rate() / 1e6:g} MHz"
    yield finding("sample rate", not about_rate, detail, " ".join(about_rate))
    yield _check_locks(source, flags, channels)
    samples = _listen(source, channels)
    if samples is None:
        yield Finding(
            "samples", "fault", "the radio delivers none", "check its cable and power"
        )
    else:
        yield from check_antennas(samples)
    for note in dict.fromkeys(notes + driver_warnings(wait=True)):
        if note not in about_rate:
            yield Finding("driver", "advice", note)
