# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs compiled Qt flowgraphs in one process, and moves each control while they run.

Usage: run_flowgraphs.py [--picture FILE] MODULE...
The last one receives. One that only transmits says so, and runs until it is killed. With
--picture, no control is moved.
"""

import os
import socket
import sys

import pmt
import window
from gnuradio import analog
from PyQt5 import Qt

arguments = sys.argv[1:]
picture = arguments[1] if arguments[0] == "--picture" else None
listener = socket.socket(type=socket.SOCK_DGRAM)
listener.bind(("127.0.0.1", 0))
listener.setblocking(False)
with socket.socket(type=socket.SOCK_DGRAM) as probe:
    probe.bind(("127.0.0.1", 0))
    in_port = probe.getsockname()[1]

graphs = []
for index, name in enumerate(arguments[2:] if picture else arguments):
    offered = dict(in_port=in_port, out_port=listener.getsockname()[1])
    if name.endswith("net"):
        offered |= dict(role=("base", "terminal")[index], address=f"10.77.{index}.1/24")
        offered |= dict(args=f"type=virtual,air=net-{os.getpid()},serial=end{index}")
    graphs.append(graph := window.load(name, **offered))
    if hasattr(graph, "usrp_source"):
        graph.level = analog.probe_avg_mag_sqrd_c(0, 1e-5)
        graph.connect(graph.usrp_source, graph.level)
window.start(*graphs)
last = graphs[-1]
if not hasattr(last, "dashboard"):
    print("transmitting", flush=True)
    window.application.exec_()


def status(graph):
    if hasattr(graph, "udp_in"):
        listener.sendto(b"over the link", ("127.0.0.1", in_port))
    name = next(name for name in ("rx", "link_monitor", "link") if name in vars(graph))
    return pmt.to_python(getattr(graph, name).status())


def expect(graph, what, holds):
    """Waits for a frame whose packets arrive, and whose measurements are as wanted."""

    def seen():
        frame = status(graph).get("decoded", {})
        return frame.get("packets_valid") and holds(frame)

    window.wait_for(seen, what)
    return status(graph)["decoded"]


def try_slider(graph, far, name, value, holds):
    before = getattr(graph, name)
    expect(far, f"{name} at {before}", lambda frame: not holds(frame))
    window.move(graph, name, value)
    expect(far, f"{name} at {value}", holds)
    window.move(graph, name, before)
    expect(far, f"{name} back at {before}", lambda frame: not holds(frame))


def try_control(graph, far, name):
    if name in ("waveform", "modulation"):
        for choice in window.choices(graph, name):
            window.move(graph, name, choice)
            expect(far, choice, lambda frame: frame[name] == choice)
    elif name == "rx_gain":
        before, level = graph.rx_gain, graph.level.level()
        window.move(graph, name, round(before - 0.33, 2))
        window.wait_for(lambda: graph.level.level() < level / 30, "a weaker signal")
        window.move(graph, name, before)
    elif name == "tx_gain":
        snr_db = expect(far, "a frame", bool)["snr_db"]
        try_slider(graph, far, name, 0.33, lambda f: f["snr_db"] < snr_db - 10)
    else:
        value, holds = {
            "snr_db": (40, lambda frame: frame["snr_db"] > 30),
            "cfo_hz": (-30000, lambda frame: abs(frame["cfo_hz"] + 30000) < 200),
            "tone_db": (28, lambda frame: frame["interference_db"] > 22),
        }[name]
        try_slider(graph, far, name, value, holds)


def datagram_arrived():
    status(last)
    try:
        return listener.recv(100) == b"over the link"
    except BlockingIOError:
        return False


goal = 800 if picture else 3 if hasattr(last, "link") else 30
window.wait_for(lambda: status(last)["packets_valid"] >= goal, "packets")
label = last.dashboard.widget.findChild(Qt.QLabel)
window.wait_for(lambda: "packets valid" in label.text(), "the dashboard's count")
if hasattr(last, "udp_in"):
    window.wait_for(datagram_arrived, "the datagram")
if picture:
    last.grab().save(picture)
for graph, far in [] if picture else zip(graphs, reversed(graphs)):
    assert window.controls(graph)
    for name in window.controls(graph):
        try_control(graph, far, name)
window.finish("packets arrived", *graphs)
