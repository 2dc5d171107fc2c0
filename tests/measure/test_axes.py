# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps along other axes than the SNR, and the SNRs that they name."""

import csv
from pathlib import Path

import numpy as np
import pytest
from gnuradio import stcdma
from gnuradio.stcdma import lab, measure
from gnuradio.stcdma.measure import report
from scipy.special import erfc
from support import command


@pytest.fixture
def titles(monkeypatch):
    """The title and the x axis of each plot, which is not drawn."""
    found = []

    def note(figure, *_):
        found.append((figure.axes[0].get_title(), figure.axes[0].get_xlabel()))
        return ""

    monkeypatch.setattr(report, "_picture", note)
    monkeypatch.setattr(report, "lab_curve", lambda *_: [])
    return found


def test_at_one_snr_per_bit_every_load_and_waveform_has_the_error_rate_of_theory(titles):
    points = measure.sweep(
        channel="awgn", waveform=stcdma.WAVEFORMS, users=[2, 15], snr_per_bit_db=3, frames=6
    ).points
    assert len(points) == 10 and np.ptp([point["snr_db"] for point in points]) > 8
    for point in points:
        assert point["snr_per_bit_db"] == 3
        assert point["raw_ber"] == pytest.approx(erfc(10**0.15) / 2, rel=0.15)
    assert ("Raw bit error rate,\nat an SNR per bit of 3 dB", "Users") in titles


def test_the_iterated_ber_shows_the_gain_that_the_lab_has(titles):
    iterative, linear = measure.sweep(
        receiver=["iterative", "pilot-mmse"], snr_db=7, frames=60, frame_slots=1
    ).points
    assert linear["iterated_ber"] == linear["raw_ber"] == iterative["raw_ber"]
    experiment = lab.Experiment("scbt", "iterative", preset="air")
    (point,) = lab.ber(experiment, [iterative["snr_per_bit_db"]], lab.StopRule(300, None)).points
    assert iterative["iterated_ber_low"] < point.ber < iterative["iterated_ber_high"]
    assert iterative["iterated_ber"] < 0.6 * iterative["raw_ber"]
    assert ("BER after the equalizer's passes", "Measured link SNR (dB)") in titles


def test_a_list_of_channels_and_dopplers_is_each_sweep_alone_and_resumes(titles):
    class Impatient(stcdma.Observer):
        def progress(self, done, total, *_):
            if done > total / 2:
                raise KeyboardInterrupt

    shared = dict(snr_db=8, frames=3, frame_slots=2, correlation="medium")
    lists = dict(channel=["epa", "etu"], doppler_hz=[5, 200], output="all")
    with pytest.raises(stcdma.Interrupted) as interruption:
        measure.sweep(observer=Impatient(), **shared, **lists)
    assert not interruption.value.outcome.complete
    result = measure.sweep(**shared, **lists)
    assert result.complete and [(p["channel"], p["doppler_hz"]) for p in result.points] == [
        ("epa", 5), ("epa", 200), ("etu", 5), ("etu", 200)
    ]  # fmt: skip
    assert result.points[3:] == measure.sweep(channel="etu", doppler_hz=200, **shared).points
    assert {"Largest Doppler shift (Hz)", "Channel"} < {axis for _, axis in titles}
    assert len(list(csv.DictReader(Path("all/points.csv").open()))) == 4
    assert 'href="4-etu-200Hz/report.html"' in Path("all/report.html").read_text()
    with pytest.raises(ValueError, match="another --doppler-hz"):
        measure.sweep(**shared, **lists | dict(doppler_hz=[5, 100]))


def test_a_mistake_in_the_last_channel_is_found_before_any_work():
    assert "not 'evb'" in command("measure", "--channel", "eva,evb", "--output", "x", status=2)
    assert not Path("x").exists()


def test_ber_draws_every_combination_in_one_plot():
    shared = ["--snr-db", "0,4", "--bursts", 20]
    result = command(
        "ber", "--waveform", "ds,mcbs", "--receiver", "mmse,training,zf-ptle", "--users", "1,8",
        "--plot", "x.svg", "--csv", "x.csv", *shared,
    )  # fmt: skip
    alone = command("ber", "--waveform", "ds", "--receiver", "training", "--users", 8, *shared)
    assert len(result["curves"]) == 6 and result["curves"][3]["points"] == alone["points"]
    rows = list(csv.DictReader(Path("x.csv").open()))
    assert [float(row["ber"]) for row in rows] == [point["ber"] for point in result["points"]]
    definitions = {row["snr_definition"] for row in rows}
    assert len(definitions) == 2 and all(x in Path("x.svg").read_text() for x in definitions)


def test_an_interrupted_comparison_keeps_its_finished_curves():
    run = dict(snr_db=[0], stop=lab.StopRule(100, None), checkpoints="state")
    experiments, seen = lab.experiments("scbt", ["mmse", "zf"]), []

    def interrupt(position, _):
        if position == 1:
            raise KeyboardInterrupt

    with pytest.raises(lab.Interrupted):
        lab.compare(experiments, progress=interrupt, **run)
    resumed = lab.compare(experiments, progress=lambda *call: seen.append(call), **run)
    assert len(seen) == 1 and resumed.rows() == lab.compare(experiments, **run).rows()


def test_a_comparison_names_the_antennas_that_differ_and_the_entry_that_is_wrong():
    comparison = lab.compare(lab.experiments(["scbt", "mcbs"]), [0], lab.StopRule(2, None))
    assert [row["rx_antennas"] for row in comparison.rows()] == [2, 1]
    with pytest.raises(ValueError, match="^scbt iterative, 9 users: users must"):
        lab.experiments(["ds", "scbt"], users=[1, 9])


def test_ctrl_c_while_the_report_is_drawn_leaves_nothing_that_seems_edited(titles, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(report, "_page", interrupt)
        measure.sweep(snr_db=9, frames=1, output="out")
    assert measure.sweep(snr_db=9, frames=1, output="out").trouble == []
