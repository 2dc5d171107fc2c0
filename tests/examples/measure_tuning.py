# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints how far a compiled flowgraph's radios are from their frequency once they stream.

Usage: measure_tuning.py MODULE
"""

import importlib
import inspect
import json
import os
import sys

from PyQt5 import Qt

sys.path.insert(0, os.getcwd())
application = Qt.QApplication([])
graph_class = getattr(importlib.import_module(sys.argv[1]), sys.argv[1])
errors, graphs = {}, []
publishes = "report_address" in inspect.signature(graph_class).parameters
any_port = dict(report_address="tcp://127.0.0.1:*") if publishes else {}
for model, clock in (("b210", None), ("x310", 200), ("n310", 125), ("n210", 100)):
    for mega in (mega for mega in range(1, 31) if (clock or mega) % mega == 0):
        args = f"type=virtual,model={model},serial={model}-{mega}"
        graphs.append(graph := graph_class(args=args, samp_rate=mega * 1e6, **any_port))
        radios = [getattr(graph, n) for n in ("usrp_sink", "usrp_source") if hasattr(graph, n)]
        for radio in radios:
            radio.start()
        centres = [radio.get_center_freq(channel) for radio in radios for channel in (0, 1)]
        errors[f"{model} at {mega}"] = max(abs(centre - graph.freq) for centre in centres)
        for radio in radios:
            radio.stop()
print(json.dumps(errors), flush=True)
os._exit(0)  # Qt and GNU Radio's widgets disagree about who goes first.
