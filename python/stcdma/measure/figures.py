# SPDX-License-Identifier: GPL-3.0-or-later
"""The plots of a measurement's report."""

import contextlib
import textwrap
from dataclasses import dataclass, field, replace
from itertools import compress, cycle
from operator import itemgetter
from typing import Any, Iterator, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ..responses import AXES, COLOURS, as_label, note_no_errors, shade_interval
from .channels import Absent, Channels

_MOST_CONSTELLATIONS = 24


@dataclass
class Curve:
    """One setting at one receiver. `symbols` are from its highest level.

    varied: The settings in which the curves of its sweep differ.
    level_name: What the sweep held at each level.
    """

    points: list[dict[str, Any]]
    symbols: Any
    varied: set[str]
    level_name: str
    lab: list[dict[str, Any]] = field(default_factory=list)
    users_differ: bool = False
    user: int | None = None  # If it is one user's part of another curve.

    def by_users(self) -> list["Curve"]:
        """A curve for each user, if the users differ."""

        def own(point: dict[str, Any], user: int) -> dict[str, Any]:
            names = {
                "raw_ber": "ber",
                "packet_error_rate": "packet_error_rate",
                "goodput_bps": "goodput_bps",
            }
            return (
                point
                | dict(evm_db=None, iterated_ber=None)
                | {
                    name + end: point[f"user_{listed}{end}"][user]
                    for name, listed in names.items()
                    for end in ("", "_low", "_high")
                }
            )

        users = range(len(self.points[0]["user_ber"]) if self.users_differ else 0)
        return [replace(self, points=[own(x, k) for x in self.points], user=k) for k in users]

    def label_without(self, setting: str = "") -> str:
        point, varied = self.points[0], self.varied - {setting}
        words = list(dict.fromkeys([point["waveform"], point["receiver"]]))
        if varied & {"tx_antennas", "rx_antennas"}:
            words.append("{tx_antennas}x{rx_antennas}".format(**point))
        plain = ("modulation", "fec", "code_rate", "profile", "channel")
        words += [str(point[name]) for name in plain if name in varied]
        counts = [f"{name} {point[name]}" for name in ("users", "streams") if name in varied]
        counts += [f"{point['doppler_hz']:g} Hz"] if "doppler_hz" in varied else []
        counts += [] if self.user is None else [f"user {self.user}"]
        return ", ".join([" ".join(words), *counts])

    @property
    def label(self) -> str:
        return self.label_without()

    def shift_db(self) -> float:
        """From the link SNR to the SNR of the plots."""
        point, per_bit = self.points[0], self.level_name == "snr_per_bit_db"
        return float(point["snr_per_bit_db"] - point["snr_db"]) if per_bit else 0


class Quantity(NamedTuple):
    """What a plot shows of each point."""

    name: str
    title: str
    unit: str
    scale: float = 1
    is_rate: bool = False


RAW_BER = Quantity("raw_ber", "Raw bit error rate", "Raw BER", is_rate=True)
ITERATED_BER = Quantity("iterated_ber", "BER after the equalizer's passes", "BER", is_rate=True)
PACKET_ERRORS = Quantity("packet_error_rate", "Packet errors", "Share lost", is_rate=True)
GOODPUT = Quantity("goodput_bps", "Goodput", "Mbit/s", 1e-6)
EVM = Quantity("evm_db", "Error vector magnitude", "EVM (dB)")
_LEVELS = {
    "tx_gain": "a transmit gain of {tx_gain:g} dB",
    "snr_db": "a link SNR of {snr_db:g} dB",
    "snr_per_bit_db": "an SNR per bit of {snr_per_bit_db:g} dB",
}

Line = tuple[str, list[tuple[Any, dict[str, Any]]]]  # A label, and points with their x.


def _figure(title: str, x: str, y: str, width: float = 5.4) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width, 4.4), layout="constrained")
    axes = figure.add_subplot()
    axes.set(title=title, xlabel=x, ylabel=y)
    axes.grid(alpha=0.25)
    return figure, axes


def _styles(lines: list[Any]) -> Iterator[tuple[Any, str, str]]:
    return zip(lines, cycle(COLOURS), cycle("os^vD<>PX"))


