# SPDX-License-Identifier: GPL-3.0-or-later
"""A plain function as the receiver, wherever one is named."""

import functools
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr, stcdma
from gnuradio.stcdma import lab, measure, receivers
from gnuradio.stcdma.digests import digest_of
from support import (
    ROOT, WAVEFORMS, capture, command, config_for, count_right, data_of, random_packets
)  # fmt: skip

EXAMPLE = ROOT / "examples/python/my_mmse.py"
MINE = f"{EXAMPLE}:my_mmse"
PACKETS = random_packets(36, 300)
NAMED = [
    (waveform, name)
    for waveform in WAVEFORMS
    for name in stcdma.link_config(waveform).receivers()
    if (waveform, name) != ("mcbs", "ml") and not receivers.is_own(name)
]


@functools.cache
def near_threshold(waveform):
    config = config_for(waveform, fec="ldpc", frame_slots=2)
    snr_db = {"hsdpa": 2.8, "jtrd": 0.2}.get(waveform, -1.4)
    return capture(config, PACKETS, snr_db=snr_db, seed=3, doppler_hz=15)[0]


def received(waveform, receiver):
    return stcdma.receive(near_threshold(waveform), config_for(waveform), receiver=receiver)


def lab_point(waveform, receiver, **settings):
    experiment = lab.Experiment(waveform, receiver, **settings)
    (point,) = lab.ber(experiment, [2], lab.StopRule(8, None), workers=1).points
    return point.errors, experiment.known_channel


@pytest.mark.parametrize("waveform, name", NAMED)
def test_returning_a_receiver_s_symbols_gives_its_packets_and_its_errors(waveform, name):
    own = stcdma.register_receiver("relay", waveform, lambda slot: slot.equalize(name))
    assert received(waveform, own) == received(waveform, name)
    assert lab_point(waveform, own) == lab_point(waveform, name)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_those_packets_include_failures_and_further_passes(waveform):
    packets = received(waveform, "")
    assert 5 < count_right(packets, PACKETS) < len(PACKETS)
    assert waveform == "jtrd" or any(packet.metadata["passes"] for packet in packets)


@pytest.mark.parametrize("waveform", WAVEFORMS)
@pytest.mark.parametrize("gain, told", [(1e-4, False), (300, False), (300, True), (1, True)])
def test_any_gain_will_do(waveform, gain, told):
    def scaled(slot):
        return (gain * slot.equalize(), 0.01 * gain**2) if told else gain * slot.equalize()

    config, packets = config_for(waveform, modulation="64qam", fec="ldpc"), PACKETS[:8]
    assert data_of(stcdma.loopback(packets, config, scaled, snr_db=25)) == packets


def test_the_tutorial_s_function_is_the_example_s_and_has_at_most_15_lines():
    tutorial = (ROOT / "docs/tutorial.md").read_text()
    lines = re.search(r"def my_mmse\(slot\):\n((?:    .*\n)+)", tutorial)[1]
    assert lines in EXAMPLE.read_text() and lines.count("\n") < 15


@pytest.mark.parametrize("waveform", ["scbt", "ds"])
def test_the_tutorial_s_function_is_within_a_fifth_of_a_decibel_of_its_equal(waveform):
    config = stcdma.link_config(waveform, fec="ldpc", modulation="16qam", frame_slots=2)
    packets = random_packets(300)
    samples = stcdma.transmit(packets, config)

    def right(receiver, snr_db):
        heard = stcdma.propagate(samples, snr_db=snr_db)
        return count_right(stcdma.receive(heard, config, receiver=receiver, work_budget=0), packets)

    assert 100 < right("pilot-mmse", 4.8) < right(MINE, 5) < 300


@pytest.mark.parametrize("waveform", ["scbt", "ds", "mcbs", "hsdpa"])
def test_an_estimator_replaces_the_module_s_in_every_pass(waveform):
    config, packets = stcdma.link_config(waveform), PACKETS[:6]
    heard = stcdma.propagate(stcdma.transmit(packets, config), snr_db=15)
    for estimate, right in ((lambda x: x.taps, 6), (lambda x: np.roll(x.taps, 1, axis=-1), 0)):
        name = stcdma.register_receiver("estimator", waveform, estimate=estimate)
        assert count_right(stcdma.receive(heard, config, receiver=name), packets) == right


def test_an_equalizer_gets_the_taps_of_its_own_estimator():
    def equalize(slot):
        assert np.array_equal(slot.taps, np.ones((2, 2, 1)))
        return slot.equalize("mmse")

    stcdma.register_receiver("both", "scbt", equalize, lambda slot: np.ones((2, 2, 1)))
    assert lab_point("scbt", "both", channel="rank-1")[1] is False
    with pytest.warns(UserWarning, match="estimate has no effect"):
        stcdma.register_receiver("both", "jtrd", estimate=lambda slot: slot.taps)


