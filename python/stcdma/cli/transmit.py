# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma tx"""

import argparse
import contextlib

from gnuradio import gr

from ..arrays import connect_chain
from ..files import check_outputs
from ..recordings import sigmf_paths, sigmf_writer
from .console import QuietTimer, Result, Warnings, progress_bar, run_graph
from .ends import Sender, zeromq_block
from .flags import FEEDBACK_ADDRESS, add_link_flags, add_radio_flags, link_from_flags

_TERMINAL_GONE_SECONDS = 5


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", metavar="X.sigmf-meta", help="write a recording")
    add_link_flags(parser)
    add_radio_flags(parser, transmits=True, receives=False)


def run(flags: argparse.Namespace) -> Result:
    """send files to a USRP or into a SigMF recording"""
    if bool(flags.output) == bool(flags.usrp):
        raise ValueError("give either --output X.sigmf-meta or --usrp ARGS")
    config = link_from_flags(flags)
    warn = Warnings()
    if flags.output:
        check_outputs(sigmf_paths(flags.output), flags.input)
        if flags.feedback:
            raise ValueError("--feedback needs --usrp: a recording cannot report back")
        if config.feedback:
            warn("a recording cannot report back, so jtrd is sent open-loop, as ds")
        config = config.replace(feedback=False)
    graph = gr.top_block()
    sender = Sender(graph, flags, config, patience=0)
    with contextlib.ExitStack() as stack:
        if flags.output:
            what = f"{config.waveform}, cell {config.cell}, as transmitted"
            writer = sigmf_writer(
                flags.output, config.tx_antennas, config.sample_rate, flags.freq, what
            )
            sink = stack.enter_context(writer)
            connect_chain(graph, sender.block, sink)
        else:
            sender.connect_radio(graph, flags, config, warn)
        if config.feedback:
            reports = zeromq_block(flags.feedback or FEEDBACK_ADDRESS, publish=False)
            graph.msg_connect(reports, "out", sender.block, "feedback")
        bar = stack.enter_context(progress_bar(sender.total or None, "packet"))

        quiet = QuietTimer(_TERMINAL_GONE_SECONDS)

        def poll() -> bool:
            bar.update(sender.sent() - bar.n)
            warn(*sender.warnings())
            # rx ends once its file is whole, and jtrd cannot send the repeats without it.
            heard = sender.block.counters()["reports_valid"] > 0
            if quiet.expired((heard, sender.sent())) and heard and flags.repeat > 0:
                if not sender.finished():
                    warn("the terminal no longer reports, so the rest was not sent")
                    return True
            return sender.left_the_radio()  # A ZeroMQ source never ends by itself.

        finished = run_graph(graph, poll)
        if flags.output and not finished:
            raise KeyboardInterrupt
        fields = sender.summary()
        fields["warnings"] = warn.given
    seconds = fields["samples"] / config.sample_rate
    text = "sent {packets_sent} packets in {frames} frames, {samples} samples".format(**fields)
    sent_once = finished and fields["packets_sent"] >= sum(sender.source.packet_counts())
    whole = (sent_once or flags.repeat == 0) and not fields.get("late_bursts")
    return Result(fields, f"{text} ({seconds:.2f} s)", whole)
