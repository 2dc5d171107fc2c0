# SPDX-License-Identifier: GPL-3.0-or-later
"""Moves each control of a running textbook flowgraph, and compares its errors with the lab's.

Usage: move_textbook.py MODULE
"""

import sys

import numpy as np
import window

graph = window.load(sys.argv[1])
graph.throttle.set_sample_rate(1e9)
window.start(graph)
IN_FLIGHT_BITS = 1 << 19  # More than the buffers between the channel and the display hold.


def counts_after(bits):
    window.wait_for(lambda: graph.ber.bits >= bits, "bits")
    with graph.ber._lock:
        return np.array([graph.ber.errors, graph.ber.bits])


def check(name, value):
    window.move(graph, name, value)
    experiment = graph.ber.experiment
    assert experiment.receiver == getattr(graph, "receiver", experiment.receiver)
    size = experiment.bits_per_burst
    bursts = 4000 if size < 200 else 150
    first = counts_after(IN_FLIGHT_BITS // (8 if size < 200 else 1))
    errors, bits = counts_after(first[1] + bursts * size) - first
    rates = np.array(experiment.trial().run(graph.snr_db, 1, 0, bursts)) / size
    margin = 5 * rates.std() * np.sqrt(2 / bursts)
    assert abs(errors / bits - rates.mean()) < margin < rates.mean(), (value, errors / bits)


for name in sorted(window.controls(graph), reverse=True):
    for value in [graph.snr_db - 5] if name == "snr_db" else window.choices(graph, name):
        check(name, value)
window.wait_for(lambda: graph.ber._point.xData is not None and graph.ber.errors, "the point")
window.wait_for(lambda: np.size(graph.ber._curve.xData) > 5, "the lab's curve")
window.finish("each control acts", graph)
