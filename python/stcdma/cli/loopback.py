# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma loopback"""

import argparse
import contextlib

from gnuradio import gr

from ..files import check_outputs
from ..scripting import connect_simulated_link
from ..stcdma_python import downlink_rx
from . import flags as shared
from .adaptive import run_adaptive
from .console import QuietTimer, Result, Warnings, progress_bar, run_graph, tell
from .ends import (
    FILE_HEADER_BYTES,
    Sender,
    Terminal,
    describe_missing,
    describe_precoding,
    describe_signal,
)
from .pipes import PIPE, spooled_input
from .wiring import check_delivery

_CHANNEL_FLAGS = (
    "channel",
    "snr_db",
    "cfo_hz",
    "clock_ppm",
    "doppler_hz",
    "tx_skew",
    "rx_skew",
    "interference",
    "linewidth_hz",
)

# A radio's stream never ends, so the run does once nothing new has been heard for this long.
_QUIET_SECONDS = 2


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
    add("--snr-db", type=shared.number, help="the link SNR (20)")
    shared.add_channel_flags(add)
    for end in ("tx", "rx"):
        add(f"--{end}-skew", type=shared.number, metavar="S", help="between the antennas (0)")
    add("--rx-antennas", type=shared.integer, default=2, help="1 to 4 (2)")
    add("--adaptive", action="store_true", help="simulate the two-way link of stcdma net")
    shared.add_radio_flags(parser, transmits=True, receives=True)


def run(flags: argparse.Namespace) -> Result:
    """send and receive over a simulated channel, or through USRPs"""
    with spooled_input(flags):
        return _run(flags)


def _run(flags: argparse.Namespace) -> Result:
    channel = {name: getattr(flags, name) for name in _CHANNEL_FLAGS}
    channel = {name: value for name, value in channel.items() if value is not None}
    if flags.usrp and channel:
        flag = "--" + next(iter(channel)).replace("_", "-")
        raise ValueError(
            f"{flag} is for the simulated channel, and cannot go with --usrp: "
            "a virtual USRP takes device arguments"
        )
    if flags.adaptive:
        return run_adaptive(flags, channel)
    config = shared.link_from_flags(flags, rx_antennas=flags.rx_antennas)
    if config.feedback and not flags.usrp:
        # Simulated time stands still while the transmitter waits, so its reports do not age.
        config = config.replace(feedback_timeout=60)
    if len(flags.output) > config.users:
        raise ValueError(
            f"--output is given {len(flags.output)} times, for {config.users} users"
        )
    check_outputs(
        [name for name in (*flags.output, flags.log) if name and name != PIPE], flags.input
    )
    warn = Warnings()
    if flags.feedback not in (None, shared.FEEDBACK_ADDRESS):
        warn("the address after --feedback is not used: both ends are in this process")
    graph = gr.top_block()
    sender = Sender(graph, flags, config)
    with contextlib.ExitStack() as stack:
        outputs = dict.fromkeys(range(config.users)) | dict(enumerate(flags.output))
        block = downlink_rx(config, any_waveform=False, **shared.receiver_options(flags))
        terminal = Terminal(graph, stack, block, outputs, flags)
        check = check_delivery(graph, sender.source, block)
        if flags.usrp:
            sender.connect_radio(graph, flags, config, warn)
            terminal.connect_radio(graph, flags, config, warn)
            if config.rx_antennas != config.tx_antennas and flags.usrp[0] == flags.usrp[-1]:
                if "B210" in terminal.radio.get_usrp_info(0).get("mboard_id", ""):
                    raise ValueError(
                        "one B210 cannot use two channels one way and one the other"
                    )
            if config.feedback:
                graph.msg_connect(block, "feedback", sender.block, "feedback")
        else:
            connect_simulated_link(
                graph, config, sender.block, block, seed=flags.seed, **channel
            )
        bar = stack.enter_context(progress_bar(sender.total or None, "packet"))
        quiet = QuietTimer(_QUIET_SECONDS)

        def poll() -> bool:
            bar.set_postfix_str(terminal.status_line(), refresh=False)
            bar.update(sender.sent() - bar.n)
            sender.adjust_lead()
            warn(*sender.warnings(), *terminal.warnings())
            if not flags.usrp or terminal.failed():
                return terminal.failed()
            heard = block.counters()["frames_detected"], check.right()
            all_in = check.right() >= sender.total and terminal.complete()
            return sender.finished() and (all_in or quiet.expired(heard))

        run_graph(graph, poll)
        fields = sender.summary() | terminal.summary()

    fields |= {"packets_ok": check.right(), "packets_wrong": check.wrong()}
    if check.wrong():
        warn(f"{check.wrong()} packets passed their CRC, but were not sent by this command")
    carried = 8 * (check.right_bytes() - FILE_HEADER_BYTES * check.right())
    fields["bits_per_chip"] = 2 * carried / max(fields["samples"], 1)
    fields["warnings"] = warn.given
    for output, sink in zip(flags.output, terminal.sinks):
        if sink.missing():
            tell(f"{output}: {describe_missing(sink.missing())}")
    if fields["diagnosis"]:
        tell(fields["diagnosis"])
    text = "{packets_ok} of {packets_sent} packets arrived, {bits_per_chip:.3f} bit per chip"
    return Result(
        fields,
        f"{text.format(**fields)}; {describe_signal(fields)}{describe_precoding(fields)}",
        fields["complete"],
    )
