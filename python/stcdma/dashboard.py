# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt display of a receiver: channel, constellation, SNR and packet counts."""

import time
from collections import deque
from typing import Any

import numpy as np
import pmt
from PyQt5 import QtCore, QtWidgets

import pyqtgraph  # After PyQt5, so that it takes the same binding.

from .python_blocks import basic_block
from .qt_window import fit_window, plot_area
from .responses import COLOURS, link_responses

_STALE_SECONDS = 2


class link_dashboard(basic_block):
    """Shows the `status` and `symbols` messages of downlink_rx. `widget` is the display."""

    def __init__(self) -> None:
        super().__init__("link_dashboard", None, None)
        self._status: Any = None
        self._symbols: Any = None
        self._history: deque[Any] = deque(maxlen=200)
        self._headers, self._heard_at = 0, time.monotonic()
        for port, handler in (("status", self.keep_status), ("symbols", self.keep_symbols)):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), handler)

        plots = plot_area(900, 280)
        channel = plots.addPlot(title="Channel responses")
        channel.setLabels(left="Gain (dB)", bottom="Frequency / chip rate")
        self._channel = channel
        self._legend = channel.addLegend(offset=(5, 1), colCount=2)
        self._responses: dict[str, Any] = {}
        constellation = plots.addPlot(title="Constellation")
        constellation.setRange(xRange=(-1.6, 1.6), yRange=(-1.6, 1.6))
        constellation.setAspectLocked()
        self._points = constellation.plot(
            pen=None, symbol="o", symbolSize=3, symbolPen=None, symbolBrush=COLOURS[0]
        )
        snr = plots.addPlot(title="SNR per antenna")
        snr.setLabels(left="dB", bottom="Frame")
        self._snr = [snr.plot(pen=pyqtgraph.mkPen(colour)) for colour in COLOURS[:4]]
        self._label = QtWidgets.QLabel("No frame yet")
        self.widget = QtWidgets.QWidget()
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.addWidget(self._label)
        layout.addWidget(plots)
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self._redraw)
        self._timer.start(200)
        fit_window(self.widget, 1100, 880)

    def keep_status(self, message: Any) -> None:
        self._status = message
        snr = pmt.dict_ref(message, pmt.intern("antenna_snr_db"), pmt.PMT_NIL)
        if pmt.is_f32vector(snr):
            self._history.append(pmt.f32vector_elements(snr))

    def keep_symbols(self, message: Any) -> None:
        self._symbols = message

    def _redraw(self) -> None:
        if self._symbols is not None:
            symbols = np.array(pmt.c32vector_elements(pmt.cdr(self._symbols)))
            self._points.setData(symbols.real, symbols.imag)
        status = pmt.to_python(self._status) if self._status is not None else {}
        if "taps" not in status:
            self._label.setText(f"No frame yet: {status.get('diagnosis', 'listening')}")
            return
        if status["headers_valid"] != self._headers:
            self._headers, self._heard_at = status["headers_valid"], time.monotonic()
        silence = time.monotonic() - self._heard_at
        stale = f"No frame for {silence:.0f} s.  " if silence > _STALE_SECONDS else ""
        evm = f"EVM {status['evm_db']:.1f} dB,  " if "evm_db" in status else ""
        shed = f", {status['packets_shed']} of them shed" if status.get("packets_shed") else ""
        line = (
            "{waveform}:  SNR {snr_db:.1f} dB,  {evm}interference {interference_db:+.0f} dB,  "
            "carrier offset {cfo_hz:.0f} Hz,  "
            "{frames_detected} frames,  {packets_valid} packets valid,  "
            "{packets_failed} failed{shed}\n{stale}{diagnosis}"
        )
        self._label.setText(line.format(evm=evm, shed=shed, stale=stale, **status))
        frequencies, responses = link_responses(status)
        for link, (name, gains) in enumerate(responses.items()):
            if name not in self._responses:
                dashed, colour = divmod(link, len(COLOURS))
                pen = pyqtgraph.mkPen(COLOURS[colour], width=2, dash=[2, 2] if dashed else None)
                self._responses[name] = self._channel.plot(pen=pen, name=name)
                # The legend has the top to itself.
                self._channel.setYRange(-30, 7 * max(len(responses), 4))
            self._responses[name].setData(frequencies, np.minimum(gains, 10))
        for curve, values in zip(self._snr, zip(*list(self._history))):
            curve.setData(values)
