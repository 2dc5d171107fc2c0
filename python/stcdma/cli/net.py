# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma net"""

import argparse
import contextlib
import sys
import time
from typing import Any

from gnuradio import gr

from ..files import check_outputs
from ..stcdma_python import WAVEFORMS, link_config, tun_interface
from . import flags as shared
from .console import Result, StallGuard, Warnings, progress_bar, run_graph, tell
from .duplex import DuplexEnd, adaptation, check_frequencies
from .ends import Terminal

MAX_DELAY = 0.03
_LOG_SECONDS = 10  # Between status lines, where they cannot overwrite each other.


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--role", required=True, choices=("base", "terminal"), help="one of each")
    add(
        "--address", required=True, metavar="A.B.C.D/N", help="of this end, such as 10.0.0.1/24"
    )
    add("--uplink-freq", required=True, type=shared.quantity, metavar="HZ",
        help="where the terminal sends; the base station sends on --freq")  # fmt: skip
    add("--interface", default="stcdma%d", metavar="NAME", help="to make (stcdma0, or the next)")
    add("--mtu", type=shared.integer, default=1500, help="576 to 4096 bytes (1500)")
    add("--max-delay", type=shared.plain, default=MAX_DELAY, metavar="S",
        help=f"air time that waiting packets may take ({MAX_DELAY})")  # fmt: skip
    add("--duration", type=shared.plain, metavar="S", help="seconds to run (until Ctrl-C)")
    shared.add_log_flag(parser)
    group = parser.add_argument_group("what this end sends; whatever is not given adapts")
    add = group.add_argument
    add("--waveform", choices=WAVEFORMS, help="to keep to (scbt or hsdpa, as the channel suits)")
    add("--modulation", help="bpsk, qpsk, 16qam or 64qam")
    add("--code-rate", help="1/5, 1/3, 1/2, 2/3, 3/4, 5/6 or 11/12")
    add("--tx-antennas", type=shared.integer, help="1 or 2 (2)")
    shared.add_cell_flags(group, profile="adapts")
    group = parser.add_argument_group("receiver")
    group.add_argument("--rx-antennas", type=shared.integer, help="1 or 2 (2)")
    shared.add_pass_flags(group)
    shared.add_radio_flags(parser, transmits=True, receives=True)


def _config(flags: argparse.Namespace) -> link_config:
    names = "modulation code_rate cell sample_rate tx_antennas rx_antennas".split()
    fields = {name: getattr(flags, name) for name in names} | shared.dimension_flags(flags)
    return link_config(flags.waveform or "scbt", fec="ldpc", **fields)


def run(flags: argparse.Namespace) -> Result:
    """an IP interface at each end of a two-way link"""
    warn, config = Warnings(), _config(flags)
    check_frequencies(flags, config.sample_rate, warn)  # Before an interface is made.
    check_outputs([flags.log] if flags.log else [])
    if flags.max_delay <= 0:
        raise ValueError("--max-delay must be over 0")
    interface = tun_interface(flags.address, flags.interface, flags.mtu)
    graph = gr.top_block()
    adapts: dict[str, Any] = dict(
        zip(
            ("adapt_rate", "adapt_streams", "adapt_profile"),
            adaptation(flags, chooses_all=True),
        )
    )
    end = DuplexEnd(graph, flags, config, flags.role, warn, max_delay=flags.max_delay,
                    passes=flags.passes, suppression=flags.suppression, **adapts)  # fmt: skip
    graph.msg_connect(interface, "packets", end.block, "packets")
    graph.msg_connect(end.block, "delivered", interface, "delivered")
    with contextlib.ExitStack() as stack:
        receiver = Terminal(graph, stack, end.block, {}, flags)
        receiver.connect_radio(graph, end.listening, config, warn)
        line = stack.enter_context(progress_bar(None, "", bar_format="{desc}"))
        guard, started = StallGuard(), time.monotonic()
        connected, logged = False, started

        def poll() -> bool:
            nonlocal connected, logged
            end.update()
            if interface.error():
                raise OSError(interface.error())
            guard.check(receiver.watch.samples)
            if connected != end.block.connected():
                connected = not connected
                tell("the link is up" if connected else "the link is down")
            line.set_description_str(end.status_line(receiver))
            if not sys.stderr.isatty() and time.monotonic() - logged > _LOG_SECONDS:
                logged = time.monotonic()
                tell(end.status_line(receiver))
            warn(*end.warnings(), *receiver.warnings())
            return flags.duration is not None and time.monotonic() - started > flags.duration

        run_graph(
            graph,
            poll,
            f"{interface.interface()} has the address {flags.address}; Ctrl-C stops. The link is "
            "neither encrypted nor authenticated: anyone in range can read it and send on it",
        )
    fields = receiver.summary() | end.summary() | interface.counters()
    fields |= {
        "interface": interface.interface(),
        "complete": fields["sessions"] > 0,
        "warnings": warn.given,
    }
    if not fields["complete"]:
        tell(end.trouble(receiver))
    text = "{packets_sent} packets sent, {packets_refused} refused by a full queue, "
    text += "{packets_delivered} received"
    return Result(fields, text.format(**fields), fields["sessions"] > 0)
