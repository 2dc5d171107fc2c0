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

from ..stcdma_python import WAVEFORMS
from .console import Result, progress_bar
from .flags import integer, number

# Left over for the radio's driver and for frames that need further passes.
HEADROOM = 0.7


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--waveform", choices=WAVEFORMS, help="(all)")
    parser.add_argument(
        "--runs", type=integer, default=3, help="of which the median counts (3)"
    )
    parser.add_argument("--length", type=number, default=1, help="scales each run (1)")


def _measure(
    prepare: Callable[[], Any], baseline: Callable[[], Any], runs: int
) -> dict[str, Any]:
    """Each run follows one of the baseline, so that a change in the machine's pace cancels."""
    case, reference = prepare(), baseline()
    pairs = []
    for _ in range(runs):
        pairs.append((reference.run(), case.run()))
        gc.collect()  # A finished flowgraph holds its buffers in a cycle.
    timings = [timing for _, timing in pairs]
    return {
        "ratio": statistics.median(t.per_cpu_second / r.per_cpu_second for r, t in pairs),
        "samples_per_cpu_second": statistics.median(t.per_cpu_second for t in timings),
        "samples_per_second": statistics.median(t.samples / t.wall for t in timings),
        "latency_ms": case.latency_ms(),
        "packets_ok": min(t.packets_ok for t in timings),
        "packets_expected": timings[0].packets_expected,
        "peak_memory_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def _cases(flags: argparse.Namespace) -> dict[tuple[str, str, str], Callable[[], Any]]:
    """By waveform, direction and load."""
    from . import bench_cases as cases

    length = flags.length
    found: dict[tuple[str, str, str], Callable[[], Any]] = {
        ("ofdm_rx", "rx", "baseline"): partial(cases.OfdmReceiver, length),
        ("ofdm_tx", "tx", "baseline"): partial(cases.OfdmTransmitter, length),
    }
    if cases.LiquidReceiver.library():
        found["liquid-dsp", "rx", "baseline"] = partial(cases.LiquidReceiver, length)
    for waveform in [flags.waveform] if flags.waveform else WAVEFORMS:
        found[waveform, "rx", "all codes"] = partial(cases.Receiver, length, waveform, 1)
        found[waveform, "rx", "one user"] = partial(cases.Receiver, length, waveform, 15)
        found[waveform, "tx", "all codes"] = partial(cases.Transmitter, length, waveform)
    for kind in ("noise", "DC", "tone"):
        found["idle", "rx", kind] = partial(cases.IdleReceiver, length, kind)
    return found


def run(flags: argparse.Namespace) -> Result:
    """measure speed beside GNU Radio's OFDM, and the highest sample rate"""
    if flags.runs < 1 or not 0.01 <= flags.length <= 1000:
        raise ValueError("--runs must be at least 1, and --length from 0.01 to 1000")
    cases = _cases(flags)
    results = []
    for (waveform, direction, load), prepare in progress_bar(
        len(cases), "case", iterable=cases.items()
    ):
        # A process for each, so that the peak memory is its own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
            baseline = cases[f"ofdm_{direction}", direction, "baseline"]
            row = process.submit(_measure, prepare, baseline, flags.runs).result()
        results.append({"waveform": waveform, "direction": direction, "load": load} | row)

    highest = {
        row["waveform"]: HEADROOM * row["samples_per_second"]
        for row in results
        if (row["direction"], row["load"]) == ("rx", "all codes")
    }
    lines = [
        f"{'':26}{'MS/CPU s':>9}{'x OFDM':>8}{'MS/s':>8}{'latency':>10}{'memory':>8}  packets"
    ]
    for row in results:
        latency = "" if row["latency_ms"] is None else f"{row['latency_ms']:.1f} ms"
        lines.append(
            f"{row['waveform']:11}{row['direction']:4}{row['load']:11}"
            f"{row['samples_per_cpu_second'] / 1e6:9.1f}{row['ratio']:8.1f}"
            f"{row['samples_per_second'] / 1e6:8.1f}{latency:>10}{row['peak_memory_mb']:5.0f} MB"
            f"  {row['packets_ok']}/{row['packets_expected']}"
        )
    rates = ", ".join(f"{name} {rate / 1e6:.0f}" for name, rate in highest.items())
    lines.append(f"This machine should hold, in MS/s on each of two antennas: {rates}")
    decoded = all(
        row["packets_ok"] == row["packets_expected"]
        for row in results
        if row["load"] != "baseline"
    )
    return Result(
        {"results": results, "highest_sample_rate": highest}, "\n".join(lines), decoded
    )
