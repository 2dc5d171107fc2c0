# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt label that shows a chain's bit error rate beside the lab's."""

import threading
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from . import lab
from .python_blocks import sync_block
from .stcdma_python import link_config

# Symbols that may still be on their way when a setting changes.
_STALE_SYMBOLS = 1 << 14
_LAB_BITS = 2_000_000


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
        self.set_point(receiver, channel, snr_db)
        self._stale = 0
        self.widget = QtWidgets.QLabel()
        self.widget.setStyleSheet("font-size: 14pt")
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self._redraw)
        self._timer.start(200)

    def set_point(self, receiver: str, channel: str, snr_db: float) -> None:
        """Starts both counts afresh."""
        fields = self._config.as_dict()
        del fields["users"]  # To the lab, that is the load.
        self.experiment = lab.Experiment(receiver=receiver or None, channel=channel, **fields)
        self._trial, self._snr_db = self.experiment.trial(), snr_db
        self._lab_errors: list[float] = []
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
        burst_bits, done = self.experiment.bits_per_burst, len(self._lab_errors)
        if done * burst_bits < _LAB_BITS:
            count = min(_LAB_BITS // 20 // burst_bits + 1, 200)
            self._lab_errors += self._trial.run(self._snr_db, 1, done, count)
        self.widget.setText(
            f"BER {self.errors / max(self.bits, 1):.2e} over {self.bits} bits;  "
            f"the lab's {self.experiment.label}: {np.mean(self._lab_errors) / burst_bits:.2e}"
        )
