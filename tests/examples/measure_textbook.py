# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a compiled textbook flowgraph at two SNRs with each receiver, and the lab beside it.

Usage: measure_textbook.py MODULE. The last line is a JSON list of the points.
"""

import importlib
import json
import os
import sys

import numpy as np
from gnuradio import blocks
from PyQt5 import Qt

sys.path.insert(0, os.getcwd())
application = Qt.QApplication([])
graph_class = getattr(importlib.import_module(sys.argv[1]), sys.argv[1])
sample = graph_class()
bursts = 2000 if sample.config.burst_symbols() < 100 else 200
points = []
for receiver in getattr(sample, "_receiver_options", [None]):
    for snr_db in (sample.snr_db - 5, sample.snr_db - 2):
        graph = graph_class()
        graph.set_snr_db(snr_db)
        if receiver:
            graph.set_receiver(receiver)
        graph.ber._stale = 0
        head = blocks.head(1, bursts * graph.config.burst_symbols())
        for edge in ((graph.bits, graph.throttle), (graph.throttle, graph.mapper)):
            graph.disconnect(*edge)
        graph.connect(graph.bits, head, graph.mapper)
        graph.run()
        experiment = graph.ber.experiment
        rates = (
            np.array(experiment.trial().run(snr_db, 1, 0, bursts)) / experiment.bits_per_burst
        )
        # Both are means over as many independent channels. This is a 99.9% interval.
        margin = 3.3 * rates.std() * np.sqrt(2 / bursts)
        interval = dict(low=rates.mean() - margin, high=rates.mean() + margin)
        assert graph.ber.bits == bursts * experiment.bits_per_burst, (graph.ber.bits, receiver)
        ber = graph.ber.errors / graph.ber.bits
        points.append(dict(receiver=receiver, snr_db=snr_db, ber=ber) | interval)
print(json.dumps(points), flush=True)
os._exit(0)  # Qt and GNU Radio's widgets disagree about who goes first.
