# SPDX-License-Identifier: GPL-3.0-or-later
"""The means by which a paper's figures are redrawn and its claims are judged."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable, Iterable, Mapping

from ..files import write_text
from . import plots
from .experiment import Experiment
from .results import Curve
from .sweep import StopRule, ber

# The papers give their gaps as read from plots, to a tenth or a half of a decibel.
TOLERANCE_DB = 0.5


@dataclass(frozen=True)
class Claim:
    """A statement of a paper beside the measurement. A value of None is not a number."""

    paper: str
    claim: str
    claimed: float | None
    measured: float | None
    unit: str
    reproduced: bool
    note: str = ""
    # The same on a set-up that was inferred after the fact. It never decides the verdict.
    inferred: float | None = None
    inferred_agrees: bool | None = None

    @property
    def verdict(self) -> str:
        return "reproduced" if self.reproduced else "not reproduced"


class Study:
    """Runs the curves of one paper, and keeps its figures and claims."""

    def __init__(
        self,
        paper: str,
        folder: Path,
        effort: float,
        announce: Callable[[str], None],
        **sweep: Any,
    ):
        self.paper = paper
        self.effort = effort
        self.seed = sweep.get("seed", 0)
        self.claims: list[Claim] = []
        self._folder = folder
        self._announce = announce
        self._sweep = sweep

    def curve(
        self, experiment: Experiment, snr_db: Iterable[float], floor: float, bursts: int
    ) -> Curve:
        """Measures to a standard error of 4%, until the error rate is under `floor`."""
        self._announce(experiment.label)
        most = max(int(bursts * self.effort), 20)
        stop = StopRule(most, None, 0.04 / math.sqrt(self.effort), min(most, 500), floor)
        return ber(experiment, snr_db, stop, **self._sweep)

    def figure(
        self, name: str, panels: Mapping[str, Mapping[str, Curve]], floor: float, bound: bool
    ) -> None:
        """Saves panels of curves, by title, as a picture and as a table."""
        figure, axes = plots.panels(len(panels), 2 if len(panels) == 4 else 3)
        rows = []
        for panel, (title, curves) in zip(axes, panels.items()):
            plots.draw_curves(panel, curves, title, bound, floor)
            for label, curve in curves.items():
                header, *lines = curve.as_csv().splitlines()
                rows += [f'"{title}","{label}",{line}\n' for line in lines]
        write_text(self.path(name, "csv"), f"panel,curve,{header}\n" + "".join(rows))
        plots.save(figure, self.path(name, "png"))

    def path(self, name: str, suffix: str) -> Path:
        return self._folder / f"{self.paper}-{name}.{suffix}"

    def gap(self, claim: str, claimed: float, measured: float, at_most: bool = False) -> None:
        """A claim in dB. `measured` is NaN where a curve never reaches the error rate."""
        miss = measured - claimed if at_most else abs(measured - claimed)
        self.fact(claim, measured, "dB", miss <= (0.1 if at_most else TOLERANCE_DB), claimed)

    def fact(
        self,
        claim: str,
        measured: float,
        unit: str,
        holds: bool,
        claimed: float | None = None,
        note: str = "",
    ) -> None:
        value = float(f"{measured:.3g}") if math.isfinite(measured) else None
        self.claims.append(Claim(self.paper, claim, claimed, value, unit, bool(holds), note))

    def judge_again(self, judge: Callable[[], Any]) -> None:
        """`judge` makes the same claims on an inferred set-up, to stand beside the first."""
        printed, self.claims = self.claims, []
        judge()
        self.claims = [
            replace(first, inferred=second.measured, inferred_agrees=second.reproduced)
            for first, second in zip(printed, self.claims, strict=True)
        ]


def lead(better: Curve, worse: Curve, error_rate: float) -> float:
    """By how many dB one curve is ahead of another."""
    return worse.snr_at(error_rate) - better.snr_at(error_rate)
