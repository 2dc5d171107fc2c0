# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates with their confidence intervals, and the bound that they are held against."""

import csv
import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .experiment import Experiment

COLUMNS = ("snr_db", "ber", "errors", "bits", "low", "high", "bursts")


@dataclass
class Point:
    """The totals at one SNR. Analytic receivers give expected errors, not whole ones."""

    snr_db: float
    bursts: int = 0
    bits: int = 0
    errors: float = 0
    squares: float = 0  # Of each burst's errors.

    @property
    def ber(self) -> float:
        return self.errors / self.bits if self.bits else math.nan

    @property
    def relative_error(self) -> float:
        """The standard error of `ber`, over bursts, as a fraction of it."""
        if self.bursts < 2 or self.errors == 0:
            return math.inf
        spread = max(self.squares - self.errors**2 / self.bursts, 0)
        return math.sqrt(spread * self.bursts / (self.bursts - 1)) / self.errors

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Wilson interval, for as many independent bits as the bursts are worth."""
        p, z = self.ber, 1.96
        worth = float(self.bursts)
        if math.isfinite(self.relative_error) and p < 1:
            worth = (1 - p) / (p * max(self.relative_error, 1e-6) ** 2)
        centre = p + z * z / (2 * worth)
        half = z * math.sqrt(p * (1 - p) / worth + z * z / (4 * worth * worth))
        scale = 1 + z * z / worth
        return min(max((centre - half) / scale, 0), p), min((centre + half) / scale, 1)

    def as_dict(self) -> dict[str, Any]:
        errors = int(self.errors) if self.errors == int(self.errors) else self.errors
        row = (self.snr_db, self.ber, errors, self.bits, *self.interval, self.bursts)
        return dict(zip(COLUMNS, row))


@dataclass
class Curve:
    experiment: Experiment
    points: list[Point]

    def snr_at(self, ber: float) -> float:
        """Where the curve first falls through this error rate. NaN if it does not."""
        points = sorted(self.points, key=lambda point: point.snr_db)
        for a, b in zip(points, points[1:]):
            if a.ber >= ber > b.ber > 0:
                share = math.log(a.ber / ber) / math.log(a.ber / b.ber)
                return a.snr_db + share * (b.snr_db - a.snr_db)
        return math.nan

    def as_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "experiment": self.experiment.as_dict(),
            "snr_definition": self.experiment.snr_label,
            "points": [point.as_dict() for point in self.points],
        }

    def as_csv(self) -> str:
        text = io.StringIO()
        writer = csv.DictWriter(text, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(point.as_dict() for point in self.points)
        return text.getvalue()


def diversity_bound(snr_db: ArrayLike, powers: ArrayLike) -> NDArray[np.float64]:
    """The BER of QPSK or BPSK after combining Rayleigh branches of these mean powers.

    The SNR is per bit, for a branch of unit power. The integral is Craig's form of Q.
    """
    angles = (np.arange(256) + 0.5) * np.pi / 512
    snr = 10 ** (np.asarray(snr_db, float)[..., None, None] / 10)
    terms = np.log1p(snr * np.asarray(powers)[:, None] / np.sin(angles) ** 2)
    return np.asarray(np.exp(-terms.sum(axis=-2)).mean(axis=-1) / 2)


def branch_powers(experiment: Experiment) -> list[float]:
    """The branches of an experiment's matched-filter bound, in its own SNR."""
    return experiment.trial().branch_powers()
