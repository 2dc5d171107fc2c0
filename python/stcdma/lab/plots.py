# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate plots, drawn without a display."""

from itertools import cycle
from pathlib import Path
from typing import Any, Iterable, Mapping

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from ..files import PathName, replacing
from ..responses import AXES, COLOURS, as_label, note_no_errors, shade_interval
from .comparison import Comparison, describe, settings_of
from .results import Curve, Point, branch_powers, diversity_bound


def check_picture_name(path: PathName) -> str:
    """The format that a file name asks for. Raises ValueError if there is no such."""
    kind = Path(path).suffix[1:].lower() or "png"
    if kind not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"cannot draw {path}: name it .png, .pdf or .svg")
    return kind


def save(figure: Figure, path: PathName) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, format=check_picture_name(path), dpi=100)


def panels(count: int, columns: int = 3) -> tuple[Figure, list[Any]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(5.2 * columns + 1, 4.6 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def _draw(axes: Any, lines: Iterable[tuple[str, bool, list[tuple[Any, Point]]]]) -> None:
    """Each line is a label, whether the channel is known, and points with their x."""
    for (label, known, pairs), colour, marker in zip(lines, cycle(COLOURS), cycle("os^vD<>PX")):
        places = [x for x, point in pairs if point.errors > 0]
        points = [point for _, point in pairs if point.errors > 0]
        style = {"c": colour, "marker": marker, "ms": 4, "label": as_label(label)}
        axes.plot(places, [p.ber for p in points], "--" if known else "-", **style)
        if points:
            low, high = zip(*(point.interval for point in points))
            shade_interval(axes, places, low, high, colour)


def _finish(axes: Any, title: str, x_label: str, points: list[Point], floor: float = 0) -> None:
    lowest = min((point.ber for point in points if point.errors > 0), default=1e-3)
    axes.set(yscale="log", ylim=(floor or lowest / 3, 0.5), title=title)
    axes.set(xlabel=x_label, ylabel="Bit error rate")
    if not any(point.errors for point in points):
        note_no_errors(axes)
    axes.grid(which="both", alpha=0.25)
    axes.legend(fontsize=8, loc="lower left")


def draw_curves(
    axes: Any, curves: Mapping[str, Curve], title: str, bound: bool = True, floor: float = 0
) -> None:
    """Curves by label, with their intervals and the first one's diversity bound."""
    _draw(
        axes,
        (
            (label, each.experiment.known_channel, [(p.snr_db, p) for p in each.points])
            for label, each in curves.items()
        ),
    )
    first = next(iter(curves.values()))
    powers = branch_powers(first.experiment) if bound else []
    measured = [point for curve in curves.values() for point in curve.points]
    if powers and measured:
        grid = np.linspace(min(p.snr_db for p in measured), max(p.snr_db for p in measured), 80)
        axes.plot(
            grid, diversity_bound(grid, powers), "k:", label=f"{len(powers)}-branch bound"
        )
    _finish(axes, title, first.experiment.snr_label, measured, floor)


def _title(comparison: Comparison) -> str:
    """What all the curves share."""
    rows = [settings_of(curve.experiment) for curve in comparison.curves]
    words = [
        {describe("users", row["users"]) for row in rows},
        {"{tx_antennas}x{rx_antennas}".format(**row) for row in rows},
        {row["channel"] for row in rows},
        {describe("doppler_hz", row["doppler_hz"]) if row["doppler_hz"] else "" for row in rows},
        {f"{r['correlation']} correlation" if r["correlation"] != "low" else "" for r in rows},
    ]
    return as_label(", ".join(filter(None, (each.pop() for each in words if len(each) == 1))))


def _by_users(label: str, curve: Curve) -> list[tuple[str, Curve]]:
    """A curve for each group of users that are alike, if there are several."""
    groups = curve.experiment.user_groups()
    if len(groups) < 2:
        return [(label, curve)]
    return [
        (
            f"{label}, {describe('users', len(users))} at {name}",
            Curve(curve.experiment, [point.of_users(users) for point in curve.points]),
        )
        for name, users in groups.items()
    ]


def plot_comparison(comparison: Comparison, path: PathName) -> None:
    curves, title = comparison.curves, _title(comparison)
    snrs = {point.snr_db for curve in curves for point in curve.points}
    # A setting that only differs between waveforms would leave each line one point.
    joined = (x for x in AXES if len(set(comparison.labels(x))) < len(set(comparison.labels())))
    axis = next(joined, "") if len(snrs) == 1 else ""
    drawn = [x for pair in zip(comparison.labels(axis), curves) for x in _by_users(*pair)]
    labels, curves = [label for label, _ in drawn], [curve for _, curve in drawn]
    points = [point for curve in curves for point in curve.points]
    definitions = list(dict.fromkeys(curve.experiment.snr_label for curve in curves))
    if len(definitions) > 1:
        labels = [f"{x}\n{c.experiment.snr_label}" for x, c in zip(labels, curves)]
    snr_label = definitions[0] if len(definitions) == 1 else "SNR, as each curve defines it (dB)"
    figure, (axes,) = panels(1)
    if axis:
        lines: dict[tuple[str, bool], list[tuple[Any, Point]]] = {}
        for label, curve in zip(labels, curves):
            value = settings_of(curve.experiment)[axis]
            place = as_label(value) if isinstance(value, str) else value
            line = lines.setdefault((label, curve.experiment.known_channel), [])
            line += [(place, point) for point in curve.points]
            line.sort(key=lambda pair: 0 if axis == "channel" else pair[0])
        _draw(axes, ((*key, line) for key, line in lines.items()))
        _finish(axes, f"{title}\n{snr_label}: {snrs.pop():g}".strip(), AXES[axis], points)
    else:
        bounds = {tuple(branch_powers(curve.experiment)) for curve in curves}
        named = {x + " " * labels[:i].count(x): c for i, (x, c) in enumerate(zip(labels, curves))}
        draw_curves(axes, named, title, bound=len(bounds) == 1)
        axes.set_xlabel(snr_label)
    if len(curves) > 1:
        figure.set_figwidth(9.5)
        axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    save(figure, path)


def plot_curve(curve: Curve, path: PathName) -> None:
    plot_comparison(Comparison([curve]), path)
