# SPDX-License-Identifier: GPL-3.0-or-later
"""A weak user beside strong ones, in the lab and in a chain without frames."""

import numpy as np
import pytest
from gnuradio import stcdma
from gnuradio.stcdma import lab
from support import qpsk


def weak_user_ber(waveform, receiver, others_db, snr_db, bursts=1500):
    users = lab.Experiment(waveform).config.data_codes
    experiment = lab.Experiment(waveform, receiver, user_power_db=[0] + [others_db] * (users - 1))
    stop = lab.StopRule(bursts=bursts, errors=10**9)
    return lab.ber(experiment, snr_db=[snr_db], stop=stop, seed=1).points[0].users[0].ber


@pytest.mark.parametrize("waveform", ["scbt", "mcbs"])
def test_others_20_db_up_cost_a_block_spread_user_under_0_3_db(waveform):
    near_far = weak_user_ber(waveform, "iterative", 20, 5)
    assert 0 < near_far < weak_user_ber(waveform, "iterative", 0, 5 - 0.3)


def test_the_rake_drowns_beside_strong_users():
    assert weak_user_ber("sts", "rake", 20, 5, 100) > 3 * weak_user_ber("sts", "rake", 0, 5, 100)


def hand_wired(told, gains, receiver):
    """User 0's BER, when the symbols are scaled by hand and the blocks have this config."""
    sent = qpsk(100 * told.burst_symbols()).reshape(-1, told.data_codes, 2 * told.block_length)
    chain = [stcdma.block_spreader(told), stcdma.zp_alamouti_encoder(told)]
    chain += [stcdma.mimo_channel(config=told, snr_db=6), stcdma.zp_alamouti_decoder(told)]
    chain += [stcdma.per_tone_equalizer(told, receiver), stcdma.block_despreader(told)]
    got = stcdma.run_blocks(chain, (sent * np.c_[gains]).ravel()).reshape(sent.shape)
    return np.mean([part(got[:, 0]) * part(sent[:, 0]) < 0 for part in (np.real, np.imag)])


@pytest.mark.parametrize("others_db", [-10, 3, 10, 20])
def test_iterative_is_not_misled_by_powers_that_it_was_not_told(others_db):
    config = stcdma.link_config("scbt", "paper")
    gains = [1] + [10 ** (others_db / 20)] * (config.data_codes - 1)
    assert hand_wired(config, gains, "iterative") < 1.2 * hand_wired(config, gains, "pilot-mmse")


def test_the_spreader_applies_the_powers_and_the_despreader_removes_them():
    plain = stcdma.link_config("ds", "paper", data_codes=3)
    config, sent = plain.replace(user_power_db=[0, 6, -20]), qpsk(plain.burst_symbols())
    chips = stcdma.run_blocks([stcdma.spreader(config)], sent)
    scaled = (sent.reshape(-1, 3) * 10 ** (np.array([0, 6, -20]) / 20)).ravel()
    assert np.allclose(chips, stcdma.run_blocks([stcdma.spreader(plain)], scaled), atol=1e-5)
    assert np.allclose(stcdma.run_blocks([stcdma.despreader(config)], chips), sent, atol=1e-4)


def test_a_list_of_one_modulation_gives_that_modulation_s_curve():
    def rate(**fields):
        experiment = lab.Experiment("scbt", "mmse", 2, "awgn", **fields)
        return lab.ber(experiment, [6], lab.StopRule(40, None)).points[0].ber

    assert rate(user_modulation=["16qam", "16qam"]) == rate(modulation="16qam") > 0
