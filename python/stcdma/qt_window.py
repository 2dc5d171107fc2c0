# SPDX-License-Identifier: GPL-3.0-or-later
"""What the module's Qt displays share."""

from typing import Any

from PyQt5 import QtCore

import pyqtgraph  # After PyQt5, so that it takes the same binding.


def plot_area(least_width: int, least_height: int) -> Any:
    pyqtgraph.setConfigOptions(background="w", foreground="k", antialias=False)
    area = pyqtgraph.GraphicsLayoutWidget()
    area.setMinimumSize(least_width, least_height)
    return area


def fit_window(widget: Any, width: int, height: int) -> None:
    """Enlarges the widget's window once it runs. A generated flowgraph opens small."""

    def fit() -> None:
        window = widget.window()
        window.resize(window.size().expandedTo(QtCore.QSize(width, height)))

    timer = QtCore.QTimer(widget)
    timer.setSingleShot(True)
    timer.timeout.connect(fit)
    timer.start(0)
