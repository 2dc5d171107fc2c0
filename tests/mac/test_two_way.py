# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-way link through its real transmitters and receivers, on simulated time."""

import contextlib
import time
from pathlib import Path

import pmt
import pytest
from gnuradio import blocks, gr, stcdma
from gnuradio.stcdma.stcdma_python import _TwoWayLink
from support import OFFSETS, WAVEFORMS, command, random_packets, wait_until

RATE, FIXED, ALL = (True, False, False), (False, False, False), (True, True, True)


def saturate(waveform, adapts, seconds, fields={}, **channel):
    """The bits per chip of packets that arrived as sent and in order, and the link."""
    link = _TwoWayLink(
        stcdma.link_config(waveform, fec="ldpc", **fields), adapts, 0.008, **OFFSETS, **channel
    )
    packets = random_packets(251)
    queued = arrived = 0
    while link.now() < seconds:
        while link.send(packets[queued % 251]):
            queued += 1
        for _, packet in link.run(0.05):
            assert packet == packets[arrived % 251]
            arrived += 1
    return 4000 * arrived / link.counters()["chips"], link


@pytest.mark.parametrize(
    "snr_db, packets, fixed_modes",
    [
        (-4, 250, ["scbt qpsk 1/5", "scbt qpsk 1/3"]),
        (2, 800, ["scbt qpsk 1/2", "scbt qpsk 3/4"]),
        (10, 1800, ["scbt 16qam 2/3", "hsdpa qpsk 3/4"]),
        (18, 3500, ["scbt 64qam 11/12", "hsdpa 16qam 3/4"]),
        (30, 5000, ["hsdpa 64qam 11/12", "hsdpa 256qam 3/4"]),
    ],
)
def test_link_adaptation_carries_as_much_as_the_best_fixed_mode(snr_db, packets, fixed_modes):
    def goodput(flags):
        flags += f" --channel ped-b --doppler-hz 1 --snr-db {snr_db} --packets {packets}"
        result = command("loopback", *flags.split(), status=None)
        assert result["packets_wrong"] == 0
        return result["bits_per_chip"]

    one_way = "--fec ldpc --waveform {} --modulation {} --code-rate {}"
    fixed = [goodput(one_way.format(*mode.split())) for mode in fixed_modes]
    assert goodput("--adaptive") > max(fixed) > 0


def test_link_adaptation_meets_its_bler_beside_an_interferer():
    channel = dict(channel="ped-b", doppler_hz=1, snr_db=25, interference="wideband:10")
    # Blocks fail in bursts of about 100, roughly one a second, so a short run gives any BLER.
    goodput, link = saturate("scbt", ALL, 8, **channel)
    counters = link.counters()
    assert counters["blocks_failed"] < 0.08 * counters["blocks_answered"]
    assert counters["packets_refused"] == 0
    held = dict(modulation="64qam", code_rate="3/4")
    assert goodput > saturate("scbt", FIXED, 1.2, held, **channel)[0]


def test_a_two_way_link_keeps_to_its_codes():
    whole, third = (saturate("scbt", FIXED, 0.3, dict(codes=n), channel="awgn")[0] for n in (0, 5))
    assert 0.28 < third / whole < 0.34


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_every_waveform_follows_the_snr(waveform):
    runs = [
        saturate(waveform, RATE, 0.8, channel="ped-b", doppler_hz=1, snr_db=snr)
        for snr in (3, 18)
    ]
    assert 0.3 < runs[0][0] < runs[1][0] / 2
    for _, link in runs:
        assert link.mode().startswith(waveform)
        assert link.counters()["blocks_failed"] < 0.2 * link.counters()["blocks_sent"]


def test_harq_completes_what_no_single_transmission_can():
    fields = dict(modulation="16qam", code_rate="5/6")  # It needs 11 dB, and gets 7.
    goodput, link = saturate("scbt", FIXED, 0.8, fields, channel="awgn", snr_db=4)
    counters = link.counters()
    assert counters["blocks_failed"] > 0.8 * counters["blocks_sent"]
    assert goodput > 0.4 * 0.8 * 4 * 5 / 6


@pytest.mark.parametrize(
    "channel, words",
    [
        (dict(channel="veh-a", doppler_hz=250), "mobile"),
        (dict(channel="rayleigh:48", doppler_hz=1), "long-echo"),
        (dict(channel="ped-b", doppler_hz=1, snr_db=28), " + "),
    ],
)
def test_the_profile_and_the_streams_suit_the_channel(channel, words):
    goodput, link = saturate("scbt", ALL, 0.6, **channel)
    assert words in link.mode() and goodput > 1


def test_a_channel_of_rank_one_gets_one_stream_and_the_standard_profile():
    mode = saturate("scbt", ALL, 0.6, channel="rank-1", snr_db=15)[1].mode()
    assert len(mode.split()) == 3


