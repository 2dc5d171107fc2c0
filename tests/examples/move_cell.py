# SPDX-License-Identifier: GPL-3.0-or-later
"""Moves each terminal's slider in the example of a cell, and reads the window.

Usage: move_cell.py [PICTURE]
"""

import os
import re
import sys

import window

graph = window.load("stcdma_cell", air=f"cell-{os.getpid()}")
window.start(graph)


def shown(user):
    """The Mbit/s on this terminal's label."""
    label = getattr(graph, f"_throughput_{user}_label")
    found = re.match(r"[\d.]+", label.text())
    return float(found[0]) if found and label.isVisible() else 0


window.wait_for(lambda: all(map(shown, range(3))), "each terminal's throughput")
if sys.argv[1:]:
    graph.grab().save(sys.argv[1])
for user in range(3):
    name, terminal = f"snr_{user}", getattr(graph, f"terminal_{user}")
    window.move(graph, name, 30)
    window.wait_for(lambda: terminal.terminals()[0]["snr_db"] > 25, f"{name} at the terminal")
window.wait_for(lambda: min(map(shown, range(3))) > 0.6, "a high throughput for all")
window.move(graph, "snr_1", 0)
window.wait_for(lambda: 0 < shown(1) < min(shown(0), shown(2)) / 3, "a low throughput for one")
assert not any(getattr(graph, f"terminal_{user}").warnings() for user in range(3))
window.finish("each slider acts", graph)
