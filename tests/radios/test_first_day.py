# SPDX-License-Identifier: GPL-3.0-or-later
"""The link on radios that behave as UHD's source says they do."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, stcdma
from gnuradio.stcdma import radios
from support import command, data_of, random_packets

MASTER_CLOCKS = {"x310": 200, "n310": 125, "n210": 100}
pytestmark = pytest.mark.usefixtures("fresh_air")


def open_radio(args, rate, transmit, warn=lambda _: None):
    settings = radios.RadioSettings(f"type=virtual,ppm=0,{args}", 2.45e9)
    return radios.open_radio(settings, stcdma.link_config(sample_rate=rate), transmit, warn)


def send_over_radio(args, rate, packets, lead=0.05):
    """The packets that arrive, and the transmitter's counters."""
    config = stcdma.link_config(sample_rate=rate)
    sink, source = (open_radio(args, rate, transmit) for transmit in (True, False))
    transmitter = stcdma.downlink_tx(config)
    receiver = stcdma.downlink_rx(config, any_waveform=False)
    graph, queue = gr.top_block(), stcdma.packet_sink()
    stcdma.connect_chain(graph, transmitter, radios.timer_for(sink, config, lead), sink)
    stcdma.connect_chain(graph, source, receiver)
    graph.msg_connect(receiver, "packets", queue, "packets")
    assert all(map(transmitter.send, packets))
    graph.start()
    arrived = []
    while len(arrived) < len(packets) and not pmt.is_null(pdu := queue.pop(20)):
        arrived.append(stcdma.packet_from_pdu(pdu))
    graph.stop()
    graph.wait()
    return arrived, transmitter.counters()


@pytest.mark.parametrize(
    "model, rate, lead",
    [
        ("b210", 1e6, 0.5),
        ("b210", 5e6, 0.05),
        ("b210", 10e6, 0.4),
        ("b210", 20e6, 0.01),
        ("x310", 20e6, 0.1),
        ("n310", 12.5e6, 0.01),
        ("n210", 20e6, 0.05),
    ],
)
def test_a_busy_transmitter_stays_on_the_air_and_outwaits_a_slow_start(model, rate, lead):
    """Only the frames count as time on the air, not the silence that opens a burst."""
    packets = random_packets(360)
    args = f"model={model},num_send_frames=16,settling=400e-6"
    arrived, sent = send_over_radio(args, rate, packets, lead)
    assert data_of(arrived) == packets
    starts = np.unique([packet.metadata["frame_time"] for packet in arrived])
    frame_time = 2 * sent["chips"] / sent["frames"] / rate
    assert frame_time / np.diff(starts).mean() >= 0.95


@pytest.mark.parametrize("flags", ["", "--sample-rate 1M", "--sample-rate 20M --waveform jtrd"])
def test_the_command_outwaits_a_slow_start(flags):
    usrp = "type=virtual,settling=400e-6"
    assert (
        command("loopback", "--packets", 60, "--usrp", usrp, *flags.split())["packets_ok"] == 60
    )


def test_a_lead_in_that_is_given_is_all_there_is():
    # The receiver rides out a distorted header, so the settling must reach the payload.
    flags = "loopback --packets 6 --modulation 64qam --usrp type=virtual,settling=1.6e-3"
    assert command(*flags.split())["packets_ok"] == 6
    assert command(*flags.split(), "--lead-in", 32, status=1)["packets_ok"] < 6


@pytest.mark.parametrize("model", ["b210", *MASTER_CLOCKS])
def test_every_whole_rate_is_on_frequency_once_it_streams(model):
    rates = [mega for mega in range(1, 31) if MASTER_CLOCKS.get(model, mega) % mega == 0]
    for mega, transmit in [(mega, False) for mega in rates] + [(rates[7 % len(rates)], True)]:
        radio = open_radio(f"model={model},serial={mega}{transmit}", mega * 1e6, transmit)
        radio.start()
        assert radio.get_samp_rate() == mega * 1e6
        assert [radio.get_center_freq(c) for c in (0, 1)] == pytest.approx([2.45e9] * 2, abs=1)
        radio.stop()


@pytest.mark.parametrize(
    "frames, status", [("", 0), (",num_recv_frames=16,num_send_frames=16", 1)]
)
def test_a_b210_rides_out_a_pause_of_the_host(frames, status):
    usrp = f"type=virtual,pause=0.05,pause_length=0.03{frames}"
    result = command("loopback", "--packets", 100, "--usrp", usrp, status=status)
    assert (result["overflows"], result["underflows"], result["late_bursts"]) == (
        status,
        status,
        0,
    )


def test_an_underflow_is_counted_once_and_does_not_fail_tx():
    usrp = "type=virtual,underflow=0.01,underflow_length=0.03"
    result = command("tx", "--packets", 40, "--usrp", usrp)
    assert (result["underflows"], result["late_bursts"]) == (1, 0)


def test_a_lost_ethernet_packet_is_named():
    result = command(
        "tx", "--packets", 40, "--usrp", "type=virtual,model=x310,lost_packet=0.01"
    )
    assert (result["sequence_errors"], result["underflows"], result["late_bursts"]) == (1, 0, 0)
    assert "on their way to the radio" in result["stderr"]


