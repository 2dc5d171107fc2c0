# SPDX-License-Identifier: GPL-3.0-or-later
"""Error-rate plots, drawn without a display."""

from itertools import cycle
from pathlib import Path
from typing import Any, Mapping

import numpy as np
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from ..files import PathName, replacing
from ..responses import COLOURS
from .results import Curve, branch_powers, diversity_bound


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


def draw_curves(
    axes: Any, curves: Mapping[str, Curve], title: str, bound: bool = True, floor: float = 0
) -> None:
    """Curves by label, with their intervals and the first one's diversity bound."""
    for (label, curve), colour, marker in zip(
        curves.items(), cycle(COLOURS), cycle("os^vD<>PX")
    ):
        points = [point for point in curve.points if point.errors > 0]
        snrs = [point.snr_db for point in points]
        style = "--" if curve.experiment.known_channel else "-"
        axes.plot(
            snrs, [p.ber for p in points], style, c=colour, marker=marker, ms=4, label=label
        )
        if points:
            low, high = zip(*(point.interval for point in points))
            axes.fill_between(snrs, low, high, color=colour, alpha=0.15, linewidth=0)
    first = next(iter(curves.values()))
    powers = branch_powers(first.experiment) if bound else []
    measured = [point for curve in curves.values() for point in curve.points]
    if powers and measured:
        grid = np.linspace(min(p.snr_db for p in measured), max(p.snr_db for p in measured), 80)
        axes.plot(
            grid, diversity_bound(grid, powers), "k:", label=f"{len(powers)}-branch bound"
        )
    lowest = min((point.ber for point in measured if point.errors > 0), default=1e-3)
    axes.set(
        yscale="log", ylim=(floor or lowest / 3, 0.5), title=title, ylabel="Bit error rate"
    )
    axes.set_xlabel(first.experiment.snr_label)
    axes.grid(which="both", alpha=0.25)
    axes.legend(fontsize=8, loc="lower left")


def plot_curve(curve: Curve, path: PathName) -> None:
    experiment = curve.experiment
    config = experiment.config
    figure, (axes,) = panels(1)
    antennas = f"{config.tx_antennas}x{config.rx_antennas}"
    title = f"{config.data_codes} users, {antennas}, {experiment.channel}"
    draw_curves(axes, {experiment.label: curve}, title)
    save(figure, path)
