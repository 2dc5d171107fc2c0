# SPDX-License-Identifier: GPL-3.0-or-later
"""Standard input and output, and the log of frames."""

import csv
import os
import subprocess
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import gr, stcdma
from gnuradio.stcdma.cli import main
from support import capture, command, config_for, random_packets

DATA = np.random.default_rng(0).bytes(60_000)


def shell(line, data=b"", status=0):
    run = subprocess.run(
        ["bash", "-o", "pipefail", "-c", line], input=data, capture_output=True
    )
    assert run.returncode == status, run.stderr
    assert not list(Path().glob("-*"))
    return run.stdout


@pytest.mark.parametrize(
    "line",
    [
        "stcdma tx --input - --output - | stcdma rx --input - --output -",
        "stcdma tx --input - --output - --datatype cu8 --tx-antennas 1 --repeat 2"
        " | stcdma rx --input - --datatype cu8 --output copy >&2 && cat copy",
        "stcdma loopback --input - --output -",
    ],
)
def test_a_payload_passes_through_pipes(line):
    assert shell(line, DATA) == DATA


def test_bytes_come_out_while_the_input_is_still_open():
    line = "stcdma tx --input - --output -"
    line += " | stcdma rx --input - --rx-antennas 2 --datatype cf32 --output -"
    with subprocess.Popen(
        line, shell=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as link:
        # A frame's last samples leave the receiver's filter only when more follow.
        link.stdin.write(DATA)
        first = link.stdout.read(100)
        link.stdin.close()
        assert first and first + link.stdout.read() == DATA
    assert link.returncode == 0


def test_a_stream_goes_on_after_a_loss_and_says_so():
    samples = bytearray(shell("stcdma tx --input - --output - --frame-slots 2", DATA))
    middle = len(samples) // 32 * 16
    samples[middle : middle + 320_000] = bytes(320_000)
    piped = shell("stcdma rx --input - --output -", samples, status=1)
    Path("samples").write_bytes(samples)
    with open("samples") as file:
        missing = command("rx", "--input", "-", "--output", "copy", status=1, stdin=file)[
            "missing"
        ]
    ((first, end),) = missing
    assert piped == DATA[:first] + DATA[end:]
    assert Path("copy").read_bytes() == DATA[:first] + bytes(end - first) + DATA[end:]


def test_a_reader_that_leaves_ends_the_sender():
    shell("stcdma tx --input - --output - < <(cat /dev/zero) | head -c 100", status=1)


@pytest.mark.parametrize(
    "arguments",
    [
        "ber --csv -", "ber --output -", "ber --plot -", "reproduce --output -", "demo --plot -",
        "measure --output -", "rx --usrp type=virtual --record -", "loopback --packets 1 --log -",
        "tx --packets 1 --output - --json", "loopback --input - --input -",
    ],
)  # fmt: skip
def test_a_dash_never_becomes_a_file(arguments, capfd):
    assert main.main(arguments.split()) == 2
    assert "-" in capfd.readouterr().err and not os.listdir()


@pytest.mark.parametrize("block", [stcdma.frame_logger, stcdma.file_packet_sink])
def test_nor_does_it_in_a_block(block):
    with pytest.raises(ValueError):
        block("-")


def test_the_log_has_a_row_for_each_frame_and_spares_other_files():
    arguments = (
        "loopback --packets 100 --channel awgn --snr-db 15 --modulation 16qam --log".split()
    )
    result = command(*arguments, "log.csv")
    command(*arguments, "log.csv")
    rows = list(csv.DictReader(open("log.csv")))
    assert [int(row["sequence"]) for row in rows] == 2 * list(range(result["frames"]))
    assert sum(int(row["packets_valid"]) for row in rows) == 200
    assert {(row["outcome"], row["modulation"]) for row in rows} == {("decoded", "16qam")}
    Path("notes").write_text("mine")
    assert "not a log" in command(*arguments, "notes", status=2)
    assert Path("notes").read_text() == "mine"


def test_a_log_of_format_1_is_continued_with_its_own_columns():
    columns = (
        "outcome,frame_time,frame_sample,sequence,waveform,modulation,code_rate,snr_db,"
        "interference_db,evm_db,cfo_hz,clock_ppm,packets_valid,packets_failed,packets_recovered,"
        "bytes_valid"
    )
    Path("log.csv").write_text(columns + "\n")
    command("loopback", "--packets", 1, "--channel", "awgn", "--log", "log.csv")
    header, row = csv.reader(open("log.csv"))
    assert header == columns.split(",") and len(row) == 16 and row[12:15] == ["1", "0", "0"]


@pytest.mark.parametrize("snr_db", [-6, 3, 20])
def test_the_status_has_the_evm_and_symbols_name_their_frame(snr_db):
    samples = capture(config_for("ds"), random_packets(30), channel="awgn", snr_db=snr_db)[0]
    graph, receiver, symbols = gr.top_block(), stcdma.downlink_rx(), stcdma.packet_sink()
    logger = stcdma.frame_logger("log.csv")
    stcdma.connect_chain(graph, stcdma.array_source(samples[:, :-20000]), receiver)
    graph.msg_connect(receiver, "symbols", symbols, "packets")
    graph.msg_connect(receiver, "status", logger, "status")
    graph.run()
    # Two antennas gain 3 dB.
    assert pmt.to_python(receiver.status())["evm_db"] == pytest.approx(-snr_db - 3, abs=1)
    named = pmt.to_python(pmt.car(symbols.pop()))
    assert named == dict(waveform="ds", sequence=0, modulation="qpsk", code_rate="1/2")
    assert logger.rows() >= 1 and not logger.error()
