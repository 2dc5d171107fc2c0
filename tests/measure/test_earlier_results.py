# SPDX-License-Identifier: GPL-3.0-or-later
"""Nothing good is replaced by something bad, and nothing old passes for new."""

import json
import os
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from gnuradio import stcdma
from gnuradio.stcdma import files, measure, transfer
from gnuradio.stcdma.measure import report

SWEEP = dict(channel="awgn", snr_db=20, frames=10, frame_slots=1)


@pytest.fixture(autouse=True)
def no_pictures():
    with mock.patch.object(report, "_page", lambda *_: ""):
        with mock.patch.object(report, "lab_curve", lambda *_: []):
            yield


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_file_with_gaps_does_not_replace_a_whole_one():
    Path("sent").write_bytes(sent := np.random.default_rng(0).bytes(60000))
    Path("copy").write_bytes(b"earlier")
    stcdma.send_file("sent", "r")
    os.truncate("r.sigmf-data", os.path.getsize("r.sigmf-data") // 32 * 16)
    with pytest.warns(UserWarning, match="truncated"):
        outcome = stcdma.receive_file("r", "copy")
    assert not outcome.complete and "copy.partial" in outcome.trouble[-1]
    assert Path("copy").read_bytes() == b"earlier"
    assert Path("copy.partial").read_bytes()[:9000] == sent[:9000]


def test_a_sweep_resumes_only_on_the_same_contents():
    measure.sweep(**SWEEP, record="r", output="made")
    samples = np.fromfile("r.sigmf-data", np.complex64)
    samples[: len(samples) // 20 * 16].tofile("r.sigmf-data")
    first = measure.sweep(input="r")
    before = contents(first.output)
    noise = np.random.default_rng(0).normal(size=(len(samples), 2)) @ [1, 1j]
    (samples + 0.2 * samples.std() * noise).astype(np.complex64).tofile("r.sigmf-data")
    second = measure.sweep(input="r")
    assert not first.complete and second.complete and second.points[0]["measured_snr_db"] < 16
    with pytest.raises(ValueError, match="other contents"):
        measure.sweep(input="r", output=first.output)
    assert contents(first.output) == before


def test_a_finished_folder_stays_as_it_is_and_an_edit_is_kept():
    first = measure.sweep(**SWEEP, output="m")
    settings = json.loads(Path("m/settings.json").read_text())
    settings["plan"]["mine"] = 1
    Path("m/settings.json").write_text(json.dumps(settings), "utf-8-sig")
    Path("m/points.csv").write_text("my row")
    os.utime("m/settings.json", (0, 0))
    before = contents("m")
    assert measure.sweep(**SWEEP, output="m").points == first.points and contents("m") == before
    measure.sweep(**SWEEP, output="m", label="anew")
    assert Path("m/points.edited.csv").read_text() == "my row"
    assert "anew" in Path("m/points.csv").read_text()


def test_a_report_that_was_interrupted_is_finished_in_the_same_folder():
    with mock.patch.object(report, "_page", side_effect=KeyboardInterrupt):
        with pytest.raises(KeyboardInterrupt):
            measure.sweep(**SWEEP)
    assert measure.sweep(**SWEEP).output == "stcdma-measurement"


def test_radios_do_not_show_a_finished_sweep_for_a_new_one_nor_stop_for_a_strangers_burst():
    radio = "type=virtual,serial=stray,interference=bursts:45:0.002"
    asked = dict(usrp=radio, rx_gain=40, tx_gain=[30, 45], frames=6, output="m")
    with pytest.warns(UserWarning, match="clipping"):
        result = measure.sweep(**asked)
    assert result.clipped_at is None and len(result.points) == 2
    with pytest.raises(ValueError, match="finished measurement"):
        measure.sweep(**asked)


def test_an_output_does_not_replace_the_channel_file():
    measure.sweep(**SWEEP, output="m")
    with pytest.raises(ValueError, match="overwrite"):
        transfer.loop_files(
            transfer.Payload(packets=2), ["m/channels.npz"], through={"channel": "m/channels.npz"}
        )


def test_a_log_that_was_cut_inside_a_row_goes_on_with_whole_rows():
    for _ in range(2):
        transfer.loop_files(transfer.Payload(packets=60), log="l.csv")
        rows = Path("l.csv").read_text().splitlines()
        os.truncate("l.csv", os.path.getsize("l.csv") - 30)
    assert max(row.count("decoded") for row in rows) == 1 and len(rows) > 3


def test_a_name_that_another_run_is_writing_is_refused_or_passed_over():
    with files.claim("r.sigmf-meta"), files.claim("m"), files.claim("stcdma-measurement"):
        with pytest.raises(ValueError, match="another command is writing r.sigmf-meta"):
            stcdma.send_file(transfer.Payload(packets=1), "r")
        with pytest.raises(ValueError, match="another command is writing m"):
            measure.sweep(**SWEEP, output="m")
        assert measure.sweep(**SWEEP).output == "stcdma-measurement-2"
    assert stcdma.send_file(transfer.Payload(packets=1), "r").complete


def test_a_recording_of_nothing_does_not_replace_one():
    stcdma.send_file(transfer.Payload(packets=1), "r")
    radio = transfer.RadioSettings("type=virtual,serial=deaf", 2.45e9)
    outcome = stcdma.receive_file(radio, record="r", duration=0.01)
    assert "r.partial" in outcome.trouble[-1] and stcdma.receive_file("r").complete


@pytest.mark.parametrize("delay, band, words", [(6e-6, 2e6, "too long"), (1e-6, 3e5, "not cover")])
def test_measured_channels_that_cannot_be_replayed_are_named(delay, band, words):
    tones = np.linspace(-band, band, 400)
    response = 1 + np.exp(-2j * np.pi * tones * delay)
    np.savez("c.npz", responses=np.tile(response, (1, 2, 2, 1)), tones_hz=tones)
    with pytest.warns(UserWarning, match=words):
        measure.sweep(**SWEEP | dict(channel="c.npz"))
