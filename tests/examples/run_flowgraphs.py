# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs compiled Qt flowgraphs in one process until their receiver has packets.

Usage: run_flowgraphs.py [--picture FILE] MODULE...

A flowgraph that only transmits says so, and runs until it is killed.
"""

import importlib
import inspect
import os
import socket
import sys

from PyQt5 import Qt

arguments = sys.argv[1:]
picture = arguments[1] if arguments[0] == "--picture" else None
sys.path.insert(0, os.getcwd())
application = Qt.QApplication([])
listener = socket.socket(type=socket.SOCK_DGRAM)
listener.bind(("127.0.0.1", 0))
listener.setblocking(False)
with socket.socket(type=socket.SOCK_DGRAM) as probe:
    probe.bind(("127.0.0.1", 0))
    in_port = probe.getsockname()[1]

graphs = []
for name in arguments[2:] if picture else arguments:
    graph_class = getattr(importlib.import_module(name), name)
    offered = dict(
        in_port=in_port,
        out_port=listener.getsockname()[1],
    )
    wanted = inspect.signature(graph_class).parameters
    graphs.append(
        graph_class(**{key: value for key, value in offered.items() if key in wanted})
    )
for graph in graphs:
    graph.start()
    graph.show()
last = graphs[-1]
goal = [800 if picture else 30]
choices = [
    (name[1:-8], choice)
    for name, options in vars(last).items()
    if name.endswith("_options") and not picture
    for choice in options
]


def arrived():
    if hasattr(last, "udp_in"):
        listener.sendto(b"over the link", ("127.0.0.1", in_port))
        try:
            return listener.recv(100) == b"over the link"
        except BlockingIOError:
            return False
    counters = (last.rx if hasattr(last, "rx") else last.link_monitor).counters()
    if counters["packets_valid"] < goal[0]:
        return False
    # Each choice of each drop-down must bring further packets.
    if choices:
        name, choice = choices.pop()
        getattr(last, f"set_{name}")(choice)
        goal[0] = counters["packets_valid"] + 150
        return False
    return True


def look():
    if not hasattr(last, "dashboard"):
        print("transmitting", flush=True)
        timer.stop()
    elif arrived() and "packets valid" in last.dashboard.widget.findChild(Qt.QLabel).text():
        application.quit()


timer = Qt.QTimer(timeout=look)
timer.start(100)
application.exec_()
if picture:
    last.grab().save(picture)
for graph in graphs:
    graph.stop()
    graph.wait()
print("packets arrived", flush=True)
os._exit(0)  # Qt and GNU Radio's widgets disagree about who goes first.
