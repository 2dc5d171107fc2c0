# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt plot of the lab's error rate curve, with a running chain's point on it."""

import threading
import time
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

import pyqtgraph  # After PyQt5, so that it takes the same binding.

from . import lab
from .python_blocks import sync_block
from .qt_window import fit_window, plot_area
from .responses import COLOURS
from .stcdma_python import link_config

# Symbols that may still be on their way when a setting changes.
_STALE_SYMBOLS = 1 << 14
_LAB_BITS, _BATCH_BITS = 4_000_000, 40_000
_LAB_SECONDS = 0.04  # Of each redraw.
_CURVE_DB = range(-10, 31, 2)
_LOWEST_BER = 1e-5


class _LabPoints:
    """An experiment's error rates, which grow more exact with each call of refine()."""

    def __init__(self, experiment: lab.Experiment):
        self._trial, self._burst_bits = experiment.trial(), experiment.bits_per_burst
        self._counts: dict[float, tuple[float, int]] = {}  # Errors and bursts, by SNR.

    def ber(self, snr_db: float) -> float:
        errors, bursts = self._counts.get(snr_db, (0, 0))
        return errors / max(bursts * self._burst_bits, 1)

    def curve(self) -> list[float]:
        """The SNRs of the curve, up to the first that has no errors yet."""
        last = next((snr for snr in _CURVE_DB if self.ber(snr) < _LOWEST_BER), _CURVE_DB[-1])
        return [snr for snr in _CURVE_DB if snr <= last]

    def refine(self, snrs_db: list[float]) -> bool:
        """Adds bursts at whichever has had fewest. False if all have had enough."""
        snr_db = min(snrs_db, key=lambda snr: self._counts.get(snr, (0, 0))[1])
        errors, bursts = self._counts.get(snr_db, (0, 0))
        if bursts * self._burst_bits >= _LAB_BITS:
            return False
        count = min(_BATCH_BITS // self._burst_bits + 1, 200)
        errors += sum(self._trial.run(snr_db, 1, bursts, count))
        self._counts[snr_db] = errors, bursts + count
        return True


class ber_display(sync_block):
    """Compares the signs of QPSK or BPSK symbols on two inputs: those sent, and those decided.

    `bits` and `errors` count from the last change. `widget` is the display.
    """

    def __init__(self, config: link_config, receiver: str, channel: str, snr_db: float):
        super().__init__("ber_display", [np.complex64] * 2, None)
        if config.modulation not in ("bpsk", "qpsk"):
            raise ValueError(f"ber_display takes bpsk or qpsk, not {config.modulation}")
        self._config = config
        self._axes = 2 if config.modulation == "qpsk" else 1
        self._lock = threading.Lock()
        self._compared: tuple[str, str] | None = None
        self.set_point(receiver, channel, snr_db)
        self._stale = 0
        self._label = QtWidgets.QLabel()
        plots = plot_area(480, 360)
        self._plot = plots.addPlot()
        self._plot.setLabels(left="Bit error rate", bottom=self.experiment.snr_label)
        self._plot.getAxis("left").enableAutoSIPrefix(False)
        self._plot.getAxis("left").setTicks([[(-n, f"1e-{n}") for n in range(1, 6)]])
        self._plot.setYRange(np.log10(_LOWEST_BER), 0)
        self._plot.showGrid(True, True, 0.2)
        self._plot.addLegend(offset=(-10, 10))
        self._curve = self._plot.plot(pen=pyqtgraph.mkPen(COLOURS[0], width=2), name="The lab")
        self._point = self._plot.plot(
            pen=None, symbol="o", symbolSize=12, symbolBrush=COLOURS[1], name="This flowgraph"
        )
        self.widget = QtWidgets.QWidget()
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.addWidget(self._label)
        layout.addWidget(plots)
        fit_window(self.widget, 1100, 620)
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self._redraw)
        self._timer.start(200)

    def set_point(self, receiver: str, channel: str, snr_db: float) -> None:
        """Starts the count afresh."""
        if (receiver, channel) != self._compared:
            fields = self._config.as_dict()
            del fields["users"]  # To the lab, that is the load.
            self.experiment = lab.Experiment(receiver=receiver or None, channel=channel, **fields)
            self._lab, self._compared = _LabPoints(self.experiment), (receiver, channel)
        self._snr_db = snr_db
        with self._lock:
            self.bits = self.errors = 0
            self._stale = _STALE_SYMBOLS

    def work(self, inputs: Any, _: Any) -> int:
        with self._lock:
            signs = [np.signbit(x[self._stale :].view(np.float32)) for x in inputs]
            wrong = (signs[0] != signs[1]).reshape(-1, 2)[:, : self._axes]
            self.bits += wrong.size
            self.errors += int(wrong.sum())
            self._stale = max(self._stale - len(inputs[0]), 0)
        return len(inputs[0])

    def _redraw(self) -> None:
        points, snr_db = self._lab, self._snr_db
        deadline = time.monotonic() + _LAB_SECONDS
        while points.refine([snr_db, *points.curve()]) and time.monotonic() < deadline:
            pass
        curve = [snr for snr in points.curve() if points.ber(snr) > 0]
        if len(curve) < 2:
            curve = []  # pyqtgraph fails on a line of one point.
        self._curve.setData(curve, np.log10([points.ber(snr) for snr in curve]))
        with self._lock:
            errors, bits = self.errors, self.bits
        self._point.setData(*(([snr_db], [np.log10(errors / bits)]) if errors else ([], [])))
        self._label.setText(
            f"This flowgraph: BER {errors / max(bits, 1):.2e}, {errors} errors in {bits} bits\n"
            f"The lab's {self.experiment.label}: {points.ber(snr_db):.2e}"
        )
