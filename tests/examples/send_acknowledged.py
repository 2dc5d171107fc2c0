# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file with the acknowledged example, through an outage that its slider makes.

Usage: send_acknowledged.py FILE COPY
"""

import sys

import window

graph = window.load("stcdma_acknowledged_file", path=sys.argv[1], copy=sys.argv[2])
window.start(graph)
window.wait_for(lambda: graph.sink.counters()["packets_ok"] > 20, "the first packets")
window.move(graph, "snr_db", -20)
window.wait_for(lambda: not graph.base.connected(), "the outage")
assert not graph.sink.complete()
window.move(graph, "snr_db", 30)
window.wait_for(lambda: graph.source.counters()["files_kept"], "the acknowledgement")
window.wait_for(lambda: graph.whole_label, "the label")
assert graph.base.counters()["blocks_resent"] > 0 and not graph.base.warnings()
window.finish("the file is whole", graph)
