# SPDX-License-Identifier: GPL-3.0-or-later
"""tx, rx and loopback on virtual radios."""

import json
import os
import resource
import signal
import socket
import subprocess
from pathlib import Path

import pmt
import pytest
from gnuradio import gr, stcdma, zeromq
from gnuradio.stcdma.recordings import open_recording
from support import WAVEFORMS, command, config_for, data_of, random_packets, wait_until

BASE, TERMINAL = "type=virtual,serial=a,ppm=2.5", "type=virtual,serial=b,ppm=-2.5,channel=ped-b"
pytestmark = pytest.mark.usefixtures("fresh_air")


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture
def file():
    Path("in").write_bytes(random_packets(1, 60_001)[0])
    return ["--input", "in", "--output", "out"]


@pytest.mark.parametrize(
    "waveform, frequency", [(w, 2.45e9) for w in WAVEFORMS] + [("scbt", 5.8e9)]
)
def test_a_file_crosses_two_radios(file, waveform, frequency):
    result = command("loopback", *file, "--waveform", waveform, "--freq", frequency,
                     "--usrp", BASE, "--usrp", TERMINAL + ",skew=2e-7")  # fmt: skip
    assert Path("out").read_bytes() == Path("in").read_bytes()
    assert result["cfo_hz"] == pytest.approx(5e-6 * frequency, abs=5)
    assert result["warnings"] == []


@pytest.mark.parametrize("model", ["b210", "x310", "n310", "n210"])
def test_each_model_loops_back(model):
    assert (
        command("loopback", "--packets", 30, "--usrp", f"type=virtual,model={model}")[
            "packets_ok"
        ]
        == 30
    )


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_an_overflow_loses_only_the_frame_that_it_touched(waveform):
    when = 0.022 if waveform == "jtrd" else 0.04
    result = command("loopback", "--packets", 120, "--waveform", waveform, "--usrp", BASE,
                     "--usrp", f"{TERMINAL},overflow={when}", status=1)  # fmt: skip
    assert result["overflows"] == 1 and "overflowed" in result["stderr"]
    assert result["headers_valid"] - result["frames_lost"] == result["frames"] - 1


@pytest.mark.parametrize(
    "flags, status, words",
    [
        ("--usrp type=virtual --gain 66", None, "clipping"),
        ("--usrp type=virtual,dead_rx=1", 0, "antenna 1 seems dead"),
        ("--usrp type=virtual,underflow=0.01,underflow_length=0.005", 1, "underflowed"),
        ("--usrp type=virtual,model=n210 --sample-rate 4.7M", 0, "changed the sample rate"),
    ],
)
def test_trouble_is_named(flags, status, words):
    run = subprocess.run(
        f"stcdma loopback --packets 100 {flags}".split(), capture_output=True, text=True
    )
    assert words in run.stderr and status in (None, run.returncode)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ("rx --master-clock 40M", "30.72M at most"),
        ("loopback --rx-antennas 1 --packets 5", "B210 cannot"),
    ],
)
def test_what_a_b210_cannot_stream_is_refused(arguments, words):
    assert words in command(*arguments.split(), "--usrp", "type=virtual", status=2)


def test_a_full_disk_keeps_the_start_of_a_capture():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8 << 20, 8 << 20))

    error = subprocess.run(
        "stcdma rx --usrp type=virtual --record x".split(),
        preexec_fn=limit,
        capture_output=True,
        text=True,
    )
    assert error.returncode == 2 and "samples are kept" in error.stderr
    assert open_recording(["x"]).samples > 300_000


def test_no_device_is_one_line():
    assert "no USRP found" in command("rx", "--usrp", "type=virtual,absent", status=2)


def test_tx_alone_runs_to_its_end_and_hears_of_the_last_burst():
    result = command("tx", "--usrp", "type=virtual,underflow=0", "--packets", 1)
    assert (result["packets_sent"], result["underflows"]) == (1, 1)


def test_tx_with_unanswered_feedback_ends():
    flags = ["--waveform", "hsdpa", "--feedback", free_address(), "--packets", 5]
    flags += ["--lead-time", 1]  # With no receiver, the radio follows the wall clock.
    assert command("tx", "--usrp", "type=virtual", *flags)["packets_sent"] == 5


def test_ctrl_c_stops_rx_and_keeps_the_recording():
    arguments = "stcdma rx --usrp type=virtual --record heard --json".split()
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert "listening" in process.stderr.readline()
        wait_until(lambda: Path("heard.sigmf-data").stat().st_size > 0)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    assert process.returncode == 1 and "Traceback" not in errors
    assert json.loads(output)["complete"] is False
    assert (
        json.loads(Path("heard.sigmf-meta").read_text())["captures"][0]["core:frequency"]
        == 2.45e9
    )


def test_jtrd_closes_its_loop_over_zeromq():
    address = free_address()
    config, packets = config_for("jtrd"), random_packets(30)
    transmitter, receiver = stcdma.downlink_tx(config, patience=0), stcdma.downlink_rx(config)
    graph, sink = gr.top_block(), stcdma.packet_sink()
    stcdma.connect_chain(graph, transmitter, stcdma.mimo_channel(redraw=-1), receiver)
    graph.msg_connect(receiver, "feedback", zeromq.pub_msg_sink(address, 100, True), "in")
    graph.msg_connect(
        zeromq.sub_msg_source(address, 100, False), "out", transmitter, "feedback"
    )
    graph.msg_connect(receiver, "packets", sink, "packets")
    assert all(map(transmitter.send, packets))
    graph.start()
    arrived = [sink.pop(60) for _ in packets]
    graph.stop()
    graph.wait()
    assert not any(map(pmt.is_null, arrived))
    assert data_of(map(stcdma.packet_from_pdu, arrived)) == packets


@pytest.mark.parametrize("words", ["rx", "rx --uplink-freq 2.41G", "measure --role receive"])
def test_duration_ends_a_command_that_hears_nothing(words):
    radio = ["--usrp", f"type=virtual,air=silent-{os.getpid()}", "--freq", "2.45G"]
    assert not command(*words.split(), *radio, "--duration", 0.2, status=1)["complete"]
