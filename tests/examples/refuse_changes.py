# SPDX-License-Identifier: GPL-3.0-or-later
"""Moves the controls that test_companion.py added to an example, also to where it cannot follow.

Usage: refuse_changes.py MODULE
"""

import sys

import pmt
import window

graph = window.load(sys.argv[1])
graph.throttle.set_sample_rate(1e9)
window.start(graph)
unfolded = "link_monitor" in vars(graph)


def expect(**wanted):
    receiver = graph.link_monitor if unfolded else graph.rx
    goal = receiver.counters()["packets_valid"] + 300  # More than were on their way.

    def seen():
        status = pmt.to_python(receiver.status())
        return status["packets_valid"] > goal and wanted.items() <= status["decoded"].items()

    window.wait_for(seen, wanted)


def refused(name, value, words):
    before = getattr(graph, name)
    window.move(graph, name, value)
    assert words in window.notice(graph), window.notice(graph)
    expect(waveform="scbt", code_rate="1/2")
    window.move(graph, name, before)
    assert not window.notice(graph), window.notice(graph)


refused("doppler_hz", 9, "channel keeps doppler_hz 2")
refused("cell", 3, "keeps cell 0")
refused("tone_hz", 9000, "interference of channel")
refused("code_rate", "5/6", "code_rate")
if unfolded:
    refused("shape", "ds", "keeps waveform scbt")

# A change that was refused comes into force once another makes it valid.
window.move(graph, "code_rate", "5/6")
window.move(graph, "fec", "ldpc")
expect(code_rate="5/6")
window.move(graph, "users", 3)
assert graph.config.users == len(graph.source.packet_counts()) == 3
window.finish("each change was applied or shown", graph)
