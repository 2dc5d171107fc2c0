# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures and claims of the five papers."""

from typing import Any, Callable, Iterable, NamedTuple

import numpy as np

from ..responses import COLOURS
from . import petre_2004, plots
from .claims import Study, lead
from .experiment import Experiment, capacities
from .results import Curve, branch_powers, diversity_bound


def _behind_bound(curve: Curve, error_rate: float) -> float:
    grid = np.linspace(30, -10, 801)
    bound = diversity_bound(grid, branch_powers(curve.experiment))
    return curve.snr_at(error_rate) - float(np.interp(np.log(error_rate), np.log(bound), grid))


_ROUNDING_BITS = 1e-4  # A smaller gain in capacity may be the arithmetic's.
_MOST_CHANNELS_PERCENT = 90
_FINE_THEN_COARSE = [0, 2, *range(4, 16), 16, 18, 20]


def _leus_2004(study: Study) -> None:
    known = [("ds", "mmse"), ("sts", "mmse-rake")]
    trained = [("ds", name) for name in ("training", "semiblind", "iterative")]
    trained.append(("sts", "trained-rake"))
    curves = {
        (receiver, users): study.curve(
            Experiment(waveform, receiver, users), _FINE_THEN_COARSE, 3e-4, 5000
        )
        for users in (1, 15, 31)
        for waveform, receiver in known + trained
    }
    panels: dict[str, dict[str, Curve]] = {}
    for group in (known, trained):
        for users in (1, 15, 31):
            chosen = [curves[receiver, users] for _, receiver in group]
            title = f"Figure {len(panels) + 2}: {users} user{'s' * (users > 1)}"
            panels[title] = {curve.experiment.label: curve for curve in chosen}
    study.figure("figures-2-to-7", panels, 1e-4, bound=True)

    for users, loss, gap in ((1, 0.1, 0.5), (15, 1, 3), (31, 1.8, 8.2)):
        mmse = curves["mmse", users]
        study.gap(f"MMSE behind the bound at 1e-2, U={users}", loss, _behind_bound(mmse, 1e-2))
        rake = lead(mmse, curves["mmse-rake", users], 1e-2)
        study.gap(f"MMSE RAKE behind MMSE at 1e-2, U={users}", gap, rake)
    floor = curves["mmse-rake", 31].points[-1].ber
    study.fact("The RAKE floors at full load (BER at 20 dB)", floor, "", floor > 1e-3)
    gaps = [lead(curves["semiblind", u], curves["training", u], 1e-2) for u in (1, 15, 31)]
    study.fact("Semiblind leads training, U=1", gaps[0], "dB", gaps[0] > 0.5)
    study.fact("Its lead is smaller at U=15", gaps[1], "dB", gaps[1] < gaps[0])
    study.gap("Semiblind equals training at full load", 0, gaps[2])
    near = lead(curves["mmse", 1], curves["semiblind", 1], 1e-2)
    study.fact("Semiblind is very close to MMSE, U=1", near, "dB", near < 0.5)


def _petre_2002(study: Study) -> None:
    # The paper does not give the dimensions of S2. These are S3's burst in ds.
    short: dict[str, Any] = dict(users=7, spreading_factor=8, block_length=104, burst_length=20)
    experiments = {
        "S1: sts trained-rake": Experiment("sts", "trained-rake", **short),
        "S2: ds training": Experiment("ds", "training", **short),
        "S2: ds fully-trained (ideal)": Experiment("ds", "fully-trained", **short),
        "S3: scbt training": Experiment("scbt", "training"),
        "S3: scbt fully-trained (ideal)": Experiment("scbt", "fully-trained"),
        "scbt iterative": Experiment("scbt", "iterative"),
    }
    curves = {n: study.curve(e, _FINE_THEN_COARSE, 1e-4, 8000) for n, e in experiments.items()}
    study.figure("figure-3", {"Figure 3: 7 users": curves}, 3e-5, bound=True)
    rake, s2, s2_ideal, s3, s3_ideal, _ = curves.values()
    study.gap("S3 ahead of the RAKE at 1e-2", 9, lead(s3, rake, 1e-2))
    study.gap("Pilot-trained S3 behind fully trained at 1e-4", 1.2, lead(s3_ideal, s3, 1e-4))
    study.gap("Pilot-trained S2 behind ideal at 1e-4", 0.2, lead(s2_ideal, s2, 1e-4))
    study.gap("Ideal S3 ahead of ideal S2 at 1e-4", 4, lead(s3_ideal, s2_ideal, 1e-4))
    study.gap("Pilot-trained S3 ahead of S2 at 1e-4", 3, lead(s3, s2, 1e-4))