def _draw(axes: Any, lines: list[Line], quantity: Quantity) -> None:
    name = quantity.name
    for (label, pairs), colour, marker in _styles(lines):
        pairs = [(x, p) for x, p in pairs if p[name] is not None]
        pairs = [(x, p) for x, p in pairs if p[name] > 0 or not quantity.is_rate]
        places, points = [x for x, _ in pairs], [point for _, point in pairs]
        middle, low, high = (
            quantity.scale * np.array([point[name + end] for point in points], float)
            for end in ("", "_low", "_high")
        )
        axes.plot(places, middle, c=colour, marker=marker, ms=4, label=as_label(label))
        thinned = [point["frames_lost"] > point["frames"] / 100 for point in points]
        hollow = {"ms": 5, "mec": colour, "mfc": "w"}
        axes.plot(list(compress(places, thinned)), middle[thinned], marker, **hollow)
        shade_interval(axes, places, low, high, colour)
    # The x axis also spans the points that have no error to draw.
    spanned = axes.convert_xunits([x for _, pairs in lines for x, _ in pairs])
    axes.update_datalim([(x, 1) for x in spanned], updatey=False)
    axes.autoscale_view()
    if quantity.is_rate:
        rates = [p[name] for _, pairs in lines for _, p in pairs if p[name]]
        if not rates:
            note_no_errors(axes)
        axes.set_ylim(min(rates, default=1e-3) / 3, 1)
        axes.set_yscale("log")


def _with_legend(figure: Figure, axes: Any) -> Figure:
    axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def against_snr(curves: list[Curve], quantity: Quantity, given: bool = False) -> Figure:
    """Against the measured SNR, or that which a simulation was `given`."""
    snr = "SNR per bit" if curves[0].level_name == "snr_per_bit_db" else "link SNR"
    axis = f"Given {snr}, before the gain of precoding" if given else f"Measured {snr}"
    figure, axes = _figure(quantity.title, f"{axis} (dB)", quantity.unit, 8)
    name = "snr_db" if given else "measured_snr_db"
    lines: list[Line] = []
    for curve in curves:
        heard = [point for point in curve.points if point[name] is not None]
        lines.append((curve.label, [(point[name] + curve.shift_db(), point) for point in heard]))
    _draw(axes, lines, quantity)
    if quantity == RAW_BER and not given and any(curve.lab for curve in curves):
        for curve, colour, _ in _styles(curves):
            points = [point for point in curve.lab if point["raw_ber"] > 0]
            snrs = [point["snr_db"] + curve.shift_db() for point in points]
            axes.plot(snrs, [point["raw_ber"] for point in points], "--", c=colour, lw=1)
        axes.plot([], [], "k--", lw=1, label="the lab, on the measured\nchannels held still")
    return _with_legend(figure, axes)


def against_setting(curves: list[Curve], quantity: Quantity, setting: str) -> Figure:
    """At the highest level that all the curves have reached. `setting` is one of AXES."""
    level = min(len(curve.points) for curve in curves) - 1
    lines: dict[str, list[tuple[Any, dict[str, Any]]]] = {}
    for curve in curves:
        point = curve.points[level]
        place = as_label(point[setting]) if setting == "channel" else point[setting]
        lines.setdefault(curve.label_without(setting), []).append((place, point))
    widest = max((curve.points[level] for curve in curves), key=itemgetter("rx_antennas"))
    title = f"{quantity.title},\nat {_LEVELS[curves[0].level_name].format(**widest)}"
    if curves[0].level_name == "snr_per_bit_db" and "rx_antennas" in curves[0].varied:
        title += f" over {widest['rx_antennas']} antennas"
    figure, axes = _figure(title, AXES[setting], quantity.unit, 8)
    if setting == "channel":
        axes.xaxis.update_units([place for line in lines.values() for place, _ in line])
    else:
        for line in lines.values():
            line.sort(key=itemgetter(0))
    _draw(axes, list(lines.items()), quantity)
    return _with_legend(figure, axes)


def constellations(curves: list[Curve]) -> Figure:
    shown = curves[:_MOST_CONSTELLATIONS]
    columns = min(len(shown), 6)
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(max(2.7 * columns, 4), 2.8 * rows + 0.3), layout="constrained")
    figure.suptitle("Constellations at the highest level")
    for index, (curve, colour, _) in enumerate(_styles(shown)):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.plot(curve.symbols.real, curve.symbols.imag, ".", ms=2, c=colour)
        axes.set(xlim=(-1.6, 1.6), ylim=(-1.6, 1.6), aspect=1, xticks=[-1, 0, 1], yticks=[-1, 0, 1])
        axes.set_title(as_label(curve.label), fontsize=8)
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
