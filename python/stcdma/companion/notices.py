# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells the user of a flowgraph which changes were refused: in its window, and in the log."""

import sys
from typing import Any

from gnuradio import gr


def _add_banner(graph: Any) -> Any:
    """At the top of the flowgraph's window, where it cannot scroll away. None without one."""
    qt: Any = sys.modules.get("PyQt5.QtWidgets")
    if qt is None or qt.QApplication.instance() is None:
        return None
    core: Any = sys.modules["PyQt5.QtCore"]
    # A hierarchical block has no window of its own.
    windows = [graph, *qt.QApplication.topLevelWidgets()]
    window = next((each for each in windows if "top_scroll_layout" in vars(each)), None)
    if window is None or core.QThread.currentThread() != window.thread():
        return None

    class Banner(qt.QLabel):
        changed = core.pyqtSignal(str)  # A variable may be set from any thread.
        shown = core.pyqtSignal(bool)

    banner = Banner(objectName="stcdma_notices", wordWrap=True, visible=False)
    banner.setTextFormat(core.Qt.PlainText)
    banner.setStyleSheet("background: #b00020; color: white; font-weight: bold; padding: 8px")
    banner.changed.connect(banner.setText)
    banner.shown.connect(banner.setVisible)
    window.top_scroll_layout.insertWidget(0, banner)
    return banner


class Notices:
    def __init__(self, graph: Any):
        self._banner = _add_banner(graph)
        self._refusals: dict[str, str] = {}

    def set(self, setting: str, refusal: str) -> None:
        """An empty refusal says that the setting is in force."""
        text = refusal and f"The change to {setting} was not applied: {refusal}"
        if text == self._refusals.get(setting, ""):
            return
        self._refusals[setting] = text
        if text:
            gr.logger("stcdma").warn("".join(c if c.isprintable() else "?" for c in text))
        if self._banner is not None:
            lines = list(filter(None, self._refusals.values()))
            self._banner.changed.emit("\n".join(lines))
            self._banner.shown.emit(bool(lines))
