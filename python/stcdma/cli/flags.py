# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags that several commands share, and the values that people type."""

import argparse
import contextlib
import math
import os
import re
from typing import Any, Callable

from ..radios.named import radio_settings
from ..stcdma_python import POLICIES, USER_LISTS, WAVEFORMS, link_config
from ..transfer import Adaptation, Payload, RadioSettings, ReceiverSettings, Uplink
from ..transfer.settings import DEFAULT_TIMEOUT, DIMENSIONS, FEEDBACK_ADDRESS, PIPE

CHANNELS = (
    "awgn, rank-1, rayleigh:N, ped-a, ped-b, veh-a, epa, eva, etu, tdl-a30, tdl-b100, tdl-c300 "
    "or FILE.npz"
)
RECEIVERS = "a name, or FILE.py:FUNCTION for your own"


def quantity(text: str) -> float:
    """A number with an optional SI prefix and unit, such as 2.45G, 5MS/s or -12kHz."""
    match = re.fullmatch(r"\s*(.*?\d\.?)\s*([kmg]?)\s*(hz|s/s|sps)?\s*", text, re.IGNORECASE)
    value = math.nan
    if match:
        with contextlib.suppress(ValueError):
            value = float(match[1]) * 1000 ** " kmg".index(match[2].lower() or " ")
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number such as 5e6, 5M or 2.45G")
    return value


def number(text: str) -> float:
    """A plain number, which may be infinite."""
    if math.isnan(value := float(text)):
        raise ValueError(text)
    return value


def plain(text: str) -> float:
    """A finite number with no prefix, since an m would be taken for milli here."""
    with contextlib.suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise argparse.ArgumentTypeError(f"'{text}' is not a finite number such as 0.5")


def integer(text: str) -> int:
    """A count from 0 that fits the blocks' parameters."""
    if not 0 <= (value := int(text)) < 2**31:
        raise argparse.ArgumentTypeError(f"must be from 0 to {2**31 - 1}, not {text}")
    return value


def seed(text: str) -> int:
    return int(text) % 2**63


