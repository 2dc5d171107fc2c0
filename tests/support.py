# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests share."""

import functools
import inspect
import json
import os
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
from gnuradio import gr, stcdma

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("STCDMA_BUILD", ROOT / "build"))
IN_CONDA = Path(sys.prefix, "conda-meta").is_dir()
WAVEFORMS = stcdma.WAVEFORMS
OFFSETS = dict(cfo_hz=12e3, clock_ppm=5)


def config_for(waveform, **fields):
    """Reports do not go stale on a busy machine."""
    config = stcdma.link_config(waveform, **fields)
    return config.replace(feedback_timeout=600) if config.feedback else config


def wait_until(condition, seconds=100):
    """The limit only ends a test that has failed."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def random_packets(count, size=500, seed=0):
    random = np.random.default_rng(seed)
    return [random.bytes(size) for _ in range(count)]


def gaussian(shape, seed=0):
    return (
        np.random.default_rng(seed).normal(size=(*np.atleast_1d(shape), 2)) @ [1, 1j] / 2**0.5
    )


def qpsk(count, seed=0):
    return np.exp(0.5j * np.pi * (np.random.default_rng(seed).integers(4, size=count) + 0.5))


def convolve(sent, taps):
    """Through taps of shape (rx, tx, delay), to the same length."""
    return np.array([sum(map(np.convolve, sent, links))[: sent.shape[1]] for links in taps])


def data_of(packets):
    return [packet.data for packet in packets]


def count_right(arrived, sent):
    """How many packets arrived. All must have been sent, and none may arrive too often."""
    assert not Counter(data_of(arrived)) - Counter(sent)
    return len(arrived)


def capture(config, packets, **channel):
    """What a terminal hears, and the frames as (first sample, samples). Loops are closed."""
    transmitter = stcdma.downlink_tx(config)
    for packet in packets:
        user, data = packet if isinstance(packet, tuple) else (0, packet)
        assert transmitter.send(data, user)
    transmitter.close()
    graph, sent, heard = (
        gr.top_block(),
        stcdma.array_sink(2),
        stcdma.array_sink(config.rx_antennas),
    )
    receiver = stcdma.downlink_rx(config, any_waveform=False)
    medium = stcdma.scripting.connect_simulated_link(
        graph, config, transmitter, receiver, **channel
    )
    stcdma.connect_chain(graph, transmitter, sent)
    stcdma.connect_chain(graph, medium, heard)
    graph.run()
    frames = [(at, int(str(value))) for at, key, value in sent.tags if key == "burst_len"]
    return heard.data(), frames, sent.data()


def run_receiver(samples, config=None, repeat=1, most_items=None, **options):
    """The packets and the counters."""
    source = stcdma.array_source(samples, repeat=repeat)
    config = (config or stcdma.link_config()).replace(rx_antennas=len(samples))
    receiver, sink = stcdma.downlink_rx(config, **options), stcdma.packet_sink()
    graph = gr.top_block()
    stcdma.connect_chain(graph, source, receiver)
    graph.msg_connect(receiver, "packets", sink, "packets")
    graph.run(*([most_items] if most_items else []))
    return stcdma.drain(sink), receiver.counters()


@functools.cache
def grc_platform():
    from gnuradio.grc.core.platform import Platform

    arguments = dict(version=gr.version(), version_parts=("3", "10", "0"), prefs=gr.prefs())
    if "install_prefix" in inspect.signature(Platform.Config).parameters:  # As in conda-forge's.
        arguments["install_prefix"] = gr.prefix()
    platform = Platform(**arguments)
    platform.build_library()
    return platform


def command(*arguments, status=0, **options):
    """Runs stcdma with --json. Gives the result, or on status 2 the one line of error.

    With a status of None, data may or may not be missing.
    """
    run = subprocess.run(
        ["stcdma", *map(str, arguments), "--json"], capture_output=True, text=True, **options
    )
    assert run.returncode in ((0, 1) if status is None else (status,)), (
        run.returncode,
        run.stderr,
    )
    if status == 2:
        assert run.stdout == "" and len(run.stderr.splitlines()) == 1, run.stderr
        return run.stderr
    return json.loads(run.stdout) | {"stderr": run.stderr}
