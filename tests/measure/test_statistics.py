# SPDX-License-Identifier: GPL-3.0-or-later
"""Each statistic of a sweep is near the truth, or absent with its reason. So are the intervals."""

from unittest import mock

import numpy as np
import pytest
from gnuradio.stcdma import lab, measure
from gnuradio.stcdma.measure import report, tally
from scipy import signal, special, stats

# ITU-R M.1225: the delays in ns, and the powers in dB.
PROFILES = {
    "ped-a": ([0, 110, 190, 410], [0, -9.7, -19.2, -22.8]),
    "ped-b": ([0, 200, 800, 1200, 2300, 3700], [0, -0.9, -4.9, -8, -7.8, -23.9]),
    "rayleigh:4": (400 * np.arange(4), [0] * 4),
    "rayleigh:30": (400 * np.arange(30), [0] * 30),
    "awgn": ([0], [0]),
    "rank-1": ([0], [0]),
}


@pytest.fixture(autouse=True)
def no_pictures():
    with mock.patch.object(report, "_page", lambda *_: ""):
        with mock.patch.object(report, "lab_curve", lambda *_: []):
            yield


def truth_and_error(channel, doppler_hz):
    delays, powers = PROFILES[channel]
    spread = 1e-9 * np.sqrt(np.cov(delays, aweights=10 ** (np.array(powers) / 10), ddof=0))
    values = np.linalg.svd(np.random.default_rng(0).normal(size=(9999, 2, 2, 2)) @ [1, 1j])[1]
    condition = np.median(20 * np.log10(values[:, 0] / values[:, 1]))
    fixed = {"awgn": 0, "rank-1": np.inf}
    correlation = np.nan if channel in fixed else 0  # What does not fade has none.
    return {
        "delay_spread_s": (spread, max(0.15 * spread, 20e-9)),
        "doppler_hz": (doppler_hz, max(0.15 * doppler_hz, 1)),
        "condition_number_db": (fixed.get(channel, condition), 1.5),
        "rx_correlation": (correlation, 0.25),
        "tx_correlation": (correlation, 0.25),
    }


ALL = "delay_spread_s doppler_hz condition_number_db rx_correlation tx_correlation"


@pytest.mark.parametrize("correlation", ["medium", "high"])
def test_correlated_antennas_do_not_give_too_low_a_doppler(correlation):
    channel = measure.sweep(
        channel="epa", doppler_hz=20, correlation=correlation, snr_db=20
    ).channel
    assert channel["doppler_hz"] is None and "fade together" in channel["absent"]["doppler_hz"]


@pytest.mark.parametrize(
    "channel, doppler_hz, snr_db, needed",
    [
        ("ped-a", 0, None, "delay_spread_s condition_number_db"),
        *(("ped-a", 0, snr_db, ALL * (snr_db > 10)) for snr_db in (0, 10, 40)),
        *(("ped-b", 0, snr_db, "delay_spread_s") for snr_db in (0, 30)),
        *((name, 0, snr_db, "") for name in ("awgn", "rank-1") for snr_db in (0, 40)),
        ("rayleigh:30", 0, 30, ""),
        *(("rayleigh:4", hz, snr_db, "doppler_hz") for hz in (1, 30) for snr_db in (0, 40)),
        *(("rayleigh:4", hz, 20, "delay_spread_s") for hz in (60, 100, 400)),
    ],
)
def test_a_statistic_is_within_its_stated_error_or_absent(channel, doppler_hz, snr_db, needed):
    result = measure.sweep(channel=channel, doppler_hz=doppler_hz or None, snr_db=snr_db, passes=0)
    for name, (truth, error) in truth_and_error(channel, doppler_hz).items():
        if result.channel[name] is None:
            assert name not in needed and result.channel["absent"][name] in result.text
        elif channel != "rayleigh:30" or name == "delay_spread_s":
            assert result.channel[name] == pytest.approx(truth, abs=error), name
    if channel != "rayleigh:30" and not doppler_hz:
        for point in result.points:
            assert point["measured_snr_db"] == pytest.approx(point["snr_db"], abs=0.5)


def test_a_sweep_gives_the_same_from_its_recording_in_another_format():
    live = measure.sweep(channel="ped-b", snr_db=[4, 20], frames=30, record="r")
    samples = np.fromfile("r.sigmf-data", np.float32)
    np.rint(samples * (20000 / samples.max())).astype("<i2").tofile("r.ci16")
    again = measure.sweep(input="r.ci16", rx_antennas=2)
    for first, second in zip(live.points, again.points, strict=True):
        for name in ("frames", "packets_lost", "bit_errors", "measured_snr_db", "evm_db"):
            assert second[name] == pytest.approx(first[name], rel=0.002, abs=0.01), name
    for name in ALL.split():
        assert again.channel[name] == pytest.approx(
            live.channel[name], rel=0.01, abs=1e-2 * (name == "doppler_hz")
        )


def frame_errors(rng, frames, snr_db, branches, likeness):
    """Of 4000 BPSK bits in each frame, on Rayleigh branches that drift from frame to frame."""
    steps = rng.normal(size=(frames + 200, branches, 2)) @ [1, 1j] * np.sqrt((1 - likeness**2) / 2)
    gains = np.mean(np.abs(signal.lfilter([1], [1, -likeness], steps, axis=0)[200:]) ** 2, axis=1)
    return rng.binomial(4000, special.erfc(np.sqrt(10 ** (snr_db / 10) * gains)) / 2)


@pytest.mark.parametrize("frames, likeness", [(3, 0), (50, 0), (1000, 0), (50, 0.9), (500, 0.9)])
@pytest.mark.parametrize("branches, snr_db", [(1, 0), (1, 20), (4, 2), (4, 14), (16, 4), (16, 10)])
def test_intervals_hold_the_truth(frames, likeness, branches, snr_db):
    truth = lab.diversity_bound(snr_db, [1 / branches] * branches)
    rng, held = np.random.default_rng(1), 0
    for _ in range(200):
        errors = frame_errors(rng, frames, snr_db, branches, likeness)
        _, low, high = tally._rate_and_interval(errors.tolist(), 4000)
        held += low <= truth <= high
    assert held >= 180


def test_an_interval_is_no_narrower_than_the_binomial_and_not_much_wider():
    for errors, widest in (
        ([2, 2, 2], np.inf),
        (np.random.default_rng(0).binomial(20, 0.1, 999), 1.2),
    ):
        exact = stats.binomtest(int(sum(errors)), 20 * len(errors)).proportion_ci()
        _, low, high = tally._rate_and_interval(list(errors), 20)
        assert 0.99 <= (high - low) / (exact.high - exact.low) < widest
