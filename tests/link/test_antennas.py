# SPDX-License-Identifier: GPL-3.0-or-later
"""jtrd on the link with 1 to 4 antennas at each end."""

import itertools
import math
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import gr, stcdma
from gnuradio.stcdma import measure, radios, transfer
from gnuradio.stcdma.responses import link_responses
from support import OFFSETS, command, config_for, data_of, random_packets, run_receiver

PAIRS = list(itertools.product((1, 2, 3, 4), repeat=2))
SLOW_FADING = dict(channel="ped-b", doppler_hz=1)


def jtrd(tx, rx, **fields):
    return config_for("jtrd", tx_antennas=tx, rx_antennas=rx, **fields)


def recorded(config, packets, **channel):
    """What was sent and heard, and the receiver's status, with the loop closed."""
    transmitter, receiver = stcdma.downlink_tx(config), stcdma.downlink_rx(config)
    assert all(map(transmitter.send, packets))
    transmitter.close()
    graph = gr.top_block()
    sent, heard = stcdma.array_sink(config.tx_antennas), stcdma.array_sink(config.rx_antennas)
    air = stcdma.scripting.connect_simulated_link(graph, config, transmitter, receiver, **channel)
    stcdma.connect_chain(graph, transmitter, sent)
    stcdma.connect_chain(graph, air, heard)
    graph.run()
    return sent.data(), heard.data(), pmt.to_python(receiver.status())


@pytest.mark.parametrize("tx, rx", PAIRS)
def test_every_pair_of_counts_loses_nothing_at_16_db(tx, rx):
    packets = [bytes(each) for size in (500, 37, 1200) for each in random_packets(15, size)]
    found = stcdma.loopback(packets, jtrd(tx, rx), snr_db=16, **SLOW_FADING, **OFFSETS)
    assert data_of(found) == packets


@pytest.mark.parametrize("tx, rx", [(1, 1), (2, 3), (3, 2), (4, 2), (4, 4)])
def test_the_total_power_is_that_of_two_antennas(tx, rx):
    def power(config):
        sent = recorded(config, random_packets(150), snr_db=30, **SLOW_FADING)[0]
        return np.sum(np.mean(np.abs(sent) ** 2, axis=1))

    assert 10 * math.log10(power(jtrd(tx, rx)) / power(jtrd(2, 2))) == pytest.approx(0, abs=0.4)


def test_the_status_and_the_dashboard_have_the_channel_of_each_pair():
    gains = np.arange(1, 9).reshape(2, 4, 1) / 5
    status = recorded(jtrd(4, 2), random_packets(3), taps=gains.tolist(), snr_db=40)[2]
    responses = link_responses(status)[1]
    assert list(responses) == [f"tx{t} to rx{r}" for r in range(2) for t in range(4)]
    measured = np.array([np.median(each) for each in responses.values()])
    assert measured - measured[0] == pytest.approx(20 * np.log10(np.arange(1, 9)), abs=0.5)


@pytest.mark.parametrize("tx, rx", [(4, 2), (2, 1), (3, 4)])
def test_reports_over_the_air_let_it_precode(tx, rx):
    result = command(
        "loopback", "--adaptive", "--waveform", "jtrd", "--tx-antennas", tx, "--rx-antennas", rx,
        "--channel", "ped-b", "--doppler-hz", 1, "--snr-db", 16, "--packets", 600,
    )  # fmt: skip
    assert result["packets_ok"] == 600
    assert result["frames_precoded"] > 2 * result["frames_open_loop"]


@pytest.mark.usefixtures("fresh_air")
@pytest.mark.parametrize(
    "tx, rx, base, terminal",
    [(4, 2, "n310", "b210"), (4, 4, "x310-pair", "n310"), (2, 1, "b210", "b200")],
)
def test_over_virtual_radios(tx, rx, base, terminal):
    ends = [
        radios.RadioSettings(f"type=virtual,serial={role}{tx}{rx},model={model},{more}", 2.45e9)
        for role, model, more in (("b", base, "ppm=2"), ("t", terminal, "channel=ped-b,snr=25"))
    ]
    config = jtrd(tx, rx, sample_rate=6.25e6)
    outcome = transfer.loop_files(transfer.Payload(packets=60), config=config, through=tuple(ends))
    assert outcome.packets_ok == 60


def test_two_x310_need_a_common_reference():
    apart = radios.RadioSettings("type=virtual,serial=apart,model=x310-pair,reference=0", 2.45e9)
    with pytest.raises(ValueError, match="10 MHz and PPS on both"):
        radios.Radio(apart, jtrd(4, 2), True)


def test_a_terminal_with_other_antennas_is_told_why_it_decodes_nothing():
    heard = recorded(jtrd(2, 1), random_packets(3), snr_db=30)[1]
    np.save("heard.npy", np.vstack([heard, heard]))
    assert run_receiver(np.vstack([heard, heard]))[0] == []
    said = command("rx", "--input", "heard.npy", status=1)["stderr"]
    assert "precoded for rx_antennas 1, not 2" in said


def test_four_transmit_antennas_gain_over_two_and_two_over_one():
    sweep = measure.sweep(
        waveform="jtrd", tx_antennas=[1, 2, 4], channel="rayleigh:16", snr_db=[6], frames=40,
        frame_slots=1, output="sweep",
    )  # fmt: skip
    assert "against the given SNR" in Path("sweep/report.html").read_text()
    one, two, four = (point["raw_ber"] for point in sweep.points)
    assert one > 3 * two > 9 * four > 0


def test_doppler_is_not_answered_with_a_profile_that_jtrd_lacks():
    flags = "--waveform jtrd --tx-antennas 4 --doppler-hz 40 --snr-db 30 --packets 100".split()
    assert "try ds" in command("loopback", *flags, status=1)["diagnosis"]


def test_phase_noise_of_50_hz_costs_at_most_2_percent():
    packets = random_packets(600)
    found = stcdma.loopback(packets, jtrd(2, 2), snr_db=20, linewidth_hz=50, **SLOW_FADING)
    assert len(set(data_of(found)) & set(packets)) >= 0.98 * len(packets)
