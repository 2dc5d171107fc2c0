# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma measure, against theory and against the channel that it was given."""

import csv
import gc
import json
import math
import os
import shutil
import signal
import subprocess
from pathlib import Path

import browser
import numpy as np
import pytest
from gnuradio import stcdma
from gnuradio.stcdma.cli import main
from gnuradio.stcdma.lab import diversity_bound
from gnuradio.stcdma.measure import report, simulated
from scipy.special import erfcinv
from support import WAVEFORMS, command


@pytest.fixture
def measure(capfd, monkeypatch):
    """In this process, and without the page, which takes seconds to draw."""
    monkeypatch.setattr(report, "_page", lambda *_: "")
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def run(flags, status=0, lab=False):
        with monkeypatch.context() as patch:
            if not lab:
                patch.setattr(report, "lab_curve", lambda *_: [])
            found = main.main(["measure", *flags.split(), "--json"])
        gc.collect()  # A flowgraph holds its radios in a cycle.
        out, err = capfd.readouterr()
        assert found == status, err
        return err if status == 2 else json.loads(out)

    yield run
    for number, handler in handlers.items():
        signal.signal(number, handler)


def rows_of(path):
    return list(csv.DictReader(open(path, newline="")))


def snr_of_qpsk(ber):
    return 10 * math.log10(2 * erfcinv(2 * ber) ** 2)


def test_raw_ber_and_evm_agree_with_theory_in_white_noise(measure):
    points = measure(
        f"--channel awgn --snr-db 2:3:5 --frames 3 --waveform {','.join(WAVEFORMS)}"
    )["points"]
    # Two antennas double the SNR, and two streams halve it. Zero padding has no power, so the
    # chips have more than the frame's mean.
    gains = dict(scbt=2 * 256 / 232, ds=2 * 600 / 576, mcbs=2, jtrd=2, hsdpa=1)
    assert len(points) == 10
    for point in points:
        expected = point["snr_db"] + 10 * math.log10(gains[point["waveform"]])
        assert -point["evm_db"] == pytest.approx(expected, abs=0.5), point
        assert snr_of_qpsk(point["raw_ber"]) == pytest.approx(expected, abs=0.5), point
        assert point["measured_snr_db"] == pytest.approx(point["snr_db"], abs=0.3)


def test_more_antennas_give_the_diversity_that_theory_predicts(measure):
    flags = "--channel rayleigh:1 --tx-antennas 1,2 --rx-antennas 1,2 --waveform ds"
    for point in measure(f"{flags} --snr-db 6 --frames 500 --frame-slots 1")["points"]:
        branches = [1 / point["tx_antennas"]] * point["tx_antennas"] * point["rx_antennas"]
        # Per bit, and for chips that are stronger than the mean by their zero padding.
        theory = diversity_bound(6 + 10 * math.log10(600 / 576 / 2), branches)
        # The deepest fades go undetected, and in them up to half the bits are wrong.
        highest = point["raw_ber_high"] + point["frames_lost"] / point["frames"] / 2
        assert point["raw_ber_low"] < theory < highest < 3 * theory, point


def test_a_frame_that_is_never_detected_counts_as_lost(measure):
    result = measure("--snr-db -25,20 --frames 4 --receiver iterative,pilot-mmse")
    points = {(point["receiver"], point["snr_db"]): point for point in result["points"]}
    for receiver in ("iterative", "pilot-mmse"):
        lost, clear = points[receiver, -25], points[receiver, 20]
        assert (lost["frames_lost"], lost["packet_error_rate"], lost["raw_ber"]) == (4, 1, None)
        assert (
            lost["goodput_bps"]
            == 0
            == clear["packet_error_rate"]
            < clear["packet_error_rate_high"]
        )
        assert clear["goodput_bps"] == pytest.approx(0.77 * 2.5e6, rel=0.03)
    frames = rows_of("stcdma-measurement/frames.csv")
    # The receivers heard the same samples.
    assert len(frames) == 16 and frames[-1]["cfo_hz"] == frames[-2]["cfo_hz"]


@pytest.mark.parametrize(
    "channel, spread_ns, doppler",
    [("ped-b", 633, 5), ("veh-a", 370, 40), ("rayleigh:8", 917, 0)],
)
def test_the_channel_is_measured_as_it_was_given_and_replays(
    measure, channel, spread_ns, doppler
):
    found = measure(
        f"--channel {channel} --doppler-hz {doppler} --cfo-hz 9k --clock-ppm 4 --snr-db 25"
    )["channel"]
    assert 1e9 * found["delay_spread_s"] == pytest.approx(spread_ns, rel=0.12)
    assert found["doppler_hz"] == pytest.approx(doppler, rel=0.15, abs=0.5)
    assert found["tx_correlation"] < 0.3 and found["rx_correlation"] < 0.3
    saved = "stcdma-measurement/channels.npz"
    again = measure(f"--channel {saved} --snr-db 25")["channel"]
    assert again["delay_spread_s"] == pytest.approx(found["delay_spread_s"], rel=0.1)
    if channel == "rayleigh:8":
        with np.load(saved) as arrays:
            strong = arrays["delays_s"][arrays["delay_profile"] > 0.3]
        assert np.ptp(strong) == pytest.approx(8 * 400e-9, rel=0.15)


