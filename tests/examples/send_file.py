# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file between the two USRP examples, and changes the modulation on the way.

Usage: send_file.py FILE COPY
"""

import os
import sys

import pmt
import window

air = f"type=virtual,air=file-{os.getpid()},serial="
base = window.load("stcdma_usrp_transmitter", path=sys.argv[1], args=air + "base")
terminal = window.load("stcdma_usrp_receiver", path=sys.argv[2], args=air + "terminal")
window.start(terminal, base)


def heard():
    frame = pmt.to_python(terminal.rx.status()).get("decoded", {})
    return frame.get("packets_valid") and frame["modulation"]


for choice in ("qpsk", "bpsk", "64qam", "16qam"):
    window.move(base, "modulation", choice)
    window.wait_for(lambda: heard() == choice, choice)
    assert not terminal.sink.complete()
window.wait_for(terminal.sink.complete, "the whole file")
window.finish("the file is whole", base, terminal)
