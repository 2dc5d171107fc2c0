# SPDX-License-Identifier: GPL-3.0-or-later
"""Chains wired by hand: the papers' channel, measured channels, and changes while running."""

import subprocess

import numpy as np
import pmt
import pytest
from gnuradio import gr, stcdma
from numpy.testing import assert_allclose
from support import command, convolve, gaussian, qpsk, random_packets

PAPER = stcdma.link_config("ds", "paper")


def logged(capfd):
    return "".join(capfd.readouterr())


def textbook_errors(channel, receiver="training"):
    symbols = qpsk(30 * PAPER.burst_symbols())
    sender = stcdma.spreader(PAPER), stcdma.zp_alamouti_encoder(PAPER)
    equalizer = stcdma.chip_equalizer(PAPER, receiver)
    chain = [*sender, channel, stcdma.zp_alamouti_decoder(PAPER), equalizer]
    decided = stcdma.run_blocks([*chain, stcdma.despreader(PAPER)], symbols)[0]
    return np.mean(abs(np.angle(decided / symbols[: len(decided)])) > np.pi / 4)


@pytest.mark.parametrize("receiver", ["training", "zf"])
def test_a_textbook_chain_has_no_error_floor(receiver, capfd):
    assert textbook_errors(stcdma.mimo_channel(config=PAPER, snr_db=60), receiver) == 0
    assert logged(capfd) == ""


def test_a_radio_s_noise_is_not_taken_for_chips(capfd):
    noise = np.random.default_rng(1).normal(0, 1e-4, (2, 9000, 2)) @ [1, 1j]
    assert stcdma.propagate(noise).shape[0] == 2
    assert "one sample per chip" not in logged(capfd)


def test_the_link_s_channel_warns_of_a_wrong_spacing_or_level(capfd):
    textbook_errors(stcdma.mimo_channel())
    assert logged(capfd).count("one sample per chip") == 1
    stcdma.propagate(10 * stcdma.transmit([b"x"]))
    assert logged(capfd).count("set signal_power") == 1
    stcdma.propagate(stcdma.transmit([b"x"]))
    assert logged(capfd) == ""


def test_fixed_taps_are_a_convolution_at_either_spacing():
    taps, sent = gaussian((2, 2, 4)), gaussian((2, PAPER.burst_chips()), 1)
    heard = stcdma.propagate(sent, config=PAPER, taps=taps, snr_db=np.inf)
    assert_allclose(heard, convolve(sent, taps), atol=1e-4)
    heard = stcdma.propagate(sent, taps=taps, snr_db=np.inf)
    assert_allclose(heard, convolve(sent, np.kron(taps, [1, 0])), atol=1e-3)


def test_each_burst_s_tag_has_its_taps():
    sent, graph = gaussian((2, 3, PAPER.burst_chips())), gr.top_block()
    channel, sink = stcdma.mimo_channel(config=PAPER, snr_db=np.inf), stcdma.array_sink(2)
    stcdma.connect_chain(graph, stcdma.array_source(sent.reshape(2, -1)), channel, sink)
    graph.run()
    assert len(sink.tags) == 3
    for burst, (offset, _, value) in enumerate(sink.tags):
        expected = convolve(sent[:, burst], pmt.to_python(value)["taps"].reshape(2, 2, 4))
        assert_allclose(sink.data()[:, offset:][:, : sent.shape[2]], expected, atol=1e-4)