@pytest.mark.parametrize("channel", ["ped-a", "ped-b"])
def test_jtrd_is_precoded_at_a_walk(channel):
    counters = saturate("jtrd", RATE, 3, channel=channel, doppler_hz=5)[1].counters()
    assert counters["blocks_failed"] <= 0.02 * counters["blocks_sent"]
    assert counters["frames_precoded"] >= 9 * counters["frames_open_loop"]


def test_jtrd_stays_precoded_with_long_echoes():
    settings = {"channel": "ped-b", "doppler_hz": 1, "snr_db": 25}
    link = saturate("jtrd", (True, False, True), 0.4, {"sample_rate": 20e6}, **settings)[1]
    assert link.mode().startswith("jtrd long-echo")
    assert link.counters()["frames_precoded"] >= 5 * link.counters()["frames_open_loop"]


def test_jtrd_is_not_precoded_for_a_whitened_channel():
    settings = {"channel": "ped-b", "doppler_hz": 1, "snr_db": 25, "interference": "wideband:20"}
    assert saturate("jtrd", RATE, 0.6, **settings)[0] > 2.5


def test_jtrd_falls_back_to_open_loop_where_no_forecast_holds():
    goodput, link = saturate("jtrd", RATE, 1, channel="ped-b", doppler_hz=30)
    assert (
        goodput > 1.5
        and link.counters()["frames_open_loop"] > 5 * link.counters()["frames_precoded"]
    )


@pytest.mark.parametrize(
    "fields, options, words",
    [
        ({"fec": "convolutional"}, {}, "needs fec ldpc"),
        ({}, {"role": "relay"}, "base, terminal"),
        ({}, {"lead": 0}, "lead must be"),
        ({}, {"user": 15}, "user must be"),
        ({"guard_length": 30}, {"adapt_profile": True}, "dimensions of its own"),
        ({"tx_antennas": 1}, {"adapt_streams": True}, "two transmit antennas"),
    ],
)
def test_the_block_names_what_it_refuses(fields, options, words):
    config = stcdma.link_config(**{"fec": "ldpc"} | fields)
    with pytest.raises(ValueError, match=words):
        stcdma.duplex_link(config, **{"role": "base", "clock": float} | options)


@pytest.mark.parametrize(
    "fields, remedy, words",
    [
        ({"user_modulation": ["16qam"]}, {"adapt_rate": False}, "user_modulation has no effect"),
        ({"user_code_rate": ["3/4"]}, {"adapt_rate": False}, "user_code_rate has no effect"),
        ({"waveform": "jtrd", "feedback": False}, None, "even with feedback off"),
    ],
)
def test_the_block_names_the_settings_that_it_overrides(fields, remedy, words):
    config = stcdma.link_config(fec="ldpc", **fields)
    assert words in stcdma.duplex_link(config, "base", float).warnings()[0]
    assert not remedy or not stcdma.duplex_link(config, "base", float, **remedy).warnings()


@contextlib.contextmanager
def lone_end(*sources, **options):
    link = stcdma.duplex_link(stcdma.link_config(fec="ldpc"), "base", time.monotonic, **options)
    graph, silence, sink = gr.top_block(), blocks.null_source(8), blocks.null_sink(8)
    for port in range(2):
        graph.connect((silence, port), (link, port), (sink, port))
    for source, port in sources:
        graph.msg_connect(source, port, link, "packets")
    graph.start()
    try:
        yield link
    finally:
        graph.stop()
        graph.wait()


def test_the_block_takes_a_string_as_a_packet():
    with lone_end((blocks.message_strobe(pmt.intern("hello"), 1), "strobe")) as link:
        wait_until(lambda: link.counters()["packets_waiting"])


def test_the_block_asks_a_file_source_whose_demand_is_not_connected_and_says_so():
    with lone_end((stcdma.file_packet_source(random_packets=7), "packets")) as link:
        wait_until(lambda: link.counters()["packets_waiting"] == 7)
        assert "demand port is not connected" in link.warnings()[0]


def test_a_file_source_keeps_to_max_delay_and_leaves_room_for_a_ping():
    source = stcdma.file_packet_source(random_packets=1000, packet_size=500)
    with lone_end((source, "packets"), max_delay=0.2) as link:
        wait_until(lambda: link.counters()["frames"] > 8)
        # With no report it counts on BPSK 1/5, which carries about 0.4 Mbit/s.
        assert 15 < link.counters()["packets_waiting"] < 25
        assert link.send(b"ping")


