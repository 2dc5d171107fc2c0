# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags of stcdma measure, and what they ask for."""

import argparse
from typing import Any, Callable

from ..measure.listeners import Receivers
from ..measure.plan import Plan, has_streams
from ..stcdma_python import WAVEFORMS, link_config
from . import flags as shared
from .error_rates import snr_range
from .receive import add_input_flags

CHANNEL_FLAGS = ("channel", "doppler_hz", "cfo_hz", "clock_ppm", "interference", "linewidth_hz")
_SWEPT = ("users", "tx_antennas", "modulation", "fec", "code_rate", "profile", "streams")
_SHARED = ("cell", "sample_rate", "spreading_factor", "guard_length")
_SENDING = (*_SWEPT, "frames", "packet_size", "frame_slots", "tx_gain")
_RECEIVING = (
    "receiver", "rx_antennas", "rx_gain", "gain", "record", "output", "label", "work_budget"
)  # fmt: skip
_SIMULATING = (*CHANNEL_FLAGS, "snr_db", "seed")


def _list_of(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    def values(text: str) -> list[Any]:
        return list(dict.fromkeys(kind(part.strip()) for part in text.split(",")))

    return values


def add_flags(parser: argparse.ArgumentParser) -> None:
    words, counts = _list_of(str), _list_of(shared.integer)
    add = parser.add_argument
    add("--output", metavar="DIR", help="the same command resumes it (stcdma-measurement)")
    add("--label", help="a title for the report and the points")
    add("--role", choices=("send", "receive"), help="one side of a sweep between two hosts")
    add("--record", metavar="X.sigmf-meta", help="also save what was heard, for --input")
    add(
        "--duration", type=shared.plain, metavar="S", help="that --role receive listens at most"
    )
    add_input_flags(parser)
    add = parser.add_argument_group("the sweep; with commas, every combination").add_argument
    add("--waveform", type=words, help=f"of {', '.join(WAVEFORMS)} (scbt)")
    add("--receiver", type=words, help="each hears the same samples (each waveform's best)")
    add("--users", type=counts, help="one code each, as in the papers (all codes)")
    add("--tx-antennas", type=counts, help="1 or 2, at the same total power (2)")
    add("--rx-antennas", type=counts, help="the first so many antennas (2, or the recording's)")
    add("--modulation", type=words, help="bpsk, qpsk, 16qam or 64qam (qpsk)")
    add("--fec", type=words, help="convolutional or ldpc (convolutional)")
    add("--code-rate", type=words, help="such as 1/2, 2/3 or 3/4 (1/2)")
    add("--profile", type=words, help="standard, mobile or long-echo (standard)")
    add("--streams", type=counts, help="hsdpa: 1 or 2 (2)")
    add = parser.add_argument_group("the frames").add_argument
    add("--frames", type=shared.integer, help="for each point (50)")
    add("--packet-size", type=shared.integer, help="bytes (500)")
    add("--frame-slots", type=shared.integer, help="longest frame, in slots (automatic)")
    add("--cell", type=shared.integer, default=0, help="0 to 511 (0)")
    add("--sample-rate", type=shared.quantity, help="at two samples per chip (5M)")
    add("--spreading-factor", type=shared.integer, help="with one --waveform, at both ends")
    add("--guard-length", type=shared.integer, help="with one --waveform, at both ends")
    shared.add_pass_flags(parser)
    shared.add_budget_flag(parser, None, "0; with --role receive on a radio, 1")
    add = parser.add_argument_group("simulated channel").add_argument
    add("--snr-db", type=snr_range, metavar="A[:STEP:B]", help="the link SNR (0:2:12)")
    add("--seed", type=shared.seed, help="of the fading and the noise (0)")
    shared.add_channel_flags(add)
    shared.add_radio_flags(parser, transmits=True, receives=True, tx_gains=snr_range)


def _refuse(flags: argparse.Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if getattr(flags, name) not in (None, []):
            raise ValueError(f"--{name.replace('_', '-')} {reason}")


def mode_of(flags: argparse.Namespace) -> str:
    """simulate, radios, send, receive or recording. Raises ValueError for a flag it cannot use."""
    mode = (
        "recording" if flags.input else flags.role or ("radios" if flags.usrp else "simulate")
    )
    if mode == "recording":
        _refuse(flags, ("usrp", "record", "rx_gain"), "cannot go with --input")
        if flags.role == "send":
            raise ValueError("--role send cannot go with --input")
    else:
        _refuse(flags, ("datatype", "input_rate"), "needs --input")
    if mode in ("send", "receive") and len(flags.usrp) != 1:
        raise ValueError(f"--role {mode} needs one --usrp")
    if mode != "receive":
        _refuse(flags, ("duration",), "needs --role receive and --usrp")
    if mode == "simulate":
        _refuse(flags, ("tx_gain", "rx_gain"), "needs --usrp; a simulation sweeps --snr-db")
    else:
        other = "--usrp: a virtual USRP takes device arguments" if flags.usrp else "--input"
        _refuse(flags, _SIMULATING, f"is for the simulated channel, and cannot go with {other}")
    if mode in ("receive", "recording"):
        _refuse(flags, _SENDING, "is the sender's to choose: its frames announce it")
    if mode == "send":
        _refuse(flags, _RECEIVING, "is for the side that receives")
    if mode in ("send", "radios") and not flags.tx_gain:
        raise ValueError(
            "--usrp needs --tx-gain A[:STEP:B], the gains in dB that it may send at, "
            "or --role receive"
        )
    if (flags.spreading_factor or flags.guard_length) and len(flags.waveform or []) != 1:
        raise ValueError("--spreading-factor and --guard-length need exactly one --waveform")
    shared.refuse_radio_flags(flags)
    return mode


def kind_of_radio(args: str) -> str:
    from ..radios.choices import parse_args

    return "virtual" if parse_args(args).get("type") == "virtual" else "real"


def _given(flags: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(flags, name) for name in names if getattr(flags, name) is not None}


def channel_of(flags: argparse.Namespace) -> dict[str, Any]:
    return {"channel": "rayleigh:4"} | _given(flags, CHANNEL_FLAGS)


def plan_of(flags: argparse.Namespace, warn: Callable[[str], None]) -> Plan:
    choices = {"waveform": flags.waveform or ["scbt"]} | _given(flags, _SWEPT)
    choices |= {
        name: [value] for name, value in _given(flags, (*_SHARED, "frame_slots")).items()
    }
    if not any(map(has_streams, choices["waveform"])):
        choices.pop("streams", None)
    levels = sorted(set(flags.tx_gain or flags.snr_db or snr_range("0:2:12")))
    if not -100 <= levels[0] <= levels[-1] <= 300:
        raise ValueError("--snr-db and --tx-gain must be from -100 to 300")
    plan = Plan(
        choices,
        "tx_gain" if flags.usrp else "snr_db",
        levels,
        50 if flags.frames is None else flags.frames,
        500 if flags.packet_size is None else flags.packet_size,
        kind_of_radio(flags.usrp[0]) if flags.usrp else "simulated",
    )
    # A value that no combination can use is a mistake, not a gap in the table.
    for name in set(choices) - set(_SHARED) - {"streams"}:
        if set(choices[name]) - {getattr(each.config, name) for each in plan.settings}:
            raise ValueError("; ".join(plan.refusals[:3]) or f"--{name} gives two equal frames")
    for refusal in plan.refusals:
        warn(f"some combinations are left out: {refusal}")
    plan.announcement(plan.total)
    return plan


def budget_of(flags: argparse.Namespace) -> float:
    """Only a receiver that must keep up with another host's sweep needs its work bounded."""
    usual = 1 if mode_of(flags) == "receive" else 0
    return float(usual if flags.work_budget is None else flags.work_budget)


def receivers_of(
    flags: argparse.Namespace, waveforms: list[str], antennas: int = 2
) -> Receivers:
    fields = _given(flags, _SHARED)
    if (
        flags.profile
        and len(flags.profile) == 1
        and (flags.spreading_factor or flags.guard_length)
    ):
        fields["profile"] = flags.profile[0]
    for waveform in waveforms:
        link_config(waveform)
    receivers = Receivers(
        waveforms,
        flags.receiver or [],
        flags.rx_antennas or [antennas],
        fields,
        flags.passes,
        flags.suppression,
        flags.work_budget,
    )
    receivers.check()
    return receivers


def request_of(flags: argparse.Namespace) -> dict[str, Any]:
    """The flags that decide the result, and so must not change when it is resumed."""
    free = (
        "output",
        "label",
        "json",
        "run",
        "pipes",
        "standard_output",
        "record",
        "duration",
        "lead_time",
    )
    return {name: value for name, value in vars(flags).items() if name not in free}
