# SPDX-License-Identifier: GPL-3.0-or-later
"""Behind a live radio a receiver sheds work. Behind anything else it never does."""

import csv
import math
import os

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stcdma, uhd
from support import capture, command, config_for, count_right, data_of, random_packets
from support import run_receiver, wait_until


def heard(snr_db, packets, **fields):
    config = config_for("scbt", **fields)
    return capture(config, packets, snr_db=snr_db, channel="awgn")[0]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("fec, faded_db", [("convolutional", -3), ("ldpc", -4)])
def test_a_receiver_that_is_behind_sheds_weak_packets_and_no_good_one(
    fec, faded_db, threads, capfd
):
    good = random_packets(150, seed=1)
    parts = [heard(faded_db, random_packets(600), fec=fec), heard(15, good, fec=fec)]
    samples = np.concatenate(parts, axis=1)
    arrived, counters = run_receiver(samples, threads=threads, real_time="yes")
    assert data_of(arrived)[-len(good) :] == good
    assert 100 < counters["packets_shed"] <= counters["packets_failed"]
    assert counters["packets_failed"] + counters["packets_valid"] == 750
    assert "".join(capfd.readouterr()).count("fell behind the radio") == 1
    for mode in ("auto", "no"):
        arrived, counters = run_receiver(samples, threads=threads, real_time=mode)
        assert counters["packets_shed"] == 0 and count_right(arrived, good) == len(good)


@pytest.mark.wall_clock
@pytest.mark.parametrize(
    "named_air, work_budget, radio_port, sheds",
    [(True, 1, 0, True), (True, 1, 1, True), (True, 0, 0, False), (False, 1, 0, False)],
)
def test_only_a_usrp_on_the_wall_clock_counts_as_live(named_air, work_budget, radio_port, sheds):
    args = f"type=virtual,air=live-{os.getpid()}" if named_air else "type=virtual"
    radio = uhd.usrp_source(args, uhd.stream_args("fc32", channels=[0, 1]))
    radio.set_samp_rate(5e6)
    faded = stcdma.array_source(heard(-3, random_packets(45)), repeat=math.inf)
    graph, receiver = gr.top_block(), stcdma.downlink_rx(work_budget=work_budget)
    for port in range(2):
        # One sample of the radio's to many faded ones, so that the input is always full.
        mixer = blocks.stream_mux(gr.sizeof_gr_complex, np.roll([1, 1 << 24], radio_port).tolist())
        graph.connect((radio, port), (mixer, radio_port))
        graph.connect((faded, port), (mixer, 1 - radio_port))
        graph.connect(mixer, (receiver, port))
    graph.start()
    wait_until(lambda: receiver.counters()["packets_failed"] > 600)
    graph.stop()
    graph.wait()
    assert (receiver.counters()["packets_shed"] > 0) == sheds


def test_the_diagnosis_and_the_frame_log_blame_shedding_and_not_the_snr():
    graph, receiver = gr.top_block(), stcdma.downlink_rx(real_time="yes")
    stcdma.connect_chain(graph, stcdma.array_source(heard(-3, random_packets(900))), receiver)
    logger = stcdma.frame_logger("log.csv")
    graph.msg_connect(receiver, "status", logger, "status")
    graph.run()
    assert "fell behind" in pmt.to_python(receiver.status())["diagnosis"]
    logged = sum(int(row["packets_shed"]) for row in csv.DictReader(open("log.csv")))
    assert logged == receiver.counters()["packets_shed"] > 0


@pytest.mark.parametrize("enlarged", [False, True])
def test_a_receiver_added_to_a_running_flowgraph_warns_of_a_small_buffer(enlarged, capfd):
    graph, source, sink = gr.top_block(), blocks.vector_source_c([0], True), blocks.null_sink(8)
    if enlarged:
        source.set_min_output_buffer(150_000)
    graph.connect(source, sink)
    graph.start()
    graph.lock()
    receiver = stcdma.downlink_rx(real_time="yes")
    for port in range(2):
        graph.connect(source, (receiver, port))
    graph.unlock()
    wait_until(lambda: receiver.counters()["samples_searched"])
    graph.stop()
    graph.wait()
    assert ("set_min_output_buffer(150000)" in "".join(capfd.readouterr())) != enlarged


def test_a_wrong_mode_is_refused_by_name():
    with pytest.raises(ValueError, match="real_time must be one of auto, yes, no"):
        stcdma.downlink_rx(real_time="on")


@pytest.mark.wall_clock
def test_bench_says_when_a_receiver_does_not_keep_up():
    fade = command("bench", "--sample-rate", "200k")["fade"]
    assert fade["packets_ok"] == fade["packets_expected"] > 0 < fade["packets_failed"]
    flags = "--sample-rate 1M --fec ldpc --code-rate 1/5 --modulation bpsk"
    fade = command("bench", *flags.split())["fade"]
    assert fade["packets_ok"] == fade["packets_expected"]
    fade = command("bench", "--sample-rate", "2G", status=1)["fade"]
    assert fade["overflows"] > 0 and fade["packets_ok"] < fade["packets_expected"]
