# SPDX-License-Identifier: GPL-3.0-or-later
"""Users with their own power, codes, modulation and rate, on the link."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stcdma
from gnuradio.stcdma import measure
from scipy.special import erfc
from support import OFFSETS, WAVEFORMS, command, config_for, random_packets, wait_until

NEAR_AND_FAR = dict(user_power_db=[0, -9, -15], user_modulation=["qpsk", "64qam", "16qam"])


def packets_for(users, count):
    return [(user, data) for user in range(users) for data in random_packets(count, 200, user)]


def sorted_by_user(packets):
    return sorted(((packet.user, packet.data) for packet in packets), key=lambda pair: pair[0])


@pytest.mark.parametrize("fec", ["convolutional", "ldpc"])
@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_near_and_far_users_decode_with_nothing_set_at_the_receiver(waveform, fec):
    config, sent = config_for(waveform, fec=fec, **NEAR_AND_FAR), packets_for(3, 12)
    transmitter, receiver = stcdma.downlink_tx(config), stcdma.downlink_rx(stcdma.link_config())
    assert all(transmitter.send(data, user) for user, data in sent)
    transmitter.close()
    graph, sink = gr.top_block(), stcdma.packet_sink()
    channel = dict(channel="ped-b", snr_db=45, **OFFSETS)
    stcdma.scripting.connect_simulated_link(graph, config, transmitter, receiver, **channel)
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.run()
    arrived = stcdma.drain(sink)
    assert sorted_by_user(arrived) == sent
    assert {packet.metadata["waveform"] for packet in arrived} == {waveform}


@pytest.mark.parametrize("user", range(3))
def test_a_receiver_of_one_user_takes_its_own_power(user):
    sent = packets_for(3, 6)
    samples = stcdma.transmit(sent, stcdma.link_config(**NEAR_AND_FAR))
    arrived = stcdma.receive(stcdma.propagate(samples, snr_db=40), user=user)
    assert sorted_by_user(arrived) == [pair for pair in sent if pair[0] == user]


def test_the_powers_keep_the_total_and_equal_ones_change_nothing():
    def samples(**fields):
        return stcdma.transmit(packets_for(3, 30), stcdma.link_config(codes=5, users=3, **fields))

    usual = samples()
    assert np.array_equal(samples(user_power_db=[7, 7, 7]), usual)
    assert samples(user_power_db=[0, -9, -15]).var() == pytest.approx(usual.var(), rel=0.03)


def test_the_powers_change_while_the_link_runs():
    config = stcdma.link_config(users=2, modulation="16qam")
    transmitter, receiver = stcdma.downlink_tx(config), stcdma.downlink_rx(config)
    graph, sink = gr.top_block(), stcdma.packet_sink()
    channel = dict(channel="awgn", snr_db=20)
    stcdma.scripting.connect_simulated_link(graph, config, transmitter, receiver, **channel)
    graph.msg_connect(receiver, "packets", sink, "packets")
    control = blocks.message_strobe(pmt.to_pmt({"user_power_db": [0, 0]}), 5)
    graph.msg_connect(control, "strobe", transmitter, "command")
    graph.start()

    def users_heard():
        before = receiver.counters()
        for user, data in packets_for(2, 5):
            transmitter.send(data, user)
        kinds = ("packets_valid", "packets_failed")
        wait_until(lambda: sum(receiver.counters()[x] - before[x] for x in kinds) == 10)
        new = receiver.counters()["packets_valid"] - before["packets_valid"]
        return {stcdma.packet_from_pdu(sink.pop(timeout=100)).user for _ in range(new)}

    try:
        for powers_db, strong in (([0, -30], {0}), ([-30, 0], {1}), ([0, -3], {0, 1})):
            control.set_msg(pmt.to_pmt({"user_power_db": powers_db}))
            wait_until(lambda: users_heard() == strong)
    finally:
        graph.stop()
        graph.wait()


def test_measure_gives_each_user_the_error_rate_of_its_power():
    settings = dict(channel="awgn", frames=20, user_codes=[5, 5, 5], user_power_db=[0, -3, -6])
    (point,) = measure.sweep(snr_db=[1], **settings).points
    # QPSK errs at erfc(x) / 2, with x in proportion to the amplitude.
    strongest = np.interp(-point["user_ber"][0], -erfc(x := np.linspace(0, 4, 999)) / 2, x)
    expected = erfc(strongest * 10 ** (np.array([0, -3, -6]) / 20)) / 2
    assert point["user_ber"] == pytest.approx(expected, rel=0.1)
    assert np.mean(point["user_ber"]) == pytest.approx(point["raw_ber"])
    assert sum(point["user_goodput_bps"]) == pytest.approx(point["goodput_bps"])


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--users 3 --user-power-db 0,1", "each of the 3 users"),
        ("--user-power-db 0,-50", "45 dB"),
        ("--user-codes 8,8", "add up to 16"),
        ("--user-modulation qpsk,8psk", "user_modulation"),
        ("--user-code-rate 1/2,1/5", "user_code_rate"),
    ],
)
def test_a_list_that_cannot_be_sent_is_refused_by_name(flags, words):
    assert words in command("loopback", "--packets", 1, *flags.split(), status=2)


def test_a_list_in_measure_counts_the_users_and_names_their_modulations():
    settings = dict(channel="awgn", frames=2, snr_db=[0], user_modulation=["16qam", "bpsk"])
    (point,) = measure.sweep(**settings).points
    assert [point] == measure.sweep(users=[2], **settings).points
    assert point["modulation"] == "16qam and bpsk"


def test_loopback_names_the_user_who_lost_packets():
    flags = "--packets 5 --snr-db 30 --user-power-db 0,-40".split()
    said = command("loopback", *flags, status=1)["stderr"]
    assert "user 1 lacks packets, and lies 40 dB under" in said and "user 0" not in said


def test_a_new_modulation_beside_a_list_is_warned_of(capfd):
    stcdma.downlink_tx(stcdma.link_config(user_modulation=["qpsk", "bpsk"])).set_modulation("16qam")
    assert "modulation has no effect beside user_modulation" in "".join(capfd.readouterr())