def _tomeba_2007(study: Study) -> None:
    done: dict[Any, Curve] = {}

    def run(receiver: str, tx: int, rx: int, factor: int) -> Curve:
        key = (receiver, tx, rx, factor)
        if key not in done:
            scheme = "sttd" if receiver == "mmse" else "jtrd"
            experiment = Experiment(
                scheme, receiver, tx_antennas=tx, rx_antennas=rx, spreading_factor=factor
            )
            analytic = receiver == "analytic"
            grid = range(-4, 21, 1 if analytic else 2)
            done[key] = study.curve(experiment, grid, 1e-4 if analytic else 5e-4, 20000)
        return done[key]

    def family(cases: Iterable[tuple[int, int, int]], rival: str) -> dict[str, Curve]:
        label = {
            "jtrd": "simulated",
            "mmse": "sttd",
            "analytic": "jtrd" if rival == "mmse" else "theory",
        }
        return {
            f"{tx}x{rx}, SF {factor}, {label[receiver]}": run(receiver, tx, rx, factor)
            for tx, rx, factor in cases
            for receiver in ("analytic", rival)
        }

    panels = {
        "Figure 3: one transmit antenna": family(
            [(1, rx, factor) for factor in (1, 16) for rx in (1, 4)], "jtrd"
        ),
        "Figure 4: two transmit antennas": family(
            [(2, rx, factor) for rx in (1, 4) for factor in (1, 16)], "jtrd"
        ),
    }
    for factor in (1, 16):
        transmit = [(tx, 2, factor) for tx in (1, 2, 3, 4)]
        panels[f"Figure 5: transmit antennas, SF {factor}"] = family(transmit, "mmse")
    for factor in (1, 16):
        receive = [(2, rx, factor) for rx in (1, 2, 3, 4)]
        panels[f"Figure 6: receive antennas, SF {factor}"] = family(receive, "mmse")
    study.figure("figures-3-to-6", panels, 5e-5, bound=False)

    def gain(better: tuple[int, int, int], worse: tuple[int, int, int]) -> float:
        return lead(run("analytic", *better), run("analytic", *worse), 1e-4)

    study.gap("1x4 ahead of 1x1 at 1e-4, SF 1", 6, gain((1, 4, 1), (1, 1, 1)))
    study.gap("1x4 ahead of 1x1 at 1e-4, SF 16", 2, gain((1, 4, 16), (1, 1, 16)))
    study.gap("SF 16 ahead of SF 1 at 1e-4, 2x1", 1.6, gain((2, 1, 16), (2, 1, 1)))
    study.gap("SF 16 ahead of SF 1 at 1e-4, 2x4", 0.2, gain((2, 4, 16), (2, 4, 1)))
    agreement = lead(run("jtrd", 2, 1, 1), run("analytic", 2, 1, 1), 1e-3)
    study.gap("Theory agrees with simulation at 1e-3, 2x1, SF 1", 0, agreement)
    dual = lead(run("mmse", 2, 4, 1), run("analytic", 4, 2, 1), 1e-3)
    study.gap("jtrd 4x2 equals sttd 2x4 at 1e-3", 0, dual)


def _shenoy_2008(study: Study) -> None:
    receivers = ("lmmse", "spatial-mmse", "sic", "ml")
    count = max(int(2000 * study.effort), 20)
    sums = {
        (receiver, scrambler): capacities(
            Experiment("hsdpa", receiver, scrambler=scrambler, block_length=224),
            10,
            count,
            study.seed,
        )
        for receiver in receivers
        for scrambler in ("random", "deterministic")
    }
    linear = ("lmmse", "random")
    panels = {
        "Figure 6: the scrambler": [linear, ("lmmse", "deterministic")],
        "Figure 7: spatial MMSE": [linear, ("spatial-mmse", "random")],
        "Figure 8: chip-level SIC": [linear, ("sic", "random"), ("sic", "deterministic")],
        "Figure 9: per-code ML": [linear, ("ml", "random"), ("ml", "deterministic")],
    }
    figure, all_axes = plots.panels(4, 2)
    for axes, (title, keys) in zip(all_axes, panels.items()):
        for key, colour, style in zip(keys, COLOURS, ("-", "--", ":")):
            shares = np.arange(1, count + 1) / count
            axes.plot(np.sort(sums[key]), shares, style, c=colour, label=", ".join(key))
        axes.set(title=title, xlabel="Sum capacity at 10 dB, known channel (bit per symbol)")
        axes.set_ylabel("Share of channels")
        axes.grid(alpha=0.25)
        axes.legend(fontsize=8)
    plots.save(figure, study.path("figures-6-to-9", "png"))
    curves = {
        name: study.curve(Experiment("hsdpa", name), range(0, 15, 2), 3e-4, 1000)
        for name in (*receivers, "iterative")
    }
    study.figure("error-rates", {"Two streams, known channel": curves}, 1e-4, bound=False)

    # The paper claims only that there are gains, so each is judged by the channels that have one.
    for text, better, worse in (
        ("A deterministic scrambler improves lmmse", ("lmmse", "deterministic"), linear),
        ("spatial-mmse improves on lmmse", ("spatial-mmse", "random"), linear),
        ("Chip-level sic improves on lmmse", ("sic", "random"), linear),
        ("Per-code ml improves on lmmse", ("ml", "random"), linear),
        ("A deterministic scrambler improves ml", ("ml", "deterministic"), ("ml", "random")),
    ):
        gains = sums[better] - sums[worse]
        share = 100 * float(np.mean(gains > _ROUNDING_BITS))
        note = f"median gain {round(np.median(gains), 2) + 0:.2f} bit"
        study.fact(text, share, "% of channels", share >= _MOST_CHANNELS_PERCENT, note=note)


class Paper(NamedTuple):
    waveform: str
    citation: str
    run: Callable[[Study], None]
    name: str  # The first author and the year.
    journal: str


_EURASIP = "EURASIP Journal on Applied Signal Processing"
# The keys stand in the names of the files, and in claims.json.
PAPERS = {
    "000": Paper("ds", "Leus, Petré and Moonen 2004", _leus_2004, "leus2004", _EURASIP),
    "001": Paper(
        "jtrd", "Tomeba, Takeda and Adachi 2007", _tomeba_2007, "tomeba2007",
        "IEICE Transactions on Communications",
    ),
    "002": Paper(
        "scbt", "Petré, Leus, Deneire, Moonen and Engels 2002", _petre_2002, "petre2002",
        "European Signal Processing Conference",
    ),
    "003": Paper(
        "mcbs", "Petré, Leus, Moonen and De Man 2004", petre_2004.run, "petre2004", _EURASIP
    ),
    "004": Paper(
        "hsdpa", "Shenoy, Ghauri and Slock 2008", _shenoy_2008, "shenoy2008",
        "IEEE International Conference on Communications",
    ),
}  # fmt: skip
