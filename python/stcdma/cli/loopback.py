# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma loopback"""

import argparse
from typing import Any

from ..transfer import loop_files, simulate_two_way
from ..transfer.settings import FEEDBACK_ADDRESS
from ..transfer.wording import describe_precoding, describe_signal
from . import flags as shared
from .console import Console, Result

_CHANNEL_FLAGS = (
    "channel snr_db cfo_hz clock_ppm doppler_hz tx_skew rx_skew interference linewidth_hz "
    "correlation"
)
_ARRIVED = "{packets_ok} of {packets_sent} packets arrived, {bits_per_chip:.3f} bit per chip"
_TERMINAL = "user {user}: {packets_ok} packets, {bits_per_chip:.3f} bit per chip"


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="repeat for each user; - is standard output",
    )
    shared.add_link_flags(parser)
    shared.add_receiver_flags(parser)
    shared.add_log_flag(parser)
    add = parser.add_argument_group("simulated channel").add_argument
    add("--snr-db", type=shared.per_user(shared.number), metavar="A[,B]",
        help="the link SNR; with --adaptive, also one for each terminal (20)")  # fmt: skip
    shared.add_channel_flags(add)
    for end in ("tx", "rx"):
        add(f"--{end}-skew", type=shared.number, metavar="S", help="between the antennas (0)")
    add("--rx-antennas", type=shared.integer, default=2, help="1 to 4 (2)")
    add = parser.add_argument_group("a simulated cell").add_argument
    add("--adaptive", action="store_true", help="simulate the two-way link of stcdma net")
    shared.add_policy_flags(add, "one for each SNR or user")
    add("--duration", type=shared.plain, metavar="S",
        help="simulated seconds with every queue full, in place of --packets")  # fmt: skip
    shared.add_radio_flags(parser, transmits=True, receives=True)


def _adaptive(flags: argparse.Namespace, console: Console, channel: dict[str, Any]) -> Result:
    for name in ("usrp", "output", "log"):
        if getattr(flags, name):
            raise ValueError(
                f"--adaptive only counts simulated packets, and takes no --{name}: "
                "use tx and rx with --uplink-freq"
            )
    config = shared.two_way_link(flags, rx_antennas=flags.rx_antennas)
    if flags.duration is not None and not flags.input:
        flags.packets = 1
    got = console.outcome_of(
        simulate_two_way, shared.payload_of(flags), config, channel=channel,
        duration=flags.duration, **shared.cell_of(flags),
        adaptation=shared.adaptation_of(flags, chooses_all=True),
        receiver=shared.receiver_of(flags), lead_time=flags.lead_time,
    )  # fmt: skip
    cell = got.terminals if len(got.terminals) > 1 else []
    mode = "; " if cell else "; mostly {mode}, "
    failed = "{blocks_failed} of {blocks_answered} blocks failed at first"
    blocks = mode + failed if got.mode else ""
    text = (_ARRIVED + blocks).format(**got.fields)
    lines = [text + describe_precoding(got.fields) if config.feedback else text]
    for each in cell:
        lines.append((_TERMINAL + (", mostly {mode}" if each["mode"] else "")).format(**each))
    return Result(got.fields, "\n".join(lines), got.complete)


def run(flags: argparse.Namespace, console: Console) -> Result:
    """send and receive over a simulated channel, or through USRPs"""
    through: Any = shared.given(flags, _CHANNEL_FLAGS)
    if flags.usrp and through:
        raise ValueError(
            f"--{next(iter(through)).replace('_', '-')} is for the simulated channel, and cannot "
            "go with --usrp: a virtual USRP takes device arguments"
        )
    if len(through.get("snr_db", [])) == 1:
        (through["snr_db"],) = through["snr_db"]
    elif "snr_db" in through and not flags.adaptive:
        raise ValueError("--snr-db takes one value without --adaptive")
    if flags.adaptive:
        return _adaptive(flags, console, through)
    flags.terminals = None
    config = shared.link_from_flags(flags, rx_antennas=flags.rx_antennas)
    if flags.usrp:
        through = shared.radio_of(flags, "tx"), shared.radio_of(flags, "rx")
    unused = []
    if flags.feedback not in (None, FEEDBACK_ADDRESS):
        unused.append("the address after --feedback is not used: both ends are in this process")
        console.warn(unused[0])
    got = console.outcome_of(
        loop_files, shared.payload_of(flags), [shared.output_of(flags, x) for x in flags.output],
        config, through=through, receiver=shared.receiver_of(flags), log=flags.log,
        lead_time=flags.lead_time, lead_in=flags.lead_in,
    )  # fmt: skip
    fields = got.fields | {"warnings": unused + got.warnings}
    text = f"{_ARRIVED.format(**fields)}; {describe_signal(fields)}{describe_precoding(fields)}"
    return Result(fields, text, got.complete)
