# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures and claims of Petré, Leus, Moonen and De Man 2004, on two set-ups."""

import math
from dataclasses import dataclass, replace
from typing import Any, Iterable

from .claims import Study, lead
from .experiment import Experiment
from .results import Curve

Panels = dict[str, dict[str, Curve]]
_SNRS_DB = range(0, 31, 2)


@dataclass
class _Setup:
    """The paper's printed set-up, or the one that its curves suggest.

    That one was chosen after the results were known. It has 128 tones, by the paper's rule of
    eight times the channel's order, and its last tap on chip 16. A precoder gives each tone unit
    power, which moves its curves but not the bound. The chip equalizer's delay is fixed in the
    middle of its span.
    """

    study: Study
    inferred: bool

    def curve(
        self, scheme: str, receiver: str, users: int, floor: float, bursts: int,
        snrs_db: Iterable[float] = _SNRS_DB, **fields: Any,
    ) -> Curve:  # fmt: skip
        precoded = scheme == "mcbs" and "precoder" not in fields
        if self.inferred:
            fields |= {} if "channel" in fields else dict(sample_rate=8.8e6)
            fields |= {} if scheme == "ds-cdma" else dict(tones=128, guard_length=16)
            fields |= dict(block_length=112) if precoded or scheme == "mc-cdma" else {}
        experiment = Experiment(scheme, receiver, users, **fields)
        curve = self.study.curve(experiment, snrs_db, floor, bursts)
        if not (self.inferred and precoded) or receiver == "bound":
            return curve
        gain_db = 10 * math.log10(experiment.config.tones / experiment.config.block_length)
        return Curve(experiment, [replace(x, snr_db=x.snr_db - gain_db) for x in curve.points])

    def mcbs(self, receiver: str, floor: float = 1e-3, bursts: int = 6000, **fields: Any) -> Curve:
        # Its users do not disturb each other, so two stand for any load.
        return self.curve("mcbs", receiver, 2, floor, bursts, **fields)


def _leads_db(better: Curve, worse: Curve) -> list[float]:
    """The lead at each error rate from 1e-1 to 1e-3 that both curves pass."""
    leads = (lead(better, worse, 10 ** (-step / 2)) for step in range(2, 7))
    return [each for each in leads if math.isfinite(each)] or [math.nan]


def _crossing_db(steeper: Curve, other: Curve) -> float:
    """The SNR from which the steeper curve has the lower error rate. NaN if it never has."""
    rates = [10 ** (-step / 20) for step in range(20, 61)]
    return next((steeper.snr_at(x) for x in rates if lead(steeper, other, x) > 0), math.nan)


def _last_slope(curve: Curve) -> float:
    """In decades of error rate for 10 dB, over the last three points."""
    first, last = curve.points[-3:][0], curve.points[-1]
    if last.ber == 0 or first is last:
        return math.inf
    return 10 * math.log10(first.ber / last.ber) / (last.snr_db - first.snr_db)


def _equalizers(setup: _Setup, panels: Panels) -> None:
    study = setup.study
    names = ("zf-ble", "mmse-ble", "zf-bdfe", "mmse-bdfe", "zf-ptle")
    names_run = names if setup.inferred else (*names, "iterative")
    c = {name: setup.mcbs(name, bursts=2500) for name in names_run}
    c["no precoder"] = uncoded = setup.mcbs("zf-ptle", precoder="none")
    c |= {name: setup.mcbs(name, 1e-4, 20000) for name in ("mmse-ptle", "bound")}
    for title, shown in (
        ("Figure 5: block equalizers", (*names[:4], "iterative")),
        ("Figure 6: per-tone equalizers", ("zf-ptle", "zf-ble", "mmse-ptle", "mmse-ble")),
    ):
        panels[title] = {x: c[x] for x in ("no precoder", *shown, "bound") if x in c}
    for better, worse, error_rate, claimed in (
        ("mmse-ble", "zf-ble", 1e-3, 3),
        ("mmse-bdfe", "mmse-ble", 1e-3, 1.9),
        ("zf-bdfe", "zf-ble", 1e-3, 4.2),
        ("mmse-bdfe", "zf-bdfe", 1e-3, 0.7),
        ("bound", "mmse-bdfe", 1e-3, 1.4),
        ("zf-ble", "zf-ptle", 1e-2, 7.4),
        ("mmse-ble", "no precoder", 1e-2, 4.8),
        ("bound", "mmse-ble", 1e-2, 2.7),
        ("bound", "mmse-ptle", 1e-3, 3.6),
    ):
        text = f"{better} ahead of {worse} at {error_rate:.0e}".replace("e-0", "e-")
        study.gap(text, claimed, lead(c[better], c[worse], error_rate))
    close = lead(c["mmse-ble"], c["mmse-ptle"], 1e-2)
    study.gap("mmse-ptle behind mmse-ble at 1e-2, at most", 0.3, close, at_most=True)
    study.gap("The SNR from which zf-ble beats no precoder", 9, _crossing_db(c["zf-ble"], uncoded))
    for text, better, worse in (
        ("mmse-ble always beats no precoder (least lead)", "mmse-ble", "no precoder"),
        ("No precoder always beats zf-ptle (least lead)", "no precoder", "zf-ptle"),
    ):
        least = min(_leads_db(c[better], c[worse]))
        study.fact(text, least, "dB", least > 0)