def list_of(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """Values with commas between them. The name of a file that exists is one value."""

    def values(text: str) -> list[Any]:
        parts = [text] if os.path.isfile(text) else [part.strip() for part in text.split(",")]
        return list(dict.fromkeys(map(kind, parts)))

    values.__name__ = kind.__name__  # For argparse's message.
    return values


def per_user(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """A value for each user, with commas between them. VxN stands for N times V."""

    def values(text: str) -> list[Any]:
        parts = [re.fullmatch(r"\s*(.*?)(?:x([1-9]\d{0,2}))?\s*", x, re.S) for x in text.split(",")]
        try:
            return [kind(part[1]) for part in parts if part for _ in range(int(part[2] or 1))]
        except ValueError:
            raise argparse.ArgumentTypeError(f"'{text}' is not a list such as 1,2 or 1,2x3")

    values.__name__ = kind.__name__
    return values


def add_user_flags(parser: argparse.ArgumentParser, powers: str) -> None:
    add = parser.add_argument_group(
        "a value for each user, with commas; 0,10x3 is 0,10,10,10"
    ).add_argument
    add("--user-power-db", type=per_user(plain), metavar="A,B", help=f"of one code, {powers} (0)")
    add("--user-codes", type=per_user(integer), metavar="A,B", help="spreading codes")
    add("--user-modulation", type=per_user(str), metavar="A,B", help="in place of --modulation")
    add("--user-code-rate", type=per_user(str), metavar="A,B", help="in place of --code-rate")


def add_policy_flags(add: Callable[..., Any], terminals: str) -> None:
    add("--terminals", type=integer, metavar="N",
        help=f"how many may answer, as users 0 and up ({terminals})")  # fmt: skip
    add("--policy", choices=POLICIES, help=f"how terminals share the downlink ({POLICIES[0]})")


def given(flags: argparse.Namespace, names: str) -> dict[str, Any]:
    values = {name: getattr(flags, name, None) for name in names.split()}
    return {name: value for name, value in values.items() if value is not None}


def uses_standard_output(flags: argparse.Namespace) -> bool:
    """Whether data goes there. Raises ValueError for a `-` that the command cannot honour."""
    pipes = {
        name: (value if isinstance(value, list) else [value]).count(PIPE)
        for name, value in given(flags, "input output record log csv plot").items()
    }
    for name, count in pipes.items():
        if count and name != "input" and not (name == "output" and flags.pipes):
            raise ValueError(f"--{name} needs a name here, and cannot be standard output")
        if count > 1:
            raise ValueError(f"--{name} may be - only once")
    if pipes.get("output") and flags.json:
        raise ValueError("--json and --output - both need standard output")
    return bool(pipes.get("output"))


def output_of(flags: argparse.Namespace, name: str | None) -> str | int | None:
    return int(flags.standard_output) if name == PIPE else name or None


def add_log_flag(parser: Any) -> None:
    parser.add_argument("--log", metavar="FILE", help="add a CSV row for each frame received")


def add_cell_flags(parser: Any, profile: str = "standard") -> None:
    parser.add_argument("--cell", type=integer, default=0, help="0 to 511 (0)")
    parser.add_argument(
        "--sample-rate", type=quantity, help="of the link, at two samples per chip (5M)"
    )
    add = parser.add_argument
    add("--profile", help=f"standard, mobile or long-echo; a receiver needs none ({profile})")
    add_dimension_flags(parser)


def add_dimension_flags(parser: Any) -> None:
    add = parser.add_argument
    add("--spreading-factor", type=integer, help="4 to 64, at both ends (the profile's)")
    add("--guard-length", type=integer, help="4 to 255 chips, at both ends (the profile's)")
    add("--block-length", type=integer, help="symbols or chips, at both ends (the profile's)")
    add("--burst-length", type=integer, help="pairs of blocks in a slot, at both ends")
    add("--tones", type=integer, help="mcbs: subcarriers, at both ends (the profile's)")
    add("--precoder", help="mcbs: dct, fft, random or none, at both ends (dct)")
    add("--guard", help="mcbs: cp or zp, at both ends (cp)")


def dimension_flags(flags: argparse.Namespace) -> dict[str, Any]:
    return given(flags, " ".join(("profile", *DIMENSIONS, "equalizer_length", "equalizer_delay")))


def add_link_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("link")
    add = group.add_argument
    add("--waveform", choices=WAVEFORMS, help="what is sent (scbt)")
    add(
        "--input",
        action="append",
        default=[],
        metavar="FILE",
        help="repeat for each user; - is standard input",
    )
    add("--packets", type=integer, default=0, help="of random data, per user with no file")
    add("--repeat", type=integer, default=1, help="send everything N times (1)", metavar="N")
    add("--users", type=integer, help="1 to 15 (one per file, or per value of a list)")
    add("--codes", type=integer, help="per user (all 15, shared evenly)")
    add("--modulation", help="bpsk, qpsk, 16qam, 64qam or 256qam (qpsk; a two-way link adapts)")
    add("--fec", help="convolutional, or ldpc, which gains 2 dB (convolutional)")
    add("--code-rate", help="1/2, 2/3, 3/4; none, or with ldpc 1/5, 1/3, 5/6, 11/12 (1/2)")
    add("--tx-antennas", type=integer, help="1 or 2, and for jtrd up to 4, at one total power (2)")
    add("--packet-size", type=integer, default=500, help="file bytes, 1 to 4000 (500)")
    add_cell_flags(group)
    add(
        "--frame-slots",
        type=integer,
        help="longest frame, in slots of about 8500 chips (automatic)",
    )
    add("--lead-in", type=integer,
        help="chips of silence before each frame (on a radio, 0.5 ms per burst)")  # fmt: skip
    add("--seed", type=seed, default=0, help="of random data and simulated channels (0)")
    add_user_flags(parser, "relative to the others")
    group = parser.add_argument_group("hsdpa and jtrd")
    add = group.add_argument
    add("--streams", type=integer, help="hsdpa: 1 or 2 (2)")
    add("--precoding-weight", type=integer, help="hsdpa: D-TxAA weight, 0 to 3 (none)")
    add("--second-modulation", help="hsdpa: of the second stream")
    add("--second-code-rate", help="hsdpa: of the second stream")
    add("--feedback-delay", type=integer, help="frames that a report may lag (1)")
    add_feedback_flag(group)


def add_feedback_flag(parser: Any) -> None:
    parser.add_argument(
        "--feedback", nargs="?", const=FEEDBACK_ADDRESS, metavar="ADDRESS",
        help="close the loop, as jtrd always does; between rx and tx it runs over ZeroMQ, "
        f"with rx bound to ADDRESS ({FEEDBACK_ADDRESS})",
    )  # fmt: skip


def add_receiver_flags(parser: Any) -> None:
    parser.add_argument("--receiver", default="", help=f"{RECEIVERS} (the waveform's best)")
    add_pass_flags(parser)
    add_equalizer_flags(parser)
    add = parser.add_argument
    add("--threads", type=integer, default=1, help="that equalize and decode, 1 to 4 (1)")
    add_budget_flag(parser, 1, "1")


def add_budget_flag(parser: Any, default: float | None, usual: str) -> None:
    parser.add_argument(
        "--work-budget", type=plain, default=default, metavar="X",
        help=f"scales the bound on work for failing packets; 0 lifts it ({usual})",
    )  # fmt: skip


def receiver_of(flags: argparse.Namespace) -> ReceiverSettings:
    names = "receiver passes suppression threads work_budget scrambler forgetting"
    return ReceiverSettings(**given(flags, names))


def add_pass_flags(parser: Any) -> None:
    parser.add_argument(
        "--passes", type=integer, default=4, help="further passes after a failed CRC (4)"
    )
    parser.add_argument(
        "--no-suppression", dest="suppression", action="store_false",
        help="leave interference in, to see what suppressing it gains",
    )  # fmt: skip
    parser.add_argument(
        "--scrambler", choices=("random", "deterministic"), help="as hsdpa's receivers treat it"
    )


def add_equalizer_flags(parser: Any) -> None:
    add = parser.add_argument
    add("--forgetting", type=plain, help="rls: the factor per pilot symbol (0: by its length)")
    add("--equalizer-length", type=integer, help="ds and hsdpa: chips of FIR equalizer")
    add("--equalizer-delay", type=integer, help="of that equalizer's output, in chips (centred)")


def add_correlation_flag(add: Callable[..., Any]) -> None:
    add("--correlation", choices=("low", "medium", "high"), help="of the antennas, as 3GPP's (low)")


def add_channel_flags(add: Callable[..., Any], swept: bool = False) -> None:
    """With `swept`, the channel and the Doppler take lists."""
    add("--channel", type=list_of(str) if swept else str, help=f"{CHANNELS} (rayleigh:4)")
    add_correlation_flag(add)
    add("--cfo-hz", type=quantity, help="carrier offset (0)")
    add("--clock-ppm", type=plain, help="sample-clock offset (0)")
    add("--doppler-hz", type=list_of(plain) if swept else plain,
        help="largest Doppler shift (0: a new channel each frame)")  # fmt: skip
    add("--interference", metavar="KIND:DB", help="tone:DB[:HZ], band:DB[:HZ[:WIDTH]], "
        "wideband:DB[:PATHS], neighbour:DB or bursts:DB[:SHARE], joined by /")  # fmt: skip
    add("--linewidth-hz", type=quantity, help="of the oscillators' phase noise (0)")


def link_from_flags(flags: argparse.Namespace, **fields: Any) -> link_config:
    if flags.codes == 0:
        raise ValueError("--codes must be at least 1")
    if flags.terminals is not None and not 1 <= flags.terminals <= 15:
        raise ValueError(f"--terminals must be from 1 to 15, not {flags.terminals}")
    if flags.users is not None and flags.users < (flags.terminals or 0):
        raise ValueError(f"--users {flags.users} must include the {flags.terminals} --terminals")
    if flags.users is not None and len(flags.input) > flags.users:
        raise ValueError(f"{len(flags.input)} files need as many users, not --users {flags.users}")
    names = (
        "codes modulation code_rate cell sample_rate frame_slots streams precoding_weight "
        "second_modulation second_code_rate feedback_delay fec tx_antennas"
    )
    lists = given(flags, " ".join(USER_LISTS))
    fields = given(flags, names) | lists | dimension_flags(flags) | fields
    counts = [len(flags.input), flags.terminals or 1, *map(len, lists.values())]
    users = max(counts) if flags.users is None else flags.users
    return link_config(
        flags.waveform or "scbt", users=users, feedback=bool(flags.feedback) or None, **fields
    )


def payload_of(flags: argparse.Namespace) -> Payload:
    return Payload(flags.input, flags.packets, flags.packet_size, flags.repeat, flags.seed)


def two_way_link(flags: argparse.Namespace, **fields: Any) -> link_config:
    for name in given(flags, "feedback feedback_delay lead_in"):
        raise ValueError(
            f"--{name.replace('_', '-')} is not for a two-way link "
            "(--uplink-freq or --adaptive), which sees to that"
        )
    if flags.fec not in (None, "ldpc"):
        raise ValueError(f"a two-way link needs --fec ldpc for HARQ, not {flags.fec}")
    return link_from_flags(flags, fec="ldpc", **fields)


def cell_of(flags: argparse.Namespace) -> dict[str, Any]:
    return given(flags, "terminals policy")


def adaptation_of(flags: argparse.Namespace, chooses_all: bool) -> Adaptation:
    """Whatever the flags leave open adapts."""
    of_streams = given(flags, "streams precoding_weight second_modulation second_code_rate")
    fixed = given(flags, "modulation code_rate user_modulation user_code_rate")
    rate = not (fixed or (of_streams and flags.waveform == "hsdpa"))
    free = chooses_all and not given(flags, " ".join(DIMENSIONS))
    streams = free and rate and not given(flags, "waveform") and flags.tx_antennas != 1
    return Adaptation(rate, streams, free and not given(flags, "profile"))


def add_radio_flags(
    parser: argparse.ArgumentParser,
    transmits: bool,
    receives: bool,
    tx_gains: Callable[[str], Any] | None = None,
) -> None:
    """`tx_gains` parses a --tx-gain that is swept."""
    add = parser.add_argument_group("radio").add_argument
    both = "; give it twice for a transmitter and a receiver" if transmits and receives else ""
    add("--usrp", action="append", default=[], metavar="ARGS",
        help=f"UHD device arguments, such as type=b200 or type=virtual{both}")  # fmt: skip
    add("--freq", type=quantity, metavar="HZ", help="centre frequency, such as 2.45G")
    add("--gain", type=plain, metavar="DB", help="in dB (a little over mid-range)")
    if tx_gains:
        add("--tx-gain", type=tx_gains, metavar="A[:STEP:B]", help="the gains to sweep, in dB")
    for direction in ("rx",) if tx_gains else ("tx", "rx") if transmits and receives else ():
        add(f"--{direction}-gain", type=plain, metavar="DB", help="in place of --gain")
    if not (transmits and receives):
        add("--antenna", help="the radio's port (TX/RX to transmit, RX2 to receive)")
    add("--subdev", help="UHD's subdevice specification (both channels of the radio)")
    add("--master-clock", type=quantity, metavar="HZ",
        help="the converters' clock rate (chosen for the sample rate)")  # fmt: skip
    add("--clock-source", help="internal, external, gpsdo or mimo; per board with commas")
    add("--time-source", help="internal, external, gpsdo or mimo; per board with commas")
    add("--lo-offset", type=quantity, metavar="HZ",
        help="of the local oscillator from --freq (just outside the band)")  # fmt: skip
    if transmits:
        add_lead_flag(add)


def add_lead_flag(add: Callable[..., Any]) -> None:
    add("--lead-time", type=plain, metavar="S", help="how far ahead bursts are scheduled "
        "(0.05; in a closed loop, as little as the host sustains)")  # fmt: skip


def add_uplink_flags(parser: argparse.ArgumentParser, transmits: bool) -> None:
    """For tx and rx. `transmits` is about the downlink."""
    add = parser.add_argument_group("acknowledged transfer").add_argument
    add(
        "--uplink-freq",
        type=quantity,
        metavar="HZ",
        help="where the terminal answers, so that the file arrives whole at the best rate",
    )
    add(
        "--uplink-gain",
        type=plain,
        metavar="DB",
        help=f"to {'receive' if transmits else 'transmit'} there (a little over mid-range)",
    )
    add("--timeout", type=plain, metavar="S",
        help=f"give up after this long without progress ({DEFAULT_TIMEOUT})")  # fmt: skip
    if transmits:
        add_policy_flags(add, "1; further users only listen")
    else:
        add_lead_flag(add)


def uplink_of(flags: argparse.Namespace) -> Uplink | None:
    if flags.uplink_freq is None:
        return None
    if flags.usrp and flags.freq is None:
        raise ValueError("--uplink-freq needs --freq, for the downlink")
    return Uplink(
        flags.uplink_freq, getattr(flags, "uplink_gain", None), getattr(flags, "timeout", None)
    )


def radio_of(flags: argparse.Namespace, direction: str) -> RadioSettings:
    if not flags.usrp:
        raise ValueError("--uplink-freq needs --usrp")
    return radio_settings(flags, direction)
