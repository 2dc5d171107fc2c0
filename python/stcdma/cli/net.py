# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma net"""

import argparse
from dataclasses import replace

from ..stcdma_python import WAVEFORMS, link_config
from ..transfer import run_network
from ..transfer.settings import MAX_DELAY
from . import flags as shared
from .console import Console, Result

_LOG_SECONDS = 10  # Between status lines, where they cannot overwrite each other.


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--role",
        required=True,
        choices=("base", "terminal"),
        help="one base station, and up to 15 terminals",
    )
    add("--address", required=True, action="append", metavar="ADDRESS/N",
        help="of this end, such as 10.213.77.1/24; give it again for IPv6")  # fmt: skip
    add(
        "--user",
        type=shared.integer,
        default=0,
        metavar="K",
        help="a terminal's own number, 0 to 14 (0)",
    )
    shared.add_policy_flags(add, "15")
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
    add("--modulation", help="bpsk, qpsk, 16qam, 64qam or 256qam")
    add("--code-rate", help="1/5, 1/3, 1/2, 2/3, 3/4, 5/6 or 11/12")
    add("--tx-antennas", type=shared.integer, help="1 or 2, and for jtrd up to 4 (2)")
    shared.add_cell_flags(group, profile="adapts")
    group = parser.add_argument_group("receiver")
    group.add_argument("--rx-antennas", type=shared.integer, help="1 to 4 (2)")
    shared.add_pass_flags(group)
    shared.add_radio_flags(parser, transmits=True, receives=True)


def _config(flags: argparse.Namespace) -> link_config:
    names = "modulation code_rate cell sample_rate tx_antennas rx_antennas".split()
    fields = {name: getattr(flags, name) for name in names} | shared.dimension_flags(flags)
    return link_config(flags.waveform or "scbt", fec="ldpc", **fields)


def run(flags: argparse.Namespace, console: Console) -> Result:
    """an IP interface at each end of a two-way link"""
    uplink, config = shared.uplink_of(flags), _config(flags)
    down, up = ("tx", "rx") if flags.role == "base" else ("rx", "tx")
    other = shared.radio_of(flags, up)
    assert uplink
    console.log_seconds = _LOG_SECONDS
    # Of each family, the last address counts.
    addresses = {":" in each: each for given in flags.address for each in given.split(",")}
    cell = shared.cell_of(flags) if flags.role == "base" else {"user": flags.user}
    got = console.outcome_of(
        run_network, flags.role, ",".join(addresses.values()), shared.radio_of(flags, down),
        replace(uplink, gain=other.gain, args=other.args), config,
        adaptation=shared.adaptation_of(flags, chooses_all=True),
        receiver=shared.receiver_of(flags), interface=flags.interface, mtu=flags.mtu,
        max_delay=flags.max_delay, duration=flags.duration, lead_time=flags.lead_time,
        log=flags.log, **cell,
    )  # fmt: skip
    text = "{packets_sent} packets sent, {packets_refused} refused by a full queue, "
    text += "{packets_delivered} received"
    return Result(got.fields, text.format(**got.fields), got.complete)