def test_a_channel_of_rank_one_shows_as_such(measure):
    found = measure("--channel rank-1 --snr-db 30 --frames 3")["channel"]
    assert found["condition_number_db"] is None
    assert float(found["absent"]["condition_number_db"].split()[-2]) > 30


def test_an_interrupted_sweep_keeps_its_frames_and_ends_as_an_unbroken_one(
    measure, monkeypatch
):
    flags = "--snr-db 0,4 --frames 30 --frame-slots 1 --output"
    whole, job = measure(f"{flags} whole"), simulated.Simulation._job

    def interrupted(self, first, end):
        if first == 55:
            raise KeyboardInterrupt
        return job(self, first, end)

    with monkeypatch.context() as patch:
        patch.setattr(simulated.Simulation, "_job", interrupted)
        assert [point["frames"] for point in measure(f"{flags} parts", 1)["points"]] == [30, 25]
    assert "another --frames" in measure(
        "--snr-db 0,4 --frames 31 --frame-slots 1 --output parts", 2
    )
    resumed = measure(f"{flags} parts")
    assert (resumed["points"], resumed["channel"]) == (whole["points"], whole["channel"])


def test_a_recording_is_measured_with_no_side_channel(measure):
    flags = "--waveform scbt,hsdpa --modulation bpsk,16qam --snr-db -30,3,15"
    flags += " --frames 3 --frame-slots 2"
    live = measure(f"{flags} --record x --output live")["points"]
    later = measure("--input x --output later")["points"]
    assert [p["frames_lost"] for p in later] == [3, 0, 0] * 4
    for name in ("waveform", "modulation", "snr_db", "packets_lost"):
        assert [point[name] for point in later] == [point[name] for point in live]
    assert [p["bit_errors"] for p in later] == pytest.approx(
        [p["bit_errors"] for p in live], rel=0.02
    )
    # Frames from before a recording began were not lost.
    data = Path("x.sigmf-data").read_bytes()
    Path("x.sigmf-data").write_bytes(data[len(data) // 32 * 16 :])
    assert not any(p["frames_lost"] for p in measure("--input x --output half", 1)["points"])


RADIOS = "--usrp type=virtual,serial=base --usrp type=virtual,serial=terminal"


def test_virtual_radios_are_within_a_decibel_of_the_lab(measure):
    flags = f"{RADIOS},channel=ped-b,snr=8 --tx-gain 37:3:43 --frames 3"
    flags += f" --waveform {','.join(WAVEFORMS)}"
    result = measure(flags, lab=True)
    lab = rows_of("stcdma-measurement/lab.csv")
    assert result["radios"] == "virtual" and len(result["points"]) == 15
    for point in result["points"]:
        curve = [
            row for row in lab if row["waveform"] == point["waveform"] and float(row["raw_ber"])
        ]
        if point["tx_gain"] == 37:
            snrs = [[snr_of_qpsk(float(row["raw_ber"])), float(row["snr_db"])] for row in curve]
            predicted = np.interp(snr_of_qpsk(point["raw_ber"]), *zip(*snrs))
            assert point["snr_db"] == pytest.approx(predicted, abs=1), point


def test_the_gain_stays_in_its_range_and_stops_rising_when_the_receiver_clips(
    measure, monkeypatch
):
    from gnuradio import uhd

    gains, set_gain = [], uhd.usrp_sink.set_gain
    monkeypatch.setattr(
        uhd.usrp_sink, "set_gain", lambda s, g, c: (gains.append(g), set_gain(s, g, c))
    )
    result = measure(f"{RADIOS} --rx-gain 60 --tx-gain 30:15:75 --frames 2")
    assert result["clipped_at"] == max(gains) == 60 and gains[0] == gains[-1] == 30
    assert [point["tx_gain"] for point in result["points"]] == [30, 45]
    assert result["points"][1]["snr_db"] - result["points"][0]["snr_db"] == pytest.approx(
        15, abs=1
    )
    gains.clear()
    measure(f"{RADIOS} --tx-gain 40.2 --frames 1")
    assert gains[-1] == 40
    assert "within this radio's" in measure(f"{RADIOS} --tx-gain -9:-5", 2)


@pytest.mark.wall_clock
def test_two_hosts_need_no_side_channel():
    radio = f"--sample-rate 1M --usrp type=virtual,air=sweep{os.getpid()}"
    radio += ",num_send_frames=512,num_recv_frames=512"  # A pause of the host then costs nothing.
    with subprocess.Popen(
        f"stcdma measure --role receive {radio},serial=b --duration 60 --json".split(),
        stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
    ) as receiver:  # fmt: skip
        try:
            assert any("listening" in line for line in receiver.stderr)
            flags = f"measure --role send {radio} --tx-gain 30,40 --frames 3"
            flags += " --waveform ds,mcbs --frame-slots 2 --lead-time 0.3"
            assert command(*flags.split())["frames"] == 12
            points = json.loads(receiver.communicate()[0])["points"]
        finally:
            receiver.kill()
    assert [(p["tx_gain"], p["frames"], p["packets_lost"]) for p in points] == [
        (30, 3, 0),
        (40, 3, 0),
    ] * 2


@pytest.mark.skipif(not browser.BROWSER, reason="needs Chromium")
def test_the_report_opens_with_no_error_and_no_request_and_text_stays_text():
    label, name = "=1+1</title><script>alert(1)</script>$\\x{", '<img src="x">.npz'
    np.savez(
        name, responses=np.eye(2)[None, :, :, None] * np.ones(2, complex), tones_hz=[-2e6, 2e6]
    )
    command(
        "measure",
        "--channel",
        name,
        "--snr-db",
        "3",
        "--frames",
        3,
        "--label",
        label,
        "--output",
        "out",
    )
    page, events = browser.visit(
        "out/report.html",
        "({title: document.title, text: document.body.innerText, scripts: document.scripts.length,"
        " widths: [...document.images].map(image => image.naturalWidth)})",
    )
    assert (
        page["title"] == label and name in page["text"] and "No radio took part" in page["text"]
    )
    assert page["scripts"] == 0 and len(page["widths"]) == 10 and min(page["widths"]) > 300
    methods = {event["method"] for event in events}
    assert not methods & {"Log.entryAdded", "Runtime.exceptionThrown", "Network.loadingFailed"}
    urls = [
        e["params"]["request"]["url"]
        for e in events
        if e["method"] == "Network.requestWillBeSent"
    ]
    assert [url for url in urls if not url.startswith("data:")] == [
        Path("out/report.html").resolve().as_uri()
    ]
    assert rows_of("out/points.csv")[0]["label"] == "'" + label
    assert (
        json.loads(Path("out/settings.json").read_text())["versions"]["stcdma"]
        == stcdma.__version__
    )


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--usrp type=virtual", "needs --tx-gain"),
        ("--tx-gain 3", "needs --usrp"),
        ("--usrp type=virtual --tx-gain 3 --snr-db 3", "simulated channel"),
        ("--waveform scbt,morse", "waveform must be"),
        ("--modulation qpsk,8psk", "modulation must be"),
        ("--receiver rake", "--receiver must be"),
        ("--channel moon", "channel must be"),
        ("--frames 0", "frames in all"),
        ("--role receive --usrp type=virtual --modulation qpsk", "sender's to choose"),
        ("--role send --usrp type=virtual --tx-gain 3 --waveform jtrd", "one host"),
        ("--output .", "holds no measurement"),
    ],
)
def test_bad_flags_are_named_and_nothing_is_written(measure, flags, words):
    Path("mine").touch()
    assert words in measure(flags, 2)
    assert os.listdir() == ["mine"]


def test_a_simulation_has_no_work_budget_unless_it_is_given_one():
    flags = "measure --waveform hsdpa --snr-db 5 --frames 25".split()
    free, bound = command(*flags), command(*flags, "--work-budget", 0.2)
    assert (free["work_budget"], free["points"][0]["packets_over_budget"]) == (0, 0)
    assert bound["points"][0]["packets_lost"] > free["points"][0]["packets_lost"]
    assert bound["points"][0]["packets_over_budget"] > 0 and "--work-budget 0" in bound["stderr"]
    assert "Over budget" in Path(bound["output"], "report.html").read_text()


def test_a_released_folder_goes_on_with_the_budget_that_it_began_with():
    shutil.copytree(Path(__file__).parents[1] / "cli/measurement-1", "old")
    stored = list(csv.DictReader(Path("old/frames.csv").open()))
    result = command(*"measure --snr-db 0,9 --frames 25 --frame-slots 1 --output old".split())
    assert result["complete"] and result["work_budget"] == 1
    assert [point["packets_over_budget"] for point in result["points"]] == [None, 0]
    rows = list(csv.DictReader(Path("old/frames.csv").open()))
    assert len(stored) == 25 and all(a.items() <= b.items() for a, b in zip(stored, rows))
