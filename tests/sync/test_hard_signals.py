# SPDX-License-Identifier: GPL-3.0-or-later
"""Worker threads and the work budget change the time that a receiver takes, and little else."""

import numpy as np
import pmt
import pytest
from gnuradio import gr, stcdma
from support import (
    OFFSETS,
    capture,
    command,
    config_for,
    count_right,
    data_of,
    random_packets,
    run_receiver,
)


def heard(waveform, snr_db, count=300, **fields):
    packets = random_packets(count)
    return (
        capture(config_for(waveform, **fields), packets, snr_db=snr_db, **OFFSETS)[0],
        packets,
    )


def described(packets):
    return [
        (p.data, p.metadata["sequence"], p.metadata["passes"], p.metadata["snr_db"])
        for p in packets
    ]


@pytest.mark.parametrize("budget", [1, 0.2])
def test_threads_give_the_same_packets_in_the_same_order(budget):
    # Every waveform near its threshold, and frames too long to be handed to a worker.
    parts = [
        heard(w, snr, 150, fec="ldpc") for w, snr in (("scbt", -1), ("hsdpa", 4), ("mcbs", -1))
    ]
    parts += [heard("ds", 1, 150), heard("jtrd", 3, 60), heard("scbt", 1, 150, frame_slots=40)]
    samples = np.concatenate([samples for samples, _ in parts], axis=1)
    alone, counters = run_receiver(samples, work_budget=budget)
    assert counters["packets_recovered"] > 10 and counters["packets_failed"] > 10
    for threads, most_items in ((2, None), (4, 3000)):
        shared, totals = run_receiver(
            samples, work_budget=budget, threads=threads, most_items=most_items
        )
        assert described(shared) == described(alone)
        assert totals["packets_over_budget"] == counters["packets_over_budget"]


def test_a_worker_s_packet_leaves_without_waiting_for_more_samples():
    graph, sink, symbols = gr.top_block(), stcdma.packet_sink(), stcdma.packet_sink()
    transmitter, receiver = stcdma.downlink_tx(), stcdma.downlink_rx(threads=2)
    stcdma.connect_chain(graph, transmitter, receiver)
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.msg_connect(receiver, "symbols", symbols, "packets")
    graph.start()
    for packet in random_packets(3):
        transmitter.send(packet)
        assert stcdma.packet_from_pdu(sink.pop(60)).data == packet
        assert not pmt.is_null(symbols.pop(60))
    transmitter.close()
    graph.wait()


@pytest.mark.parametrize(
    "waveform, snr_db, fields",
    [
        ("scbt", -1.5, dict(fec="ldpc")),
        ("hsdpa", 4, dict(fec="ldpc")),
        ("hsdpa", 5.5, {}),
        ("hsdpa", 18, dict(modulation="16qam", code_rate="3/4")),
    ],
)
def test_the_usual_budget_costs_next_to_nothing_where_a_tenth_is_lost(waveform, snr_db, fields):
    samples, packets = heard(waveform, snr_db, 1200, **fields)
    free, bounded = (
        count_right(run_receiver(samples, work_budget=scale)[0], packets) for scale in (0, 1)
    )
    assert 0.7 * 1200 < free < 0.97 * 1200 and bounded >= free - 6


def test_a_small_budget_says_what_it_costs_and_good_frames_after_a_fade_arrive():
    faded, _ = heard("hsdpa", 3, fec="ldpc")
    clear, packets = heard("hsdpa", 25, 60, fec="ldpc")
    samples = np.concatenate([faded, clear], axis=1)
    free, unbounded = run_receiver(samples, work_budget=0)
    tight, bounded = run_receiver(samples, work_budget=0.05)
    assert unbounded["packets_over_budget"] == 0
    assert 0 < len(free) - len(tight) <= bounded["packets_over_budget"]
    assert data_of(tight)[-60:] == packets


def test_the_command_tells_when_the_budget_costs_packets():
    flags = (
        "--waveform hsdpa --fec ldpc --snr-db 3 --packets 200 --threads 2 --work-budget 0.05"
    )
    result = command("loopback", *flags.split(), status=1)
    assert result["packets_over_budget"] > 0 and "--work-budget" in result["stderr"]


@pytest.mark.parametrize("setting", [dict(threads=0), dict(threads=5), dict(work_budget=-1)])
def test_settings_out_of_range_are_refused_by_name(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        stcdma.downlink_rx(**setting)
