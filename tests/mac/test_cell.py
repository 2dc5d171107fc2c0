# SPDX-License-Identifier: GPL-3.0-or-later
"""A cell of several terminals through its real transmitters and receivers, on simulated time."""

import pytest
from support import command


def cell(snrs_db, seconds, *flags, channel="ped-a"):
    """Each terminal's bits per chip, and the whole result."""
    result = command(
        "loopback", "--adaptive", "--channel", channel, "--doppler-hz", 2, "--duration", seconds,
        "--snr-db", ",".join(map(str, snrs_db)), *flags,
    )  # fmt: skip
    assert not any(each["packets_wrong"] for each in result["terminals"])
    return [each["bits_per_chip"] for each in result["terminals"]], result


def test_near_and_far_terminals_each_get_their_share():
    snrs_db = [0, 6, 12, 18]
    alone = [cell([snr_db], 2)[0][0] for snr_db in snrs_db]
    for shared, own in zip(cell(snrs_db, 3)[0], alone):
        assert shared > 0.8 * own / 4


def test_proportional_fair_gains_from_the_fades_and_round_robin_does_not():
    fair, in_turn = cell([10] * 4, 4)[0], cell([10] * 4, 4, "--policy", "round-robin")[0]
    assert sum(fair) > 1.1 * sum(in_turn)


def test_fifteen_terminals_join_within_two_seconds():
    terminals = cell([10] * 15, 2)[1]["terminals"]
    assert len(terminals) == 15 and all(each["joined_at"] for each in terminals)


@pytest.mark.parametrize("waveform", ["jtrd", "hsdpa"])
def test_each_frame_is_precoded_for_the_terminal_that_it_serves(waveform):
    rates, result = cell([14, 14], 1.5, "--waveform", waveform, channel="ped-b")
    assert min(rates) > 0.5 and result["blocks_failed"] < 0.2 * result["blocks_sent"]
    if waveform == "jtrd":
        assert result["frames_precoded"] > 2 * result["frames_open_loop"]


def test_a_terminal_out_of_range_holds_nobody_up_and_is_named():
    flags = "--adaptive --snr-db 12,-25,12 --duration 1.5".split()
    result = command("loopback", *flags, status=1)
    assert [each["bits_per_chip"] > 0.5 for each in result["terminals"]] == [True, False, True]
    assert "user 1 never heard" in result["stderr"]


def test_powers_that_the_policy_overrides_cost_nothing():
    listed, result = cell([10, 10], 0.6, "--user-power-db", "0,0", channel="awgn")
    assert listed == cell([10, 10], 0.6, channel="awgn")[0] and "no effect" in result["stderr"]


def test_a_terminal_with_few_codes_does_not_take_the_time_of_one_with_many():
    few, many = cell([10, 10], 1, "--user-codes", "1,14", channel="awgn")[0]
    assert 0 < 8 * few < many


def test_a_terminal_that_joins_and_gets_nothing_is_a_failure():
    flags = "--adaptive --channel awgn --snr-db 20,0 --duration 0.7 --user-modulation qpsk,64qam"
    assert "user 1 heard each other, but" in command("loopback", *flags.split(), status=1)["stderr"]


def test_a_list_needs_a_value_for_each_terminal():
    flags = "--adaptive --snr-db 10,10,10 --duration 1 --user-modulation bpsk,16qam"
    assert "each of the 3 terminals" in command("loopback", *flags.split(), status=2)
