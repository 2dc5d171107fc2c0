# SPDX-License-Identifier: GPL-3.0-or-later
"""3GPP's channel models and correlations, and the papers' channel with Doppler."""

import numpy as np
import pytest
from gnuradio import stcdma
from gnuradio.stcdma import lab
from scipy.special import j0

# The r.m.s. delay spreads that the standards state beside their tables, in ns.
SPREADS = {"epa": 45, "eva": 357, "etu": 991, "tdl-a30": 30, "tdl-b100": 100, "tdl-c300": 300}
CORRELATIONS = {"low": (0, 0), "medium": (0.3, 0.9), "high": (0.9, 0.9)}


@pytest.mark.parametrize("name", SPREADS)
def test_the_delay_spread_in_the_samples_is_the_standard_s(name):
    """A path moves a pulse, so the variance of the mean power's delay grows by the spread's."""
    period, rate = 640, 100e6
    pulses = np.tile(np.exp(-(((np.arange(period) - 30) / 3) ** 2)), 1500)

    def variance(channel):
        heard = stcdma.propagate(
            [pulses, 0 * pulses], channel=channel, snr_db=np.inf, sample_rate=rate, redraw=period,
            rx_antennas=4,
        )  # fmt: skip
        powers = np.mean(abs(heard[:, : len(pulses)].reshape(-1, period)) ** 2, axis=0)
        return np.cov(np.arange(period), aweights=powers, bias=True)

    spread = np.sqrt(variance(name) - variance("awgn")) / rate * 1e9
    # EPA's table gives 43 ns.
    assert spread == pytest.approx(SPREADS[name], rel=0.06 if name == "epa" else 0.03)


def link_gains(correlation, antennas, **fading):
    """Each transmit antenna in turn sends a constant, through the same draws."""
    rows = [
        stcdma.propagate(
            np.outer(sent, np.ones(600_000)), channel="rayleigh:1", correlation=correlation,
            rx_antennas=antennas, snr_db=np.inf, sample_rate=1e5, **fading,
        )[:, 64::128]
        for sent in np.eye(2)
    ]  # fmt: skip
    return np.concatenate(rows)


@pytest.mark.parametrize("fading", [dict(redraw=128), dict(doppler_hz=50)], ids=str)
@pytest.mark.parametrize("name, antennas", [*((name, 2) for name in CORRELATIONS), ("high", 4)])
def test_the_links_have_the_standard_s_correlation_matrix(name, antennas, fading):
    gains, (transmit, receive) = link_gains(name, antennas, **fading), CORRELATIONS[name]
    # The first row for four antennas is that of the standard's table.
    row = [1, receive] if antennas == 2 else [1, 0.9882, 0.9541, 0.8999]
    at_terminal = np.array(row)[abs(np.subtract.outer(range(antennas), range(antennas)))]
    expected = np.kron([[1, transmit], [transmit, 1]], at_terminal)
    tolerance = 0.04 if "redraw" in fading else 0.12  # The second has only 600 fades.
    assert np.abs(gains @ gains.conj().T / gains.shape[1] - expected).max() < tolerance


def lab_slots(count, **settings):
    slots = []
    experiment = lab.Experiment(
        "scbt", lambda slot: slots.append(slot) or slot.equalize("zf"), 1,
        burst_length=2, **settings,
    )  # fmt: skip
    experiment.trial().run(100, 0, 0, count)
    return slots[1:], experiment


def test_the_lab_s_channel_has_the_correlation_and_no_bound():
    slots, experiment = lab_slots(1000, correlation="medium")
    gains = np.concatenate([slot.true_taps.reshape(4, -1) for slot in slots], axis=1)
    expected = np.kron([[1, 0.9], [0.9, 1]], [[1, 0.3], [0.3, 1]])
    assert np.abs(16 * gains @ gains.conj().T / gains.shape[1] - expected).max() < 0.05
    assert not experiment.trial().branch_powers()


def test_the_lab_s_channel_moves_as_clarke_s_model_says():
    slots, experiment = lab_slots(300, doppler_hz=1200)
    cycles = 1200 * 2 * experiment.config.burst_chips() / experiment.config.sample_rate
    before, after = np.stack([slot.soundings / np.sqrt(slot.soundings.size) for slot in slots], 1)
    spectra = np.fft.fft([before, after]) / np.fft.fft(
        np.stack([slot.sent_soundings[:, :1] for slot in slots], 1)
    )
    likeness = np.vdot(*spectra).real / np.vdot(spectra[0], spectra[0]).real
    assert 0.3 < likeness == pytest.approx(j0(2 * np.pi * cycles), abs=0.04)


def test_the_papers_channel_block_errs_by_its_mean_taps_as_the_formula_says():
    config = stcdma.link_config("scbt", "paper", burst_length=2)
    chips = config.burst_chips()
    channel = stcdma.mimo_channel("rayleigh:1", np.inf, doppler_hz=300, config=config)
    heard = stcdma.run_blocks([channel], np.ones((2, 800 * chips))).reshape(2, -1, chips)
    lags = np.subtract.outer(range(chips), range(chips)) * 2 / config.sample_rate
    moving = np.var(heard, axis=-1).mean() / np.mean(abs(heard) ** 2)
    assert moving == pytest.approx(1 - j0(2 * np.pi * 300 * lags).mean(), rel=0.1)


def test_a_formula_refuses_doppler():
    with pytest.raises(ValueError, match="doppler_hz"):
        lab.Experiment("jtrd", "analytic", doppler_hz=5)
