# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma ber"""

import argparse
import json
import math
import os
from pathlib import Path
from typing import Any

from .. import lab
from ..files import channel_files, check_outputs, name_for, write_text
from .console import Console, Result, tell
from .flags import CHANNELS, RECEIVERS, add_correlation_flag, add_user_flags
from .flags import given, integer, list_of, number, plain, quantity, seed

_DIMENSIONS = {
    "tx_antennas": "transmit antennas: 1 or 2, and for jtrd up to 8",
    "rx_antennas": "receive antennas, 1 to 4",
    "spreading_factor": "chips per symbol, a power of two",
    "oversampling": "hsdpa: received samples per chip",
    "block_length": "chips per block before the guard; for mcbs, symbols",
    "guard_length": "chips of zero padding or cyclic prefix",
    "burst_length": "spread blocks or codewords that share one channel",
    "tones": "mcbs: subcarriers",
    "equalizer_length": "ds, ds-cdma and hsdpa: chips of FIR equalizer",
    "equalizer_delay": "of that equalizer's output, in chips (centred; for ds-cdma, the best)",
}
_SETTINGS = (
    "waveform receiver users channel doppler_hz correlation sample_rate preset passes scrambler "
    "channel_error_db channel_age modulation precoder guard user_power_db user_codes "
    "user_modulation user_code_rate"
)
_MOST_POINTS = 1000


def snr_range(text: str) -> list[float]:
    """A, A:B or A:STEP:B, or several of these with commas."""
    points: list[float] = []
    for part in text.split(","):
        values = [quantity(value) for value in part.split(":")]
        step = values[1] if len(values) == 3 else 1
        steps = (values[-1] - values[0]) / step if step else -1
        if len(values) > 3 or not 0 <= steps < _MOST_POINTS:
            raise argparse.ArgumentTypeError(
                f"'{part}' must be A or A:STEP:B, going from A to B in under {_MOST_POINTS} steps"
            )
        points += [round(values[0] + i * step, 9) for i in range(math.floor(steps + 1e-9) + 1)]
    return points


def add_runner_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=seed, default=0, help="decides the result (0)")
    parser.add_argument("--workers", type=integer, help="threads (one per core)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def runner_of(flags: argparse.Namespace) -> dict[str, Any]:
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    options = {name: getattr(flags, name) for name in ("seed", "workers", "scheduler")}
    return options | {"checkpoints": Path(cache, "stcdma")}


def add_ber_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the curves; with commas, every combination").add_argument
    add("--waveform", type=list_of(str), help=f"of {', '.join(lab.SCHEMES)} (scbt)")
    add("--receiver", type=list_of(str), help=f"each {RECEIVERS} (the waveform's best)")
    add("--users", type=list_of(integer), help="one code each, at one energy each (the paper's)")
    add("--channel", type=list_of(str), help=f"{CHANNELS} (the paper's)")
    add("--doppler-hz", type=list_of(plain), help="the channel moves within each burst (0)")
    add = parser.add_argument
    add("--snr-db", type=snr_range, default="0:2:10", metavar="A[:STEP:B]",
        help="by the paper's definition, which the result names (0:2:10)")  # fmt: skip
    add_correlation_flag(add)
    add("--bursts", type=integer, help="per point; with --errors, the most (20000)")
    add("--errors", type=integer, help="end a point at this many (2000, unless --bursts)")
    add("--plot", metavar="FILE", help="draw the curves, with the diversity bound")
    add("--csv", metavar="FILE", help="write the points")
    add("--output", metavar="FILE", help="write the JSON result")
    add_runner_flags(parser)
    add_user_flags(parser, "over that to which the SNR refers")
    add = parser.add_argument_group("dimensions and settings (the preset's)").add_argument
    add("--preset", choices=("paper", "air"), help="the paper's dimensions, or the link's (paper)")
    for name, meaning in _DIMENSIONS.items():
        add("--" + name.replace("_", "-"), type=integer, metavar="N", help=meaning)
    add("--sample-rate", type=quantity, help="twice the chip rate, for delays and the Doppler")
    add("--modulation", help="bpsk, qpsk, 16qam, 64qam or 256qam")
    add("--passes", type=integer, help="of the iterative receiver, after its first (4)")
    add("--precoder", help="mcbs: dct, fft, random or none")
    add("--guard", help="mcbs: cp or zp")
    add("--scrambler", help="hsdpa: random or deterministic")
    add("--channel-error-db", type=quantity, help="jtrd: error in the transmitter's channel")
    add("--channel-age", type=number, help="jtrd: its age times the Doppler frequency")


def run_ber(flags: argparse.Namespace, console: Console) -> Result:
    """measure bit error rates, as the papers do"""
    experiments = lab.experiments(**given(flags, " ".join([*_DIMENSIONS, _SETTINGS])))
    default = lab.StopRule()
    if flags.errors is not None:
        bursts = 10**7 if flags.bursts is None else flags.bursts
        stop = lab.StopRule(bursts, flags.errors, min_bursts=100)
    else:
        stop = default if flags.bursts is None else lab.StopRule(flags.bursts, None)
    outputs = given(flags, "plot csv output")
    inputs = [name for each in experiments for name in channel_files(each.channel)]
    inputs += [name.rpartition(":")[0] for name in flags.receiver or [] if ":" in name]
    check_outputs(filter(None, outputs.values()), inputs)
    if flags.plot:
        from ..lab import plots

        plots.check_picture_name(flags.plot)

    def show(position: int, point: lab.Point) -> None:
        status = f"{point.snr_db:g} dB, {point.errors:.0f} errors"
        total = len(flags.snr_db) * len(experiments)
        console.progress(position + point.bursts / stop.bursts, total, "point", status)

    try:
        result = lab.compare(experiments, flags.snr_db, stop, progress=show, **runner_of(flags))
        complete = True
    except lab.Interrupted as interruption:
        tell("interrupted: the same command resumes from here")
        result, complete = interruption.comparison, False
    fields = result.as_dict() | {"seed": flags.seed, "complete": complete}
    for flag, wanted in outputs.items():
        if not wanted:
            continue
        if (name := name_for(wanted, complete)) != Path(wanted):
            tell(f"{wanted} is unchanged, and the points so far are in {name}")
        if flag == "plot":
            result.plot(name)
        else:
            write_text(
                name, result.as_csv() if flag == "csv" else json.dumps(fields, indent=1) + "\n"
            )
    return Result(
        fields, "\n\n".join(map(_table, result.curves, result.labels("channel"))), complete
    )


def _table(curve: lab.Curve, label: str) -> str:
    experiment = curve.experiment
    correlated = (
        f", {experiment.correlation} correlation" if experiment.correlation != "low" else ""
    )
    lines = [f"{label}, {experiment.channel}{correlated}; {experiment.snr_label}"]
    lines.append(f"{'SNR':>6} {'BER':>9} {'95% interval':^21} {'errors':>9} {'bursts':>7}")
    row = "{snr_db:6g} {ber:9.2e} {low:9.2e} to {high:8.2e} {errors:9.0f} {bursts:7}"
    for point in curve.points:
        lines.append(row.format(**point.as_dict()))
        if experiment.user_groups():
            lines.append("  each user: " + " ".join(f"{user.ber:.2e}" for user in point.users))
    return "\n".join(lines)
