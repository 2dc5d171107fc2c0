# SPDX-License-Identifier: GPL-3.0-or-later
"""No packet arrives that was not sent."""

import integrity
import pytest
from gnuradio import gr, stcdma
from gnuradio.stcdma.transfer.wiring import check_delivery, connect_source
from support import WAVEFORMS, data_of, random_packets


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_random_modes_near_their_thresholds(waveform):
    total = integrity.search([waveform], 3000, seed=1)[waveform]
    assert total["wrong"] == 0 and total["arrived"] < 0.95 * total["sent"]
    assert total["recovered"] > 0 or waveform == "jtrd"


@pytest.mark.parametrize("passes", [4, 16])
def test_further_passes_do_not_confirm_their_own_guess(passes):
    """Nine packets leave the second stream of hsdpa mostly filler."""
    config, arrived = stcdma.link_config("hsdpa", modulation="16qam"), 0
    for seed in range(30):
        sent = random_packets(9, seed=seed)
        air = dict(channel="ped-a", snr_db=12, seed=seed)
        found = data_of(stcdma.loopback(sent, config, passes=passes, **air))
        assert set(found) <= set(sent)
        arrived += len(found)
    assert 90 < arrived < 240


def test_the_commands_count_only_the_bytes_that_were_sent():
    graph, source = gr.top_block(), stcdma.file_packet_source(users=2, random_packets=3)
    transmitter, sent = stcdma.downlink_tx(stcdma.link_config(users=2)), stcdma.array_sink(2)
    connect_source(graph, source, transmitter)
    stcdma.connect_chain(graph, transmitter, sent)
    graph.run()
    own = [packet.data for packet in stcdma.receive(sent.data()) if packet.user == 0]
    altered = own[1][:-1] + bytes([own[1][-1] ^ 1])
    packets = [(0, own[0]), (0, altered), (1, own[2]), (0, b"foreign")]
    samples = stcdma.transmit(packets, stcdma.link_config(users=2))
    graph, receiver = gr.top_block(), stcdma.downlink_rx()
    check = check_delivery(graph, source, receiver)
    stcdma.connect_chain(graph, stcdma.array_source(samples), receiver)
    graph.run()
    assert (check.right(), check.wrong(), check.right_bytes()) == (1, 3, 516)
