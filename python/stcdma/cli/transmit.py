# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma tx"""

import argparse
import contextlib
import os

from gnuradio import gr

from ..arrays import connect_chain
from ..files import check_outputs
from ..recordings import sigmf_paths, sigmf_writer
from ..recordings.pipes import pipe_sink
from .acknowledged import send_acknowledged
from .console import QuietTimer, Result, Warnings, progress_bar, run_graph
from .ends import Sender, describe_precoding, zeromq_block
from .flags import (
    FEEDBACK_ADDRESS,
    add_link_flags,
    add_radio_flags,
    add_uplink_flags,
    link_from_flags,
)
from .pipes import PIPE, is_live, spooled_input

_TERMINAL_GONE_SECONDS = 5


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        metavar="X.sigmf-meta",
        help="write a recording; - is raw samples on standard output",
    )
    parser.add_argument("--datatype", help="of those raw samples, such as ci16 (cf32)")
    add_link_flags(parser)
    add_radio_flags(parser, transmits=True, receives=False)
    add_uplink_flags(parser, transmits=True)


def run(flags: argparse.Namespace) -> Result:
    """send files to a USRP or into a SigMF recording"""
    if flags.datatype and flags.output != PIPE:
        raise ValueError("--datatype needs --output -: a recording is always cf32")
    if flags.output == PIPE and os.isatty(flags.standard_output):
        raise ValueError("--output - writes samples, and standard output is a terminal")
    if flags.uplink_freq is not None:
        with spooled_input(flags):
            return send_acknowledged(flags)
    with contextlib.nullcontext() if is_live(flags) else spooled_input(flags):
        return _run(flags)


def _run(flags: argparse.Namespace) -> Result:
    if bool(flags.output) == bool(flags.usrp):
        raise ValueError("give either --output X.sigmf-meta or --usrp ARGS")
    config = link_from_flags(flags)
    warn = Warnings()
    if flags.output:
        check_outputs(() if flags.output == PIPE else sigmf_paths(flags.output), flags.input)
        if flags.feedback:
            raise ValueError("--feedback needs --usrp: a recording cannot report back")
        if config.feedback:
            warn("a recording cannot report back, so jtrd is sent open-loop, as ds")
        config = config.replace(feedback=False)
    graph = gr.top_block()
    sender = Sender(graph, flags, config, patience=0)
    with contextlib.ExitStack() as stack:
        piped = None
        if flags.output == PIPE:
            piped = pipe_sink(
                flags.standard_output, config.tx_antennas, flags.datatype or "cf32"
            )
            connect_chain(graph, sender.block, piped)
        elif flags.output:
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
            sender.adjust_lead()
            warn(*sender.warnings())
            # rx ends once its file is whole, and jtrd cannot send the repeats without it.
            heard = sender.block.counters()["reports_valid"] > 0
            if quiet.expired((heard, sender.sent())) and heard and sender.total > 0:
                if not sender.finished():
                    warn("the terminal no longer reports, so the rest was not sent")
                    return True
            return sender.left_the_radio()  # A ZeroMQ source never ends by itself.

        if sender.feeder:
            sender.feeder.start()
            stack.callback(sender.feeder.stop)
        finished = run_graph(graph, poll)
        if piped and piped.error:
            raise piped.error
        if flags.output and not finished:
            raise KeyboardInterrupt
        fields = sender.summary()
        fields["warnings"] = warn.given
    seconds = fields["samples"] / config.sample_rate
    text = "sent {packets_sent} packets in {frames} frames, {samples} samples".format(**fields)
    sent_once = finished and fields["packets_sent"] >= sender.packets_once()
    whole = (sent_once or flags.repeat == 0) and not fields.get("late_bursts")
    return Result(fields, f"{text} ({seconds:.2f} s){describe_precoding(fields)}", whole)
