# SPDX-License-Identifier: GPL-3.0-or-later
"""The lab against theory and reference values, and its promises about seeds and resuming."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from gnuradio.stcdma import lab
from reference_values import references
from scipy.special import comb, erfc
from support import command

QUICK = [
    "ds mmse 31 snr@0.01",
    "ds training 1 snr@0.01",
    "ds semiblind 1 snr@0.01",
    "ds iterative 31 snr@0.01",
    "sts mmse-rake 1 snr@0.01",
    "sts trained-rake 31 ber@30",
    "scbt training snr@0.01",
    "scbt fully-trained snr@0.01",
    "scbt iterative snr@0.01",
    "jtrd analytic 2 2 1 snr@0.0001",
    "jtrd analytic 4 4 16 snr@0.0001",
    "mcbs mmse-bdfe 1 snr@0.01",
    "mcbs mmse-ptle 1 2 2 snr@0.01",
    "mcbs bound 1 snr@0.001",
    "hsdpa sic random capacity@10",
    "hsdpa ml deterministic ber@5",
]


@pytest.mark.parametrize("name", QUICK)
def test_reference_value(name):
    (reference,) = [r for r in references() if r.name == name]
    measured = reference.measure(precision=0.025, bursts=80_000)
    assert reference.matches(measured), measured


def test_the_bound_matches_the_closed_form():
    mu = math.sqrt(10**0.5 / 16 / (1 + 10**0.5 / 16))
    expected = ((1 - mu) / 2) ** 16 * sum(
        comb(15 + k, k) * ((1 + mu) / 2) ** k for k in range(16)
    )
    powers = lab.results.branch_powers(lab.Experiment("scbt"))
    assert lab.diversity_bound(5, powers) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "waveform, receiver, loss_db",
    [
        ("scbt", "zf", 0),
        ("ds", "mmse", 0),
        ("sts", "rake", 0),
        ("mcbs", "zf-ble", 0),
        ("mc-cdma", "mmse", 0),
        ("ds-cdma", "rake", 0),
        ("ds-cdma", "chip-equalizer", 0),
        ("jtrd", "jtrd", -2.4988),
        ("sttd", "mmse", -2.4988),
    ],
)
def test_without_fading_each_scheme_has_the_error_rate_of_qpsk(waveform, receiver, loss_db):
    """jtrd and sttd gain 3 dB from their four links, and lose 0.51 dB to the prefix."""
    experiment = lab.Experiment(waveform, receiver, channel="awgn")
    (point,) = lab.ber(
        experiment, [3 + loss_db], lab.StopRule(10**6, 8000, min_bursts=1)
    ).points
    assert point.ber == pytest.approx(erfc(10**0.15) / 2, rel=0.04)


@pytest.mark.parametrize("modulation, snr_db", [("bpsk", 6), ("16qam", 11), ("64qam", 16)])
@pytest.mark.parametrize("waveform", ["scbt", "ds"])
def test_iterative_helps_every_modulation(waveform, modulation, snr_db):
    rates = [
        lab.ber(
            lab.Experiment(waveform, modulation=modulation, passes=n),
            [snr_db],
            lab.StopRule(100, None),
        )
        .points[0]
        .ber
        for n in (0, 4)
    ]
    assert 0 < rates[1] < 0.8 * rates[0]


def test_intervals_cover_the_truth_although_errors_cluster():
    experiment = lab.Experiment(
        "mcbs", "zf-ptle", 1, "rayleigh:1", block_length=56, tones=64, spreading_factor=1
    )
    truth = (1 - math.sqrt(10 / 11)) / 2
    intervals = [
        lab.ber(experiment, [10], lab.StopRule(400, None), seed).points[0].interval
        for seed in range(100)
    ]
    assert 88 <= sum(low <= truth <= high for low, high in intervals) < 100


def test_an_interrupted_sweep_resumes_to_the_same_result():
    run = dict(
        experiment=lab.Experiment("ds", "rls", 3),
        snr_db=[2, 4],
        stop=lab.StopRule(500, 900, min_bursts=100),
    )
    whole, seen = lab.ber(**run, workers=1), []

    def interrupt(position, point):
        if position == 1:
            raise KeyboardInterrupt

    with pytest.raises(lab.Interrupted) as interruption:
        lab.ber(**run, workers=3, checkpoints="state", progress=interrupt)
    assert interruption.value.curve.points[0] == whole.points[0]
    resumed = lab.ber(
        **run, workers=2, checkpoints="state", progress=lambda _, point: seen.append(point)
    )
    assert resumed.points == whole.points
    assert (seen[0].snr_db, seen[0].bursts) == (4, 100)
    assert not list(Path("state").iterdir())


def test_a_dask_cluster_gives_the_same_result():
    from distributed import LocalCluster

    flags = ["ber", "--snr-db", "-1:3:5", "--bursts", 120, "--seed", 5]
    with LocalCluster(
        host="127.0.0.1", n_workers=2, threads_per_worker=1, dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote = command(*flags, "--scheduler", cluster.scheduler_address)
    local = command(*flags, "--csv", "x.csv", "--plot", "x.svg", "--output", "x.json")
    assert (
        remote["points"] == local["points"] == json.loads(Path("x.json").read_text())["points"]
    )
    table = np.genfromtxt("x.csv", delimiter=",", names=True)
    assert list(table["snr_db"]) == [-1, 2, 5] and all(table["low"] < table["ber"])
    assert "16-branch bound" in Path("x.svg").read_text()


@pytest.mark.parametrize("paper", ["000", "001", "002", "003", "004"])
def test_reproduce_draws_and_judges(paper):
    name = {"000": "leus2004", "002": "scbt"}.get(paper, paper)
    claims = command("reproduce", name, "--effort", 0.005, "--output", "figures")["claims"]
    assert len(claims) >= 5 and {claim["paper"] for claim in claims} == {paper}
    assert "reproduced" in {claim["verdict"] for claim in claims}
    assert list(Path("figures").glob(f"{paper}-figure*.png"))
    assert all((claim["inferred_agrees"] is not None) == (paper == "003") for claim in claims)
