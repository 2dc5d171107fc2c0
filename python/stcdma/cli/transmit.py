# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma tx"""

import argparse
import os

from ..transfer import RadioSettings, RawSamples, send_file
from ..transfer.settings import FEEDBACK_ADDRESS, PIPE
from ..transfer.wording import describe_precoding
from . import flags as shared
from .console import Console, Result


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        metavar="X.sigmf-meta",
        help="write a recording; - is raw samples on standard output",
    )
    parser.add_argument("--datatype", help="of those raw samples, such as ci16 (cf32)")
    shared.add_link_flags(parser)
    parser.add_argument("--rx-antennas", type=shared.integer,
                        help="of the terminal that jtrd precodes for, 1 to 4 (2)")  # fmt: skip
    shared.add_radio_flags(parser, transmits=True, receives=False)
    shared.add_uplink_flags(parser, transmits=True)


def _destination(flags: argparse.Namespace) -> RadioSettings | RawSamples | str:
    if flags.datatype and flags.output != PIPE:
        raise ValueError("--datatype needs --output -: a recording is always cf32")
    if flags.output == PIPE and os.isatty(flags.standard_output):
        raise ValueError("--output - writes samples, and standard output is a terminal")
    if bool(flags.output) == bool(flags.usrp) and flags.uplink_freq is None:
        raise ValueError("give either --output X.sigmf-meta or --usrp ARGS")
    if not flags.output:
        return shared.radio_of(flags, "tx")
    if flags.feedback:
        raise ValueError("--feedback needs --usrp: a recording cannot report back")
    raw = RawSamples(flags.standard_output, flags.datatype or "cf32")
    return raw if flags.output == PIPE else str(flags.output)


def run(flags: argparse.Namespace, console: Console) -> Result:
    """send files to a USRP or into a SigMF recording"""
    to, uplink = _destination(flags), shared.uplink_of(flags)
    if not uplink:
        flags.terminals = flags.policy = None
    if uplink:
        config = shared.two_way_link(flags)
    else:
        precodes = flags.waveform == "jtrd" and flags.usrp
        config = shared.link_from_flags(flags, rx_antennas=flags.rx_antennas if precodes else None)
    sent = console.outcome_of(
        send_file, shared.payload_of(flags), to, config, uplink=uplink,
        adaptation=shared.adaptation_of(flags, chooses_all=False),
        feedback=flags.feedback or FEEDBACK_ADDRESS, lead_time=flags.lead_time,
        lead_in=flags.lead_in, frequency=flags.freq, **shared.cell_of(flags),
    )  # fmt: skip
    if uplink:
        text = "the terminal has all {size} bytes" if sent.complete else "the file is not whole"
        if len(sent.terminals) > 1:
            text = "{files_whole} of " + f"{len(sent.terminals)} terminals have their files"
        text += " after {seconds:.1f} s: {blocks_sent} blocks in {frames} frames, "
        text += "{blocks_resent} sent again"
    else:
        text = "sent {packets_sent} packets in {frames} frames, {samples} samples"
        text += f" ({sent.samples / config.sample_rate:.2f} s)"
    precoding = describe_precoding(sent.fields) * (config.feedback or not uplink)
    return Result(sent.fields, text.format(**sent.fields) + precoding, sent.complete)
