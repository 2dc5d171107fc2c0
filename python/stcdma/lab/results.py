# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates with their confidence intervals, and the bound that they are held against."""

import csv
import io
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..files import as_cell
from .experiment import Experiment

COLUMNS = ("snr_db", "ber", "errors", "bits", "low", "high", "bursts")
_OF_USERS = ("user_ber", "user_low", "user_high")
# With this many bursts in error, the cluster that is allowed for is half way to a whole burst.
_UNSEEN_FADES = 2


@dataclass
class Point:
    """The totals at one SNR. Analytic receivers give expected errors, not whole ones."""

    snr_db: float
    bursts: int = 0
    bits: int = 0
    errors: float = 0
    squares: float = 0  # The sum of the squares of each burst's errors.
    users: list["Point"] = field(default_factory=list)  # The same for each user.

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
        """At 95%: Clopper and Pearson's, for as many independent bits as the bursts are worth.

        Errors come in clusters, and the largest are the rarest. So the upper end allows for one
        more cluster, which is the nearer to a whole burst the fewer have been seen.
        """
        from scipy.special import betaincinv, stdtrit

        if not self.bits:
            return math.nan, math.nan
        burst = self.bits / self.bursts
        spread = max(self.squares - self.errors**2 / self.bursts, 0)

        def highest(errors: float) -> float:
            if errors >= self.bits:
                return 1
            cluster, unseen = burst, burst
            if errors > 0 and self.bursts > 1:
                variance = spread * self.bursts / (self.bursts - 1)
                variance *= (stdtrit(self.bursts - 1, 0.975) / 1.96) ** 2
                # Whole errors are at best independent. Expected ones can vary less.
                least = 1 if errors == round(errors) else 1e-9
                cluster = min(max(variance / errors / (1 - errors / self.bits), least), burst)
                seen = errors**2 / (spread + errors**2 / self.bursts)
                unseen = cluster * (burst / cluster) ** (1 / (1 + seen / _UNSEEN_FADES))
            weight = (errors * cluster + unseen**2) / (errors + unseen)
            return float(
                betaincinv((errors + unseen) / weight, (self.bits - errors) / weight, 0.975)
            )

        # The lower end is the upper one of the bits that are right.
        return min(1 - highest(self.bits - self.errors), self.ber), max(
            highest(self.errors), self.ber
        )

    def as_dict(self) -> dict[str, Any]:
        errors = int(self.errors) if self.errors == int(self.errors) else self.errors
        row = (self.snr_db, self.ber, errors, self.bits, *self.interval, self.bursts)
        fields: dict[str, Any] = dict(zip(COLUMNS, row))
        if self.users:
            fields["user_ber"] = [user.ber for user in self.users]
            fields["user_low"], fields["user_high"] = map(
                list, zip(*(x.interval for x in self.users))
            )
        return fields

    def plus(self, errors: NDArray[np.float64], bits: list[int]) -> "Point":
        """With more bursts. Each has a row of `errors`: the total, and then each user's."""
        users = self.users or [Point(self.snr_db) for _ in bits[1:]]
        return Point(
            self.snr_db,
            self.bursts + len(errors),
            self.bits + len(errors) * bits[0],
            self.errors + sum(errors[:, 0].tolist()),
            self.squares + sum((errors[:, 0] ** 2).tolist()),
            [user.plus(errors[:, k, None], [bits[k]]) for k, user in enumerate(users, 1)],
        )

    def of_users(self, users: list[int]) -> "Point":
        """Of these users together. They share each burst's channel, so their errors are tied."""
        parts = [self.users[user] for user in users]
        squares = sum(math.sqrt(part.squares) for part in parts) ** 2
        bits, errors = sum(x.bits for x in parts), sum(x.errors for x in parts)
        return Point(self.snr_db, self.bursts, bits, errors, squares)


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
        return csv_of([point.as_dict() for point in self.points], [self.experiment])


def csv_of(rows: list[dict[str, Any]], experiments: list[Experiment]) -> str:
    """Where the users differ, each one's error rate gets a column at the end."""
    users = max((len(x.user_bits) for x in experiments if x.user_groups()), default=0)
    names = [name for name in (rows[0] if rows else COLUMNS) if name not in _OF_USERS]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names + [f"user_{user}_ber" for user in range(users)])
    writer.writerows(
        [as_cell(row[name]) for name in names] + row.get("user_ber", [])[:users] for row in rows
    )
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