@pytest.mark.parametrize(
    "metadata, words",
    [({"user": "3"}, "whole number"), ({"user": 9}, "must be 0"), ({"modulation": "x"}, "qpsk")],
)
def test_the_block_counts_and_names_a_packet_that_it_refuses(metadata, words):
    message = pmt.cons(pmt.to_pmt(metadata), pmt.make_u8vector(3, 1))
    with lone_end((blocks.message_strobe(message, 1), "strobe")) as link:
        wait_until(lambda: link.counters()["packets_refused"])
        assert words in link.warnings()[0] and link.counters()["packets_waiting"] == 0


@pytest.mark.parametrize(
    "adapts, channel, words",
    [
        (dict(adapt_rate=False), "awgn", "scbt qpsk 1/2"),
        ({}, "awgn", "scbt 256qam"),
        (dict(adapt_streams=True), "awgn", "hsdpa"),
        (dict(adapt_profile=True), "rayleigh:48", "long-echo"),
    ],
)
def test_a_pair_of_blocks_adapts_what_it_is_told_to(adapts, channel, words):
    config, graph = stcdma.link_config(fec="ldpc", sample_rate=1e6), gr.top_block()
    base = stcdma.duplex_link(config, "base", time.monotonic, **adapts)
    terminal = stcdma.duplex_link(config, "terminal", time.monotonic)
    down = stcdma.mimo_channel(channel, snr_db=35, redraw=-1)
    stcdma.connect_chain(graph, base, down, terminal, stcdma.mimo_channel("awgn"), base)
    graph.start()

    def settled():
        base.send(bytes(4000))
        return base.counters()["bytes_acknowledged"] > 1e5 and words in base.mode()

    try:
        wait_until(settled)
    finally:
        graph.stop()
        graph.wait()


def test_a_short_run_counts_only_answered_blocks_and_chips_that_were_on_the_air():
    flags = "--sample-rate 1M --channel awgn --snr-db 3 --modulation 16qam --code-rate 3/4"
    result = command("loopback", "--adaptive", *flags.split(), "--duration", 1)
    assert 0 < result["blocks_failed"] == result["blocks_answered"] < result["blocks_sent"]
    assert result["chips"] <= result["seconds"] * 500_000 + 1


def test_a_block_that_harq_gives_up_is_warned_of():
    flags = "--channel awgn --snr-db -4 --modulation 256qam --code-rate 11/12 --duration 1.5"
    result = command("loopback", "--adaptive", *flags.split(), "--frame-slots", 1, status=1)
    assert result["blocks_abandoned"] > 0 and "failed 24 times" in result["stderr"]


class FilePair:
    """Two ends on a simulated channel, to which sources and sinks can be wired."""

    def __init__(self):
        config, self.graph = stcdma.link_config(fec="ldpc", sample_rate=1e6), gr.top_block()
        self.base = stcdma.duplex_link(config, "base", time.monotonic)
        self.terminal = stcdma.duplex_link(config, "terminal", time.monotonic)
        down, up = stcdma.mimo_channel("awgn"), stcdma.mimo_channel("awgn")
        stcdma.connect_chain(self.graph, self.base, down, self.terminal, up, self.base)
        self.wires = []

    def wire(self, name, size):
        Path(name).write_bytes(random_packets(1, size, seed=size)[0])
        source = stcdma.file_packet_source([name], acknowledged=[0])
        sink = stcdma.file_packet_sink(name + ".copy")
        for wire in self.wires:
            self.graph.msg_disconnect(*wire)
        self.wires = [
            (source, "packets", self.base, "packets"),
            (self.base, "demand", source, "demand"),
            (self.base, "delivered", source, "answers"),
            (self.terminal, "delivered", sink, "packets"),
            (sink, "answers", self.terminal, "packets"),
        ]
        for wire in self.wires:
            self.graph.msg_connect(*wire)
        return source, sink

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.graph.stop()
        self.graph.wait()


@pytest.mark.parametrize("locked", [True, False])
def test_a_source_that_is_replaced_before_it_has_finished_holds_nothing_up(locked, capfd):
    with FilePair() as pair:
        graph, (_, sink) = pair.graph, pair.wire("first", 3000)
        sink.set_confirming(False)
        graph.start()
        wait_until(sink.complete)
        graph.lock() if locked else (graph.stop(), graph.wait())
        source, _ = pair.wire("second", 2000)
        graph.unlock() if locked else graph.start()
        wait_until(lambda: source.counters()["files_whole"])
    assert Path("second.copy").read_bytes() == Path("second").read_bytes()
    assert "max output buffer" not in "".join(capfd.readouterr())


def test_a_file_whose_copy_was_deleted_is_not_confirmed():
    with FilePair() as pair:
        source, sink = pair.wire("file", 3000)
        sink.set_confirming(False)
        pair.graph.start()
        wait_until(sink.complete)
        Path("file.copy").unlink()
        sink.set_confirming(True)
        wait_until(source.error)
    assert "deleted" in source.error() and not source.counters()["files_whole"]
