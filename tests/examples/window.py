# SPDX-License-Identifier: GPL-3.0-or-later
"""Moves the real controls of a compiled Qt flowgraph, for the scripts beside this file."""

import importlib
import inspect
import os
import sys
import time

from gnuradio import qtgui
from PyQt5 import Qt

sys.path.insert(0, os.getcwd())
application = Qt.QApplication([])


def load(name, **offered):
    """It is given those of the offered parameters that it has."""
    module = importlib.import_module(name)
    graph_class = getattr(module, name)
    wanted = inspect.signature(graph_class).parameters
    graph = graph_class(**{key: value for key, value in offered.items() if key in wanted})
    if hasattr(module, "snippets_main_after_init"):
        module.snippets_main_after_init(graph)
    return graph


def start(*graphs):
    for graph in graphs:
        graph.start()
        if hasattr(graph, "flowgraph_started"):  # The probes of a newer GRC wait for this.
            graph.flowgraph_started.set()
        graph.show()


def wait_for(condition, what):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, f"never seen: {what}"
        application.processEvents()
        time.sleep(0.01)


def controls(graph):
    """The name of the variable behind each slider and each chooser in the window."""
    found = graph.findChildren(qtgui.RangeWidget) + graph.findChildren(Qt.QComboBox)
    named = {id(value): name for name, value in vars(graph).items()}
    return [named[id(each)][1:].removesuffix("_win").removesuffix("_combo_box") for each in found]


def choices(graph, name):
    """Those of a chooser, with the one that it started on last."""
    first, *others = getattr(graph, f"_{name}_options")
    return [*others, first]


def move(graph, name, value):
    if box := vars(graph).get(f"_{name}_combo_box"):
        box.setCurrentIndex(getattr(graph, f"_{name}_options").index(value))
    else:
        slider = getattr(graph, f"_{name}_win").findChild(Qt.QSlider)
        slider.setValue(round(getattr(graph, f"_{name}_range").demap_range(value)))
    assert getattr(graph, name) == value, (name, getattr(graph, name), value)


def notice(graph):
    """What the window says of changes that were not applied."""
    banner = graph.findChild(Qt.QLabel, "stcdma_notices")
    return banner.text() if banner and banner.isVisible() else ""


def finish(words, *graphs):
    for graph in graphs:
        assert not notice(graph), notice(graph)
        graph.stop()
        graph.wait()
    print(words, flush=True)
    os._exit(0)  # Qt and GNU Radio's widgets disagree about who goes first.


def _fail(*error):
    sys.__excepthook__(*error)
    sys.stderr.flush()
    os._exit(1)


sys.excepthook = _fail
