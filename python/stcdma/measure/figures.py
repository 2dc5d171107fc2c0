# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots of a measurement's report."""

import contextlib
import textwrap
from dataclasses import dataclass, field
from itertools import cycle
from typing import Any, Iterator

import numpy as np
from matplotlib.figure import Figure

from ..responses import COLOURS
from .channels import Absent, Channels

_MOST_CONSTELLATIONS = 24


@dataclass
class Curve:
    """One setting at one receiver. `symbols` are from its highest level."""

    label: str
    points: list[dict[str, Any]]
    symbols: Any
    lab: list[dict[str, Any]] = field(default_factory=list)


def _figure(title: str, x: str, y: str, width: float = 5.4) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width, 4.4), layout="constrained")
    axes = figure.add_subplot()
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.grid(alpha=0.25)
    return figure, axes


def _styles(curves: list[Curve]) -> Iterator[tuple[Curve, str, str]]:
    return zip(curves, cycle(COLOURS), cycle("os^vD<>PX"))


def _against_snr(
    curves: list[Curve], name: str, title: str, unit: str, scale: float = 1
) -> tuple[Figure, Any]:
    figure, axes = _figure(title, "Measured link SNR (dB)", unit, 8)
    is_rate = name in ("raw_ber", "packet_error_rate")
    for curve, colour, marker in _styles(curves):
        points = [p for p in curve.points if p["measured_snr_db"] is not None]
        points = [p for p in points if p[name] > 0 or not is_rate]
        snrs = [point["measured_snr_db"] for point in points]
        middle, low, high = (
            scale * np.array([point[name + end] for point in points], float)
            for end in ("", "_low", "_high")
        )
        axes.plot(snrs, middle, c=colour, marker=marker, ms=4, label=curve.label)
        thinned = [point["frames_lost"] > point["frames"] / 100 for point in points]
        axes.plot(
            np.compress(thinned, snrs), middle[thinned], marker, ms=5, mec=colour, mfc="w"
        )
        axes.fill_between(snrs, low, high, color=colour, alpha=0.15, linewidth=0)
    if is_rate:
        least = min((p[name] for c in curves for p in c.points if p[name]), default=1e-3)
        axes.set_ylim(least / 3, 1)
        axes.set_yscale("log")
    return figure, axes


def _with_legend(figure: Figure, axes: Any) -> Figure:
    axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def raw_ber(curves: list[Curve]) -> Figure:
    figure, axes = _against_snr(curves, "raw_ber", "Raw bit error rate", "Raw BER")
    for curve, colour, _ in _styles(curves):
        points = [point for point in curve.lab if point["raw_ber"] > 0]
        axes.plot(
            [p["snr_db"] for p in points], [p["raw_ber"] for p in points], "--", c=colour, lw=1
        )
    if any(curve.lab for curve in curves):
        axes.plot([], [], "k--", lw=1, label="the lab, on the\nmeasured channels")
    return _with_legend(figure, axes)


def packet_errors(curves: list[Curve]) -> Figure:
    return _with_legend(
        *_against_snr(curves, "packet_error_rate", "Packet errors", "Share lost")
    )


def goodput(curves: list[Curve]) -> Figure:
    return _with_legend(*_against_snr(curves, "goodput_bps", "Goodput", "Mbit/s", 1e-6))


def evm(curves: list[Curve]) -> Figure:
    return _with_legend(*_against_snr(curves, "evm_db", "Error vector magnitude", "EVM (dB)"))


def constellations(curves: list[Curve]) -> Figure:
    shown = curves[:_MOST_CONSTELLATIONS]
    columns = min(len(shown), 6)
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(max(2.7 * columns, 4), 2.8 * rows + 0.3), layout="constrained")
    figure.suptitle("Constellations at the highest level")
    for index, (curve, colour, _) in enumerate(_styles(shown)):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.plot(curve.symbols.real, curve.symbols.imag, ".", ms=2, c=colour)
        axes.set(
            xlim=(-1.6, 1.6), ylim=(-1.6, 1.6), aspect=1, xticks=[-1, 0, 1], yticks=[-1, 0, 1]
        )
        axes.set_title(curve.label, fontsize=8)
    return figure


@contextlib.contextmanager
def _unless_absent(axes: Any) -> Iterator[None]:
    try:
        yield
    except Absent as reason:
        axes.set_axis_off()
        axes.text(0.5, 0.5, textwrap.fill(f"None, since {reason}", 36), ha="center", va="center")


def delay_profile(channels: Channels) -> Figure:
    figure, axes = _figure(
        "Power delay profile", "Delay from the strongest path (µs)", "Power (dB)"
    )
    delays, powers = channels.delay_profile()
    axes.plot(1e6 * delays, 10 * np.log10(powers + 1e-9), c=COLOURS[0])
    axes.set_ylim(-35, 2)
    return figure


def doppler_spectrum(channels: Channels) -> Figure:
    figure, axes = _figure("Doppler spectrum", "Shift (Hz)", "Power (dB)")
    with _unless_absent(axes):
        doppler = channels.doppler()
        axes.plot(doppler.frequencies, 10 * np.log10(doppler.spectrum), c=COLOURS[0])
        reach = 2.5 * np.abs(doppler.frequencies[doppler.spectrum > 0.1]).max()
        reach = min(reach, doppler.frequencies[-1])
        axes.set(xlim=(-reach, reach), ylim=(-30, 2))
    return figure


def condition_number(channels: Channels) -> Figure:
    figure, axes = _figure(
        "Condition number on each tone", "Condition number (dB)", "Share of tones below"
    )
    with _unless_absent(axes):
        values = channels.condition_numbers_db()
        shares = np.linspace(0, 0.995, 200)
        axes.plot(np.quantile(values, shares), shares, c=COLOURS[0])
        axes.set_xlim(0, max(axes.get_xlim()[1], 10))
    return figure


def antenna_correlation(channels: Channels) -> Figure:
    figure, axes = _figure("Antenna correlation", "", "")
    with _unless_absent(axes):
        values = channels.correlation()
        names = [f"tx{t}→rx{r}" for r, t in np.ndindex(*channels.responses.shape[1:3])]
        axes.grid(False)
        axes.imshow(values, vmin=0, vmax=1, cmap="Blues")
        axes.set_xticks(range(len(names)), names, fontsize=8)
        axes.set_yticks(range(len(names)), names, fontsize=8)
        for (row, column), value in np.ndenumerate(values):
            axes.text(
                column, row, f"{value:.2f}", ha="center", va="center", c="w" if value > 0.6 else "k"
            )
    return figure