def test_reading_the_true_channel_labels_a_receiver_even_if_it_is_seldom():
    stcdma.register_receiver("genie", "scbt", estimate=lambda slot: slot.true_taps)
    assert "known channel" in lab.Experiment("scbt", "genie").label
    assert lab_point("scbt", "genie")[0] < lab_point("scbt", "iterative")[0]
    stcdma.register_receiver(
        "seldom", "scbt", estimate=lambda x: x.true_taps if x.noise_variance > 0.2 else x.taps
    )
    assert not lab.Experiment("scbt", "seldom").known_channel and lab_point("scbt", "seldom")[1]


def broken(slot):
    return 1 // 0


@pytest.mark.parametrize(
    "argument, function, words",
    [
        ("equalize", broken, r"broken raised ZeroDivisionError at .*test_own_receivers.py:\d+"),
        ("equalize", lambda slot: exit(), "raised SystemExit"),
        ("equalize", lambda slot: None, "returned NoneType"),
        ("equalize", lambda slot: slot.chips, r"the shape \(2, \d+\), not the \d+ symbols"),
        ("equalize", lambda slot: slot.equalize().real, "real numbers"),
        ("equalize", lambda slot: slot.taps.fill(1) or slot.equalize(), "change to slot.taps"),
        ("equalize", lambda slot: slot.equalize() * np.nan, "NaN"),
        ("equalize", lambda slot: (slot.equalize(), -1), "error variance"),
        ("equalize", lambda slot: (slot.equalize(), abs(slot.equalize())), "one number"),
        ("equalize", lambda slot: slot.equalize("rake"), "must be one of iterative"),
        ("equalize", lambda slot: slot.despread(slot.chips[0]), "without their guards"),
        ("estimate", lambda slot: None, "no true_taps"),
        ("estimate", lambda slot: slot.taps[0], "not taps as"),
        ("estimate", lambda slot: np.ones((2, 2, 99)), "not taps as"),
        ("estimate", lambda slot: slot.taps + np.inf, "NaN or infinite"),
    ],
)
def test_a_fault_reaches_the_user_with_the_function_s_name(argument, function, words):
    stcdma.register_receiver("faulty", "scbt", **{argument: function})
    for call in (
        lambda: received("scbt", "faulty"),
        lambda: lab.Experiment("scbt", "faulty"),
        lambda: list(stcdma.slots(near_threshold("scbt"), receiver="faulty")),
        lambda: measure.sweep(receiver="faulty", snr_db=9, frames=1),
    ):
        with pytest.raises(ValueError, match=f"receiver faulty, in {argument}: .*{words}") as error:
            call()
        assert function.__name__ in str(error.value)


