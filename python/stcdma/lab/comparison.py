# SPDX-License-Identifier: GPL-3.0-or-later
"""Several experiments: their combinations, and their curves in one result."""

import itertools
import warnings
from dataclasses import dataclass
from typing import Any

from ..receivers import find, resolve
from ..stcdma_python import USER_LISTS, WAVEFORMS, _lab_receivers
from .experiment import Experiment
from .results import Curve, csv_of

_MOST_EXPERIMENTS = 200


def _listed(value: Any) -> list[Any]:
    several = hasattr(value, "__iter__") and not isinstance(value, str)
    return [getattr(each, "item", lambda: each)() for each in (value if several else [value])]


def experiments(waveform: Any = "scbt", receiver: Any = None, **settings: Any) -> list[Experiment]:
    """One for each combination. Any argument of Experiment may be a list.

    Each waveform takes those of the receivers that it has, or else its best. A list such
    as user_power_db is one setting, with a value for each user.
    """
    settings |= {name: [settings[name]] for name in USER_LISTS if name in settings}
    waveforms = _listed(waveform)
    names = [resolve(each) for each in _listed(receiver) if each]
    offered = {each: _lab_receivers(each) for each in waveforms}
    known = list(dict.fromkeys(itertools.chain(*offered.values())))
    for name in names:
        if name not in known:
            if owners := [each for each in WAVEFORMS if find(each, name)]:
                raise ValueError(f"receiver {name} is registered only for {', '.join(owners)}")
            raise ValueError(f"receiver must be one of {', '.join(known)}, not '{name}'")
    pairs = []
    for each in waveforms:
        fitting = [name for name in names if name in offered[each]]
        if names and not fitting:
            warnings.warn(f"{each} has none of the receivers named, and takes its best")
        pairs += [(each, name) for name in fitting or offered[each][:1]]
    values = itertools.product(pairs, *map(_listed, settings.values()))
    combinations = list(itertools.islice(values, _MOST_EXPERIMENTS + 1))
    if not 0 < len(combinations) <= _MOST_EXPERIMENTS:
        raise ValueError(f"a sweep takes 1 to {_MOST_EXPERIMENTS} combinations of settings")
    listed = [name for name, value in settings.items() if len(_listed(value)) > 1]
    made = []
    for pair, *rest in combinations:
        chosen = dict(zip(settings, rest))
        try:
            made.append(Experiment(*pair, **chosen))
        except ValueError as error:
            if len(combinations) == 1:
                raise
            entry = [" ".join(pair), *(describe(name, chosen[name]) for name in listed)]
            raise ValueError(f"{', '.join(entry)}: {error}") from None
    return made


def settings_of(experiment: Experiment) -> dict[str, Any]:
    """All that can tell one experiment from another, by the names of the arguments."""
    fields = experiment.as_dict()
    config = fields.pop("config")
    fields = {name: value for name, value in fields.items() if name != "bits_per_burst"}
    dimensions = {k: v for k, v in config.items() if k not in ("waveform", "users", "data_codes")}
    dimensions |= {name: tuple(config[name]) for name in USER_LISTS}
    return fields | {"users": len(experiment.user_bits)} | dimensions


def describe(name: str, value: Any) -> str:
    """A setting, as a legend gives it."""
    if name == "users":
        return f"{value} user" + ("" if value == 1 else "s")
    if name == "doppler_hz":
        return f"{value:g} Hz"
    return str(value) if name in ("channel", "modulation") else f"{name} {value}"


@dataclass
class Comparison:
    """Curves over the same SNRs. With one curve, its forms are that curve's own."""

    curves: list[Curve]

    def varied(self) -> list[str]:
        """What differs among one waveform's curves, and the channel, users and antennas."""
        rows = [settings_of(curve.experiment) for curve in self.curves]

        def differs(name: str) -> bool:
            shared = name in ("users", "channel", "tx_antennas", "rx_antennas")
            groups = [(None if shared else row["waveform"], row[name]) for row in rows]
            return len(set(groups)) > len({group for group, _ in groups})

        named = ("waveform", "receiver", "known_channel")
        return [name for name in rows[0] if name not in named and differs(name)]

    def labels(self, without: str = "") -> list[str]:
        varied = [name for name in self.varied() if name != without]
        return [
            ", ".join(
                [each.label, *(describe(name, settings_of(each)[name]) for name in varied)]
            )
            for each in (curve.experiment for curve in self.curves)
        ]

    def rows(self) -> list[dict[str, Any]]:
        """Every point, with the settings of its curve."""
        always = ["waveform", "receiver", "known_channel", "users", "channel", "doppler_hz"]
        names = list(dict.fromkeys([*always, "correlation", *self.varied()]))
        return [
            point.as_dict()
            | {name: settings_of(curve.experiment)[name] for name in names}
            | {"snr_definition": curve.experiment.snr_label}
            for curve in self.curves
            for point in curve.points
        ]

    def as_dict(self) -> dict[str, Any]:
        if len(self.curves) == 1:
            return self.curves[0].as_dict()
        curves = [curve.as_dict() for curve in self.curves]
        return {"format": 1, "curves": curves, "points": self.rows()}

    def as_csv(self) -> str:
        if len(self.curves) == 1:
            return self.curves[0].as_csv()
        return csv_of(self.rows(), [curve.experiment for curve in self.curves])

    def plot(self, path: Any) -> None:
        """Draws all curves in one picture: against the SNR, or with one SNR what varies."""
        from . import plots

        plots.plot_comparison(self, path)