def _loads(setup: _Setup, panels: Panels) -> None:
    study, loads = setup.study, []
    ours = panels["Figure 6: per-tone equalizers"]
    ptle, delay = ours["mmse-ptle"], 20 if setup.inferred else -1
    for title, ds_users, mc_users in (
        ("Figure 7: small load", 3, 3),
        ("Figure 8: large load", 12, 14),
    ):
        rivals = {
            "ds-cdma rake": setup.curve("ds-cdma", "rake", ds_users, 1e-4, 2000),
            "ds-cdma chip-equalizer": setup.curve(
                "ds-cdma", "chip-equalizer", ds_users, 1e-4, 10000, equalizer_delay=delay
            ),
            "mc-cdma mmse": setup.curve("mc-cdma", "mmse", mc_users, 1e-4, 20000),
        }
        panels[title] = rivals | {"mcbs mmse-ptle": ptle, "mcbs bound": ours["bound"]}
        loads.append(list(rivals.values()))
    (small_rake, small_ds, small_mc), (large_rake, large_ds, large_mc) = loads
    study.gap("Small load: DS-CDMA ahead of mcbs at 1e-4", 0.5, lead(small_ds, ptle, 1e-4))
    study.gap("Small load: MC-CDMA ahead of mcbs at 1e-4", 2.8, lead(small_mc, ptle, 1e-4))
    study.gap("Small load: MC-CDMA equals DS-CDMA at 2e-2", 0, lead(small_mc, small_ds, 2e-2))
    floor = small_rake.points[-1].ber
    study.fact("Small load: the RAKE's BER floor", floor, "", 1e-3 / 3 < floor < 3e-3, 1e-3)
    study.gap("Large load: mcbs ahead of DS-CDMA at 3e-3", 6.8, lead(ptle, large_ds, 3e-3))
    study.gap("Large load: mcbs ahead of MC-CDMA at 1e-4", 1, lead(ptle, large_mc, 1e-4))
    floor = large_rake.points[-1].ber
    study.fact("Large load: the RAKE's BER floor", floor, "", 0.06 < floor < 0.11, 0.08)
    # One path alone gives a slope of 1, so a curve under that is flooring.
    slope = _last_slope(large_ds)
    study.fact("Large load: DS-CDMA floors (last slope)", slope, "decades/10 dB", slope < 1)
    slope = _last_slope(large_mc)
    study.fact("Large load: MC-CDMA does not (last slope)", slope, "decades/10 dB", slope > 1)


def _antennas(setup: _Setup, panels: Panels) -> None:
    study, gains = setup.study, []
    for number, channel, claims in (
        (9, "rayleigh:2", (6, 3.7, 0.3)),
        (10, "ped-b", (4.4, 1.1, 0.9)),
    ):
        fields: dict[str, Any] = {} if channel == "ped-b" else dict(channel=channel)
        curves = {
            f"{tx}x{rx} {name}": setup.mcbs(
                name, 5e-4, 10000, snrs_db=range(-2, 31, 2), tx_antennas=tx, rx_antennas=rx,
                **fields,
            )
            for tx, rx in ((1, 1), (2, 1), (2, 2))
            for name in ("mmse-ptle", "bound")
        }  # fmt: skip
        panels[f"Figure {number}: antennas, {channel}"] = curves
        one, one_bound, two, _, four, four_bound = curves.values()
        gains.append(lead(four, one, 1e-3))
        study.gap(f"{channel}: 2x1 ahead of 1x1 at 1e-3", claims[0], lead(two, one, 1e-3))
        # The paper's SNR leaves out the 3 dB that a second receive antenna collects.
        gain = lead(four, two, 1e-3) - 10 * math.log10(2)
        study.gap(f"{channel}: 2x2 ahead of 2x1 at 1e-3, less array gain", claims[1], gain)
        study.gap(f"{channel}: 2x2 behind its bound", claims[2], lead(four_bound, four, 1e-3))
        if number == 9:
            study.gap(f"{channel}: 1x1 behind its bound", 4.2, lead(one_bound, one, 1e-3))
    more = gains[0] - gains[1]
    study.fact("2x2 gains more on rayleigh:2 than on ped-b", more, "dB", more > 0)


def _judge(setup: _Setup) -> Panels:
    panels: Panels = {}
    for part in (_equalizers, _loads, _antennas):
        part(setup, panels)
    return panels


def run(study: Study) -> None:
    study.figure("figures-5-to-10", _judge(_Setup(study, False)), 1e-4, bound=False)
    study.judge_again(lambda: _judge(_Setup(study, True)))