def test_missing_images_are_named():
    error = command("rx", "--usrp", "type=virtual,images=0", status=2)
    assert "no USRP found" in error and "uhd_images_downloader" in error


def test_the_drivers_warnings_are_shown():
    flags = "rx --duration 0.05 --sample-rate 10M --usrp type=virtual,usb=2"
    warnings = command(*flags.split(), status=1)["warnings"]
    assert any("exceeds the maximum capacity" in warning for warning in warnings)


@pytest.mark.parametrize("rate, advice", [(5e6, ["6.25M"]), (6.25e6, [])])
def test_an_odd_decimation_is_named_with_a_better_rate(rate, advice):
    warnings = []
    radio = open_radio("model=n310", rate, False, warnings.append)
    assert radio.get_subdev_spec(0) == "A:0 A:1"
    assert [warning.split()[-1] for warning in warnings] == advice


def test_the_lo_stays_put_where_an_offset_would_leave_the_front_ends_band():
    assert radios.lo_offset(25e6, 100e6, bandwidth=160e6) == 0.75 * 25e6
    assert radios.lo_offset(25e6, 100e6, bandwidth=40e6) == 0


@pytest.mark.parametrize("radio", ["type=virtual,model=b200", "type=virtual --subdev A:A"])
def test_a_radio_with_one_channel_gets_advice(radio):
    usrp = ["--usrp", *radio.split()]
    assert "--rx-antennas 1" in command("rx", *usrp, status=2)
    assert "--tx-antennas 1" in command("tx", "--packets", 1, *usrp, status=2)


def test_a_radio_with_one_channel_receives():
    radios_ = ["--usrp", "type=virtual,serial=a", "--usrp", "type=virtual,serial=b,model=b200"]
    assert (
        command("loopback", "--packets", 20, "--rx-antennas", 1, *radios_)["packets_ok"] == 20
    )


@pytest.mark.parametrize(
    "arguments, status", [("rx --duration 0.01", 1), ("tx --packets 1", 0)]
)
def test_a_lone_virtual_radio_says_so(arguments, status):
    result = command(*arguments.split(), "--usrp", "type=virtual", status=status)
    assert ["air=NAME" in warning for warning in result["warnings"]] == [True]


def test_a_clock_that_is_set_back_is_followed():
    config, times = stcdma.link_config(frame_slots=1), iter([1000.0, 1000.26, 5.0])
    transmitter, sent, graph = stcdma.downlink_tx(config), stcdma.array_sink(2), gr.top_block()
    assert all(map(transmitter.send, random_packets(3)))
    transmitter.close()
    timer = stcdma.burst_timer(config, lambda: next(times, 6.0))
    stcdma.connect_chain(graph, transmitter, timer, sent)
    graph.run()
    stamps = [sum(pmt.to_python(value)) for _, key, value in sent.tags if key == "tx_time"]
    assert stamps == pytest.approx([1000.3, 1000.3041, 5.0482], abs=2e-4)


@pytest.mark.parametrize("buffer", [32768, 131072])
def test_a_radio_that_sends_only_whole_buffers_strands_no_packet(buffer):
    graph, queue = gr.top_block(), stcdma.packet_sink()
    transmitter, receiver = stcdma.downlink_tx(fill_idle=True), stcdma.downlink_rx()
    for port in (0, 1):
        whole = blocks.stream_to_vector(8, buffer), blocks.vector_to_stream(8, buffer)
        graph.connect((transmitter, port), *whole, (receiver, port))
    graph.msg_connect(receiver, "packets", queue, "packets")
    graph.start()
    for packet in random_packets(3):
        transmitter.send(packet)
        assert stcdma.packet_from_pdu(queue.pop(60)).data == packet
    transmitter.send(b"last")
    transmitter.close()
    graph.wait()
    assert data_of(stcdma.drain(queue)) == [b"last"]


@pytest.mark.parametrize("how", ["lock", "stop"])
def test_a_restart_of_an_idle_radio_link_loses_nothing(how):
    config, graph, queue = stcdma.link_config(), gr.top_block(), stcdma.packet_sink()
    sink, source = (open_radio("type=virtual", 5e6, transmit) for transmit in (True, False))
    transmitter, receiver = stcdma.downlink_tx(config), stcdma.downlink_rx(config)
    stcdma.connect_chain(graph, transmitter, radios.timer_for(sink, config), sink)
    stcdma.connect_chain(graph, source, receiver)
    graph.msg_connect(receiver, "packets", queue, "packets")
    graph.start()
    try:
        for batch in range(3):
            packets = random_packets(60, seed=batch)
            assert all(map(transmitter.send, packets))
            assert [stcdma.packet_from_pdu(queue.pop(30)).data for _ in packets] == packets
            if how == "lock":
                graph.lock()
                graph.unlock()
            else:
                graph.stop()
                graph.wait()
                graph.start()
    finally:
        graph.stop()
        graph.wait()