@pytest.mark.parametrize(
    "arguments, words",
    [
        (("mmse", "scbt", broken), "one of the module's"),
        (("a,b", "scbt", broken), "commas"),
        (("x", "ofdm", broken), "waveform must be"),
        (("x", "scbt"), "needs equalize"),
        (("x", "scbt", "broken"), "must be a function"),
    ],
)
def test_a_bad_registration_is_refused(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        stcdma.register_receiver(*arguments)


@pytest.mark.parametrize(
    "text, name, words",
    [
        ("", "absent.py:f", "there is no file"),
        ("", "x.py", "lacks its function"),
        ("f = 1", "x.py:f", "has no function f"),
        ("def f(:", "x.py:f", "SyntaxError"),
        ("\nimport absent", "x.py:f", "x.py:2: No module"),
        ("def f(slot): return []", "x.py:f", "f returned the shape"),
    ],
)
def test_a_bad_file_gets_one_line(text, name, words):
    Path("x.py").write_text(text)
    assert words in command("ber", "--receiver", name, status=2)


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_the_block_gives_the_packets_of_the_whole_receiver(waveform):
    config, graph, sink = config_for(waveform), gr.top_block(), stcdma.packet_sink()
    soundings = []
    equalizer = stcdma.own_equalizer(
        config, lambda x: soundings.append(x.soundings) or x.equalize()
    )
    decoder, source = stcdma.packet_decoder(config), stcdma.array_source(near_threshold(waveform))
    stcdma.connect_chain(graph, source, stcdma.frame_synchronizer(config), equalizer, decoder)
    graph.msg_connect(decoder, "packets", sink, "packets")
    graph.run()
    assert data_of(stcdma.drain(sink)) == data_of(received(waveform, ""))
    assert np.array_equal(soundings[-1], list(stcdma.slots(near_threshold(waveform)))[-1].soundings)


def test_the_commands_take_a_file_and_a_name_that_it_registers():
    shutil.copy(EXAMPLE, "-my $rx$.py")
    with open("-my $rx$.py", "a") as file:
        file.write('stcdma.register_receiver("same", "ds", estimate=lambda slot: slot.taps)\n')
    command("tx", "--waveform", "ds", "--packets", 9, "--output", "sent")
    for name in ("my_mmse", "same"):
        got = command("rx", "--input", "sent", f"--receiver=-my $rx$.py:{name}", "--threads", 2)
        assert got["packets_ok"] == 9 and "threads has no effect" in got["stderr"]
    flags = ["measure", "--waveform", "ds", "--snr-db", 3, "--frames", 2, "--output", "sweep"]
    flags.append("--receiver=-my $rx$.py:my_mmse,pilot-mmse")
    first, again = command(*flags), command(*flags)
    assert first["points"] == again["points"]
    mine, equal = (point["raw_ber"] for point in first["points"])
    assert mine == pytest.approx(equal, rel=0.1)


@pytest.mark.wall_clock
def test_the_tutorial_s_function_is_measured_over_virtual_radios():
    radios = [f"--usrp=type=virtual,air=own,serial={end},channel=ped-a" for end in "ab"]
    points = command(
        "measure", *radios, "--freq", "2.45G", "--sample-rate", "2M", "--tx-gain", 25,
        "--frames", 4, "--receiver", f"pilot-mmse,{MINE}",
    )["points"]  # fmt: skip
    assert [point["receiver"] for point in points] == ["pilot-mmse", MINE]
    assert points[0]["frames_lost"] == points[1]["frames_lost"] == 0
    assert points[1]["evm_db"] == pytest.approx(points[0]["evm_db"], abs=0.3)


def test_a_receiver_that_decodes_nothing_still_hears_the_sweep_s_plan():
    measure.sweep(snr_db=9, frames=2, record="heard")
    result = measure.sweep(input="heard", receiver=lambda slot: -slot.equalize())
    assert result.complete and result.points[0]["raw_ber"] > 0.9


def test_a_resumed_measurement_notices_a_changed_function_and_loads_nothing_from_its_folder():
    Path("x.py").write_text("GAIN = 2\ndef f(slot): return GAIN * slot.equalize()")
    Path("trap.py").write_text("open('sprung', 'w')\ndef f(slot): pass")
    run = functools.partial(measure.sweep, receiver="x.py:f", snr_db=9, frames=1, output="out")
    points = run().points
    Path("x.py").write_text("# A comment.\n" + Path("x.py").read_text())
    assert run().points == points
    frames = Path("out/frames.csv")
    frames.write_text(frames.read_text().replace("x.py:f", "trap.py:f"))
    with pytest.raises(ValueError, match="damaged"):
        run(label="anew")
    Path("x.py").write_text(Path("x.py").read_text().replace("= 2", "= -2"))
    with pytest.raises(ValueError, match="function of x.py:f or its data changed"):
        run()
    assert not Path("sprung").exists()


def test_a_resumed_lab_sweep_starts_again_only_if_the_function_has_changed():
    weights = np.ones(1)
    stcdma.register_receiver("weighted", "scbt", lambda slot: weights * slot.equalize("zf"))

    def first_total():
        def interrupt(_, point):
            raise KeyboardInterrupt

        with pytest.raises(lab.Interrupted) as interruption:
            lab.ber(lab.Experiment("scbt", "weighted"), [0], checkpoints=".", progress=interrupt)
        return interruption.value.curve.points[0].bursts

    assert [first_total(), first_total()] == [50, 100]
    weights[0] = -1
    assert first_total() == 50


@pytest.mark.parametrize(
    "source",
    [
        "def f(x, a=N): return a",
        "def g(): return N\ndef f(x): return [g() for _ in x]",
        "W = {'w': [np.full(9999, N)]}\nf = lambda x: W",
        "class A:\n  def __init__(s): s.w = N\n  def __call__(s, x): return s.w\nf = A()",
        "class A:\n  def go(s, x): return s.other()\n  def other(s): return N\nf = A().go",
        "f = functools.partial(lambda a, x: a, N)",
        "f = functools.cache(lambda x: N)\ng = f\nf = lambda x: g(x)",
        "f = (lambda a: lambda x: a)(np.random.default_rng(N))",
        "f = np.vectorize(lambda x: N)",
    ],
)
def test_a_function_s_digest_follows_what_it_reads(source):
    def digest(value):
        names = {"np": np, "functools": functools}
        exec(source.replace("N", value), names)
        return digest_of(names["f"])

    assert digest("1") == digest("1") != digest("2")


def test_a_dask_cluster_gets_the_function_from_its_file():
    from distributed import LocalCluster

    with LocalCluster(
        host="127.0.0.1", n_workers=1, threads_per_worker=2, dashboard_address="127.0.0.1:0"
    ) as cluster:
        Path("later").mkdir()
        shutil.copy(EXAMPLE, "later/mine.py")
        flags = ["ber", "--snr-db", 3, "--bursts", 60, "--receiver", "later/mine.py:my_mmse"]
        remote = command(*flags, "--scheduler", cluster.scheduler_address)
    assert remote["points"] == command(*flags, "--output", "x.json")["points"]
    assert not json.loads(Path("x.json").read_text())["experiment"]["known_channel"]


def test_a_digest_follows_a_module_that_the_function_imports(monkeypatch):
    def function(slot):
        import my_helpers.inner

        return my_helpers.inner.GAIN

    Path("my_helpers").mkdir()
    monkeypatch.syspath_prepend(Path.cwd())
    digests = []
    for gain in (1, 1, 2):
        Path("my_helpers/inner.py").write_text(f"GAIN = {gain}")
        digests.append(digest_of(function))
    assert digests[0] == digests[1] != digests[2]


def test_failing_packets_name_the_function_and_do_not_blame_the_radio():
    Path("x.py").write_text("def f(slot): return -slot.equalize()")
    for more in ([], ["--adaptive"]):
        got = command("loopback", "--packets", 3, "--receiver", "x.py:f", *more, status=1)
        assert "with receiver x.py:f" in got["stderr"]


def test_ctrl_c_inside_the_function_is_no_fault_of_it():
    def interrupted(slot):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        lab.Experiment("scbt", interrupted)


def test_a_second_ctrl_c_ends_a_command_whose_function_hangs():
    Path("x.py").write_text(
        "import os, time\ndef f(slot):\n"
        "    for pause in (0.5, 1000): os.kill(os.getpid(), 2); time.sleep(pause)"
    )
    got = command("loopback", "--packets", 3, "--receiver", "x.py:f", status=1)
    assert "a block did not stop" in got["stderr"]


@pytest.mark.parametrize("name", ["ber", "measure --frames 2 --output m"])
def test_a_second_ctrl_c_ends_a_sweep_whose_function_hangs_on_a_worker(name):
    Path("x.py").write_text(
        "import os, threading, time\nfirst = threading.Lock()\ndef f(slot):\n"
        "    if threading.current_thread() is threading.main_thread(): return slot.equalize()\n"
        "    first.acquire()\n"
        "    for pause in (0.5, 1000): os.kill(os.getpid(), 2); time.sleep(pause)"
    )
    got = command(*name.split(), "--receiver", "x.py:f", status=1, timeout=60)
    assert "Traceback" not in got["stderr"]


@pytest.mark.parametrize("gain, variance", [(1.000001, None), (0.9, 0.008), (2, 0.04)])
def test_the_gain_of_a_few_qam_symbols_is_found(gain, variance):
    def scaled(slot):
        symbols = gain * slot.equalize("pilot-mmse")
        return (symbols, variance) if variance else symbols

    def errors(receiver, snr_db):
        experiment = lab.Experiment("ds", receiver, 1, modulation="64qam")
        return experiment.trial().run(snr_db, 0, 0, 400)[0]

    for snr_db in (16, 24):
        assert errors(scaled, snr_db) <= 1.2 * errors("pilot-mmse", snr_db) + 1


def test_a_partial_is_named_by_its_function_and_values():
    def damped(slot, weight, kind):
        return weight * slot.equalize(kind)

    swept = [functools.partial(damped, weight=weight, kind="zf") for weight in (0.5, 2)]
    curves = lab.compare(lab.experiments("scbt", swept), [0], lab.StopRule(1))
    names = [row["receiver"] for row in curves.rows()]
    assert names == ["damped weight=0.5 kind=zf", "damped weight=2 kind=zf"]


def test_a_receiver_of_another_waveform_is_refused_as_such():
    stcdma.register_receiver("for-ds", "ds", stcdma.Slot.equalize)
    with pytest.raises(ValueError, match="for-ds is registered only for ds"):
        lab.experiments("scbt", "for-ds")


def test_a_script_may_end_while_its_function_runs():
    script = """
import threading
from gnuradio import blocks, gr, stcdma
called, graph = threading.Event(), gr.top_block()
receiver = stcdma.downlink_rx(receiver=lambda slot: called.set() or slot.equalize())
for port, row in enumerate(stcdma.transmit([b"again"] * 9)):
    graph.connect(blocks.vector_source_c(row, True), (receiver, port))
graph.start()
called.wait()
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (ended.returncode, ended.stderr) == (0, b"")
