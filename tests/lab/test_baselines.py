# SPDX-License-Identifier: GPL-3.0-or-later
"""The FIR equalizers' length and delay, the fully trained receiver, and the complexity tables."""

import numpy as np
import pytest
from gnuradio import stcdma
from gnuradio.stcdma import lab
from gnuradio.stcdma.lab.complexity import operation_counts
from support import command, convolve, gaussian, qpsk


def error_rate(waveform, receiver, users, snr_db, bursts=200, **fields):
    experiment = lab.Experiment(waveform, receiver, users, **fields)
    return lab.ber(experiment, [snr_db], lab.StopRule(bursts, None)).points[0].ber


def test_the_ds_cdma_baseline_takes_a_better_delay_than_any_fixed_one():
    def rate(**fields):
        return error_rate("ds-cdma", "chip-equalizer", 12, 16, 60, **fields)

    assert 0 < rate() < min(rate(equalizer_delay=delay) for delay in (8, 12, 16, 19, 23))


def test_the_defaults_of_ds_are_the_paper_s_length_and_delay():
    usual = error_rate("ds", "mmse", 31, 8)
    assert usual == error_rate("ds", "mmse", 31, 8, equalizer_length=4, equalizer_delay=3)
    assert error_rate("ds", "mmse", 31, 8, equalizer_length=12) < usual
    assert error_rate("ds", "mmse", 31, 8, equalizer_delay=0) > 2 * usual


@pytest.mark.parametrize("length, delay", [(4, 3), (2, 2), (7, 4), (9, 8)])
def test_the_error_of_ds_s_equalizer_is_that_of_the_wiener_filter(length, delay):
    """Long blocks make the edges negligible. The pair is then two streams into four branches."""
    config = stcdma.link_config(
        "ds", "paper", block_length=2048, burst_length=4, equalizer_length=length,
        equalizer_delay=delay,
    )  # fmt: skip
    taps, noise = gaussian((2, 2, 4), 3) / 4, 0.05
    chips = qpsk(8 * 2048)
    sent = stcdma.run_blocks([stcdma.zp_alamouti_encoder(config)], chips)
    heard = convolve(sent, taps) + noise**0.5 * gaussian(sent.shape, 4)
    equalizer = stcdma.chip_equalizer(config, "mmse")
    equalizer.set_channel(taps, noise)
    found = stcdma.run_blocks([stcdma.zp_alamouti_decoder(config), equalizer], heard)

    def band(response, sign):
        """Row q is the sample at n + sign (first + q), and column 30 the chip n."""
        matrix = np.zeros((length, 61), complex)
        for q, (lag, tap) in ((q, x) for q in range(length) for x in enumerate(response)):
            matrix[q, 30 + sign * (delay + 1 - length + q - lag)] = tap
        return matrix

    rows = [[band(a, 1), band(b, 1)] for a, b in taps]
    rows += [[band(b.conj(), -1), -band(a.conj(), -1)] for a, b in taps]
    channel = np.block(rows)
    least = np.linalg.inv(np.eye(122) + channel.conj().T @ channel / noise)[[30, 91], [30, 91]].real
    gain = np.vdot(chips, found) / len(chips)
    error = np.mean(np.abs(found / gain - chips) ** 2)
    assert error == pytest.approx(np.mean(least / (1 - least)), rel=0.05)


def test_ds_fully_trained_beats_training_on_the_pilot():
    assert 0 < error_rate("ds", "fully-trained", 15, 6) < 0.5 * error_rate("ds", "training", 15, 6)
    assert "known channel" in lab.Experiment("ds", "fully-trained").label


@pytest.mark.parametrize(
    "name, setup, per_second",
    [
        ("zf-ble", (998e6, 998e6, 6.0e9), (51e6, 51e6, 305e6)),
        ("mmse-ble", (512e6, 32e6, 1.6e9), (51e6, 51e6, 305e6)),
        ("zf-bdfe", (1.0e9, 1.0e9, 6.1e9), (96e6, 95e6, 573e6)),
        ("mmse-bdfe", (527e6, 47e6, 1.7e9), (96e6, 95e6, 573e6)),
        ("zf-ptle", (0.5e3, 0, 1.5e3), (1e6, 2e6, 9e6)),
        ("mmse-ptle", (0.5e3, 0.3e3, 2.3e3), (1e6, 2e6, 9e6)),
    ],
)
def test_the_formulas_give_the_paper_s_tables_10_and_11(name, setup, per_second):
    """The paper rounds to as little as one digit, and has 889 blocks a second."""
    for_channel, for_block = operation_counts(224, 256)[name]
    tolerance = 0.15 if "ptle" in name else 0.03
    assert for_channel == pytest.approx(setup, rel=tolerance)
    assert 889 * np.array(for_block) == pytest.approx(per_second, rel=tolerance)


def test_one_command_sets_our_times_beside_the_counts(tmp_path):
    rows = command("reproduce", "complexity", "--output", "figures")["complexity"]
    assert len(rows) == 6 and all(row["block_seconds"] > 0 for row in rows)
    assert len((tmp_path / "figures/003-complexity.csv").read_text().splitlines()) == 7
