# SPDX-License-Identifier: GPL-3.0-or-later
"""What the dashboard's line of text says of a receiver."""

import os
import subprocess
import sys

SCRIPT = """
import os
from unittest import mock
import pmt
from PyQt5 import QtWidgets
from gnuradio import gr, stcdma
from gnuradio.stcdma import dashboard

application = QtWidgets.QApplication([])
graph, receiver, board = gr.top_block(), stcdma.downlink_rx(), dashboard.link_dashboard()
stcdma.connect_chain(graph, stcdma.array_source(stcdma.transmit([b"hello"])), receiver)
graph.run()
for now, shed in ((100, 0), (101, 0), (107, 3)):
    board.keep_status(pmt.dict_add(receiver.status(), pmt.intern("packets_shed"), pmt.to_pmt(shed)))
    with mock.patch.object(dashboard.time, "monotonic", return_value=now):
        board._redraw()
    print(repr(board.widget.findChild(QtWidgets.QLabel).text()), flush=True)
os._exit(0)
"""


def test_it_tells_of_shed_packets_and_of_a_link_that_has_gone_silent():
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    said = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True)
    first, second, last = said.splitlines()
    assert first == second and "shed" not in first and "No frame" not in first
    assert "3 of them shed" in last and "No frame for 7 s" in last