@pytest.mark.parametrize("option", [dict(cfo_hz=1), dict(tx_skew=1e-7), dict(redraw=7)])
def test_the_paper_s_channel_refuses_what_it_lacks(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        stcdma.mimo_channel(config=PAPER, **option)


@pytest.mark.parametrize("save, order", [(np.savez, "C"), (np.savez_compressed, "F")])
def test_measured_channels_are_replayed(save, order):
    tones = np.linspace(-4e6, 4e6, 81)
    paths = gaussian((1, 2, 2, 3)) @ np.exp(-2j * np.pi * np.outer([0, 3e-7, 7e-7], tones))
    save("room.npz", responses=np.array(paths, order=order), tones_hz=tones)
    impulse = np.zeros((2, 250))
    impulse[1, 50] = 1
    heard = stcdma.propagate(impulse, channel="room.npz", snr_db=np.inf)
    inside = abs(tones) < 1.45e6
    found = abs(heard @ np.exp(-2j * np.pi * np.outer(np.arange(250) / 5e6, tones[inside])))
    wanted = abs(paths[0][..., inside])
    assert_allclose(found, wanted[:, 1] / np.sqrt(np.mean(wanted**2)), atol=0.06)
    assert command("loopback", "--packets", 30, "--channel", "room.npz")["packets_ok"] == 30
    assert command("loopback", "--packets", 9, "--usrp", "type=virtual,channel=room.npz")
    flags = "--waveform scbt --snr-db 4 --channel room.npz".split()
    assert command("ber", *flags)


@pytest.mark.parametrize("content", [b"", b"PK\5\6" + bytes(30), None])
def test_a_bad_channel_file_is_named(content, tmp_path):
    np.savez("bad.npz", responses=np.ones((2, 2)), tones_hz=np.arange(2.0))
    if content is not None:
        (tmp_path / "bad.npz").write_bytes(content)
    assert "bad.npz" in command("loopback", "--packets", 1, "--channel", "bad.npz", status=2)


def test_a_channel_message_may_hold_complex128():
    config, taps = stcdma.link_config("jtrd", "paper"), gaussian((2, 2, 3))
    blocks = stcdma.jtrd_precoder(config), stcdma.jtrd_precoder(config)
    blocks[0].set_channel(taps, 0.1)
    message = pmt.to_pmt({"taps": taps.ravel(), "noise_variance": 0.1})
    blocks[1]._post(pmt.intern("channel"), message)
    assert_allclose(*(stcdma.run_blocks([block], gaussian(512)) for block in blocks), atol=1e-6)


@pytest.mark.parametrize(
    "name, port",
    [
        ("link_monitor", "frames"),
        ("link_monitor", "decoded"),
        ("feedback_reporter", "frames"),
        ("file_packet_sink", "packets"),
        ("per_tone_equalizer", "channel"),
        ("per_tone_equalizer", "command"),
        ("packet_framer", "command"),
        ("packet_framer", "feedback"),
    ],
)
def test_no_block_ignores_a_malformed_message(name, port, capfd):
    block, graph, relay = (
        getattr(stcdma, name)(*[1] * (name == "link_monitor")),
        gr.top_block(),
        stcdma.link_monitor(1),
    )
    graph.msg_connect(relay, "packets", block, port)
    block._post(pmt.intern(port), pmt.from_long(7))
    relay._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    if block.input_signature().max_streams():
        stcdma.connect_chain(graph, stcdma.array_source(np.ones((2, 9))), block)
    if block.output_signature().max_streams():
        stcdma.connect_chain(graph, block, stcdma.array_sink())
    graph.run()
    assert "refused" in logged(capfd)


def test_settings_change_between_frames_and_lose_no_packet():
    graph, sink = gr.top_block(), stcdma.packet_sink()
    transmitter, receiver = stcdma.downlink_tx(), stcdma.downlink_rx()
    stcdma.connect_chain(graph, transmitter, stcdma.mimo_channel("awgn", 30), receiver)
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.msg_connect(receiver, "feedback", transmitter, "feedback")
    changes = [("modulation", "16qam"), ("users", 3), ("code_rate", "3/4")]
    changes += [("waveform", name) for name in stcdma.WAVEFORMS[::-1]]
    graph.start()
    try:
        for seed, (name, value) in enumerate(changes):
            packets = random_packets(90, seed=seed)
            assert all(map(transmitter.send, packets[:60]))
            getattr(transmitter, f"set_{name}")(value)
            assert all(transmitter.send(packet, 2 * (seed > 0)) for packet in packets[60:])
            arrived = [stcdma.packet_from_pdu(sink.pop(30)) for _ in packets]
            assert {packet.data for packet in arrived} == set(packets)
            assert name != "waveform" or arrived[-1].metadata["waveform"] == value
    finally:
        graph.stop()
        graph.wait()


def framer_output(*messages, **fields):
    framer, graph = stcdma.packet_framer(stcdma.link_config(**fields)), gr.top_block()
    for port, message in messages:
        framer._post(pmt.intern(port), message)
    framer.close()
    stcdma.connect_chain(graph, framer, sink := stcdma.array_sink())
    graph.run()
    return sink.data()


def pdu(**metadata):
    return "packets", pmt.cons(pmt.to_pmt(metadata), pmt.make_u8vector(300, 5))


def test_a_command_or_a_packet_s_metadata_sets_its_format():
    fields = dict(modulation="16qam", code_rate="2/3")
    expected = framer_output(pdu(), **fields)
    assert not np.array_equal(framer_output(pdu()), expected)
    assert np.array_equal(framer_output(pdu(**fields)), expected)
    assert np.array_equal(framer_output(("command", pmt.to_pmt(fields)), pdu()), expected)


def test_packets_with_their_own_formats_arrive_in_order():
    formats = [{}, dict(code_rate="3/4"), dict(modulation="bpsk"), {}, dict(modulation="64qam")]
    graph, relay, sink = gr.top_block(), stcdma.link_monitor(1), stcdma.packet_sink()
    transmitter, receiver = stcdma.downlink_tx(), stcdma.downlink_rx()
    for number, metadata in enumerate(formats):
        message = pmt.cons(pmt.to_pmt(metadata), pmt.make_u8vector(200, number))
        relay._post(pmt.intern("in"), message)
    relay._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph.msg_connect(relay, "packets", transmitter, "packets")
    stcdma.connect_chain(graph, transmitter, receiver)
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.run()
    assert [packet.data[0] for packet in stcdma.drain(sink)] == list(range(5))


def test_a_fixed_setting_cannot_change():
    with pytest.raises(ValueError, match="cell"):
        stcdma.downlink_tx().set_config(stcdma.link_config(cell=3))
    with pytest.raises(ValueError, match="waveform"):
        stcdma.packet_framer().set_config(stcdma.link_config("ds"))


def test_an_equalizer_changes_its_receiver():
    heard = gaussian((2, PAPER.burst_chips()))
    blocks = [stcdma.chip_equalizer(PAPER, name) for name in ("training", "rls", "rls")]
    blocks[1].set_receiver("training")
    blocks[2]._post(pmt.intern("command"), pmt.to_pmt({"receiver": "training"}))
    first, *others = (stcdma.run_blocks([block], heard) for block in blocks)
    assert all(np.array_equal(first, other) for other in others)


def test_stock_fft_blocks_keep_their_wisdom_file(tmp_path):
    stock = "from gnuradio import fft; fft.fft_vcc(64, True, [])"
    ours = "from gnuradio import stcdma; receiver = stcdma.downlink_rx();"
    for program in (stock, ours + stock, stock):
        line = ["env", f"HOME={tmp_path}", "python3", "-c", program]
        run = subprocess.run(line, capture_output=True, text=True, check=True)
        assert "wisdom" not in run.stdout + run.stderr


@pytest.mark.parametrize("flag", ["--tx-gain=3", "--second-code-rate=2/3"])
def test_a_warning_of_an_unused_flag_spells_the_flag(flag):
    assert flag.partition("=")[0] in command("loopback", "--packets", 1, flag)["stderr"]


@pytest.mark.parametrize("users", ["2x", "2.7", 2.7, "\x1b[2J"])
def test_users_in_a_command_must_be_a_whole_number(users, capfd):
    framer = stcdma.packet_framer()
    framer._post(pmt.intern("command"), pmt.to_pmt({"users": users}))
    framer.close()
    graph = gr.top_block()
    stcdma.connect_chain(graph, framer, stcdma.array_sink())
    graph.run()
    said = logged(capfd)
    assert "whole number" in said and "\x1b[2J" not in said
    with pytest.raises(ValueError, match="user"):
        framer.send(b"x", 1)
