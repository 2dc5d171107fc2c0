# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma bench"""

import argparse

from ..stcdma_python import WAVEFORMS
from .console import Console, Result
from .flags import integer, number, quantity

_RATES = {
    "live_sample_rate": "behind a radio",
    "live_sample_rate_with_interferer": "there beside an interferer",
    "highest_sample_rate": "in the worst case with nothing shed",
}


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
    parser.add_argument(
        "--sample-rate", type=quantity, metavar="S/s",
        help="only check that a receiver keeps up through a fade at this rate",
    )  # fmt: skip
    add = parser.add_argument_group(
        "the mode whose worst case sets the sample rate"
    ).add_argument
    add("--modulation", help="bpsk, qpsk, 16qam, 64qam or 256qam (qpsk)")
    add("--code-rate", help="such as 1/2, 2/3 or 3/4 (1/2)")
    add("--fec", help="convolutional or ldpc (convolutional)")


def run(flags: argparse.Namespace, console: Console) -> Result:
    """measure speed beside GNU Radio's OFDM, and the highest sample rate"""
    from ..bench import measure_speed

    names = "waveform load runs length threads sample_rate modulation code_rate fec".split()
    outcome = measure_speed(observer=console, **{name: getattr(flags, name) for name in names})
    if flags.sample_rate is not None:
        verdict = "kept up" if outcome.complete else "did not keep up"
        text = (
            "{waveform} {verdict} through a fade: {overflows} overflows, {packets_ok} of "
            "{packets_expected} good packets, {packets_shed} of {packets_failed} failed ones shed"
        )
        return Result(
            outcome.fields, text.format(verdict=verdict, **outcome.fade), outcome.complete
        )
    lines = [" " * 29 + "MS/CPU s  x OFDM Mbit/CPU s    MS/s  latency  memory  packets"]
    for row in outcome.results:
        latency = "" if row["latency_ms"] is None else f"{row['latency_ms']:.1f} ms"
        lines.append(
            f"{row['waveform']:11}{row['direction']:4}{row['load']:13}"
            f"{row['samples_per_cpu_second'] / 1e6:9.1f}{row['ratio']:8.1f}"
            f"{row['bits_per_cpu_second'] / 1e6:11.1f}{row['samples_per_second'] / 1e6:8.1f}"
            f"{latency:>9}{row['peak_memory_mb']:5.0f} MB"
            f"  {row['packets_ok']}/{row['packets_expected']}"
        )
    for key, case in _RATES.items():
        held = outcome.fields[key].items()
        if rates := ", ".join(f"{name} {rate / 1e6:.0f}" for name, rate in held):
            lines.append(f"MS/s that this machine should hold {case}: {rates}")
    return Result(outcome.fields, "\n".join(lines), outcome.complete)
