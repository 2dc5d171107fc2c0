# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma bench"""

import argparse
import gc
import multiprocessing
import resource
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, Callable

from ..stcdma_python import WAVEFORMS, link_config
from .console import Result, progress_bar
from .flags import integer, number

# The rest is left for the radio's driver.
HEADROOM = 0.7
INTERFERER = "wideband:20"
# The SNR at which 1% of the packets are lost with LDPC, from docs/waveforms.md.
_EDGE_DB = {"scbt": 0.4, "ds": 0.6, "mcbs": 0.7, "jtrd": 1.6, "hsdpa": 6.2}
_EDGE_FRAMES = 16
# In these, every packet must arrive.
_EASY_LOADS = ("all codes", "one user", "ldpc", "noise", "DC", "tone")


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--waveform", choices=WAVEFORMS, help="measure only this one (all)")
    parser.add_argument(
        "--runs", type=integer, default=3, help="of which the median counts (3)"
    )
    parser.add_argument("--length", type=number, default=1, help="scales each run (1)")
    parser.add_argument(
        "--threads", type=integer, default=1, help="of each receiver, 1 to 4 (1)"
    )
    parser.add_argument(
        "--load", action="append", help="only rows with this name, such as edge"
    )
    add = parser.add_argument_group(
        "the mode whose worst case sets the sample rate"
    ).add_argument
    add("--modulation", help="bpsk, qpsk, 16qam or 64qam (qpsk)")
    add("--code-rate", help="such as 1/2, 2/3 or 3/4 (1/2)")
    add("--fec", help="convolutional or ldpc (convolutional)")


def _measure(
    prepare: Callable[[], Any], baseline: Callable[[], Any], runs: int
) -> dict[str, Any]:
    """Each run follows one of the baseline, so that a change in the machine's pace cancels."""
    from .bench_cases import PACKET_BYTES

    case, reference = prepare(), baseline()
    pairs = []
    for _ in range(runs):
        pairs.append((reference.run(), case.run()))
        gc.collect()  # A finished flowgraph holds its buffers in a cycle.
    timings = [timing for _, timing in pairs]
    return {
        "ratio": statistics.median(t.per_cpu_second / r.per_cpu_second for r, t in pairs),
        "samples_per_cpu_second": statistics.median(t.per_cpu_second for t in timings),
        "bits_per_cpu_second": statistics.median(
            8 * PACKET_BYTES * t.packets_ok / t.cpu for t in timings
        ),
        "samples_per_second": statistics.median(t.samples / t.wall for t in timings),
        "latency_ms": case.latency_ms(),
        "packets_ok": min(t.packets_ok for t in timings),
        "packets_expected": timings[0].packets_expected,
        "peak_memory_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def _cases(flags: argparse.Namespace) -> dict[tuple[str, str, str], Callable[[], Any]]:
    """By waveform, direction and load."""
    from . import bench_baselines as baselines
    from . import bench_cases as cases

    length = flags.length
    found: dict[tuple[str, str, str], Callable[[], Any]] = {
        ("ofdm_rx", "rx", "baseline"): partial(baselines.OfdmReceiver, length),
        ("ofdm_tx", "tx", "baseline"): partial(baselines.OfdmTransmitter, length),
    }
    if baselines.LiquidReceiver.library():
        found["liquid-dsp", "rx", "baseline"] = partial(baselines.LiquidReceiver, length)
        found["liquid-dsp", "rx", "rate 1/2"] = partial(baselines.LiquidReceiver, length, True)
    mode = {name: getattr(flags, name) for name in ("modulation", "code_rate", "fec")}
    for waveform in [flags.waveform] if flags.waveform else WAVEFORMS:
        link_config(waveform, **mode)
        loads: dict[str, dict[str, Any]] = {
            "all codes": {},
            "one user": dict(users=15),
            "ldpc": dict(fec="ldpc"),
            "edge": dict(fec="ldpc", snr_db=_EDGE_DB.get(waveform, 0), frames=_EDGE_FRAMES),
            "interferer": dict(fec="ldpc", interference=INTERFERER),
            "64qam": dict(fec="ldpc", modulation="64qam", code_rate="3/4", snr_db=30),
            "failing": dict(snr_db=None),
            "failing ldpc": dict(fec="ldpc", snr_db=None),
            "worst case": dict(snr_db=None, interference=INTERFERER, **mode),
        }
        if link_config(waveform).feedback or waveform == "hsdpa":
            # Neither can null a wideband source, which would only stop their frames.
            del loads["interferer"]
            loads["worst case"]["interference"] = "tone:20"
        for load, settings in loads.items():
            found[waveform, "rx", load] = partial(
                cases.Receiver, length, waveform, threads=flags.threads, **settings
            )
        found[waveform, "tx", "all codes"] = partial(cases.Transmitter, length, waveform)
    for kind in ("noise", "DC", "tone"):
        found["idle", "rx", kind] = partial(cases.IdleReceiver, length, kind)
    return found


def run(flags: argparse.Namespace) -> Result:
    """measure speed beside GNU Radio's OFDM, and the highest sample rate"""
    if flags.runs < 1 or not 0.01 <= flags.length <= 1000:
        raise ValueError("--runs must be at least 1, and --length from 0.01 to 1000")
    if not 1 <= flags.threads <= 4:
        raise ValueError(f"--threads must be from 1 to 4, not {flags.threads}")
    cases = _cases(flags)
    known = dict.fromkeys(load for _, _, load in cases)
    if unknown := [load for load in flags.load or () if load not in known]:
        raise ValueError(f"--load must be one of {', '.join(known)}, not '{unknown[0]}'")
    chosen = {key: case for key, case in cases.items() if key[2] in (flags.load or known)}
    results = []
    for (waveform, direction, load), prepare in progress_bar(
        len(chosen), "case", iterable=chosen.items()
    ):
        # A process for each, so that the peak memory is its own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
            baseline = cases[f"ofdm_{direction}", direction, "baseline"]
            row = process.submit(_measure, prepare, baseline, flags.runs).result()
        results.append({"waveform": waveform, "direction": direction, "load": load} | row)

    highest = {
        row["waveform"]: HEADROOM * row["samples_per_second"]
        for row in results
        if row["load"] == "worst case"
    }
    lines = [" " * 29 + "MS/CPU s  x OFDM Mbit/CPU s    MS/s  latency  memory  packets"]
    for row in results:
        latency = "" if row["latency_ms"] is None else f"{row['latency_ms']:.1f} ms"
        lines.append(
            f"{row['waveform']:11}{row['direction']:4}{row['load']:13}"
            f"{row['samples_per_cpu_second'] / 1e6:9.1f}{row['ratio']:8.1f}"
            f"{row['bits_per_cpu_second'] / 1e6:11.1f}{row['samples_per_second'] / 1e6:8.1f}"
            f"{latency:>9}{row['peak_memory_mb']:5.0f} MB"
            f"  {row['packets_ok']}/{row['packets_expected']}"
        )
    if rates := ", ".join(f"{name} {rate / 1e6:.0f}" for name, rate in highest.items()):
        lines.append(
            f"In the worst case this machine should hold, in MS/s on each antenna: {rates}"
        )
    decoded = all(
        row["packets_ok"] == row["packets_expected"]
        for row in results
        if row["load"] in _EASY_LOADS
    )
    return Result(
        {"results": results, "highest_sample_rate": highest}, "\n".join(lines), decoded
    )
