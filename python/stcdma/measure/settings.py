# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep is asked for, and the plan and receivers that this makes."""

import os
from dataclasses import asdict, dataclass, field
from typing import Any, Callable, Iterable, Sequence

from ..digests import digest_of
from ..files import PathName
from ..radios.named import kind_of_radio, refuse_without_radio
from ..receivers import find, resolve
from ..stcdma_python import USER_LISTS, WAVEFORMS, link_config
from ..transfer.settings import DIMENSIONS
from .listeners import FIR_FIELDS, Receivers
from .plan import LEVEL_NAMES, Plan, has_streams

CHANNEL_FLAGS = (
    "channel", "doppler_hz", "cfo_hz", "clock_ppm", "interference", "linewidth_hz", "correlation"
)  # fmt: skip
# Each combination of these is a sweep of its own.
CONDITIONS = ("channel", "doppler_hz")
_SWEPT = ("users", "tx_antennas", "modulation", "fec", "code_rate", "profile", "streams")
_OF_MCBS = ("tones", "precoder", "guard")
_SHARED = ("cell", "sample_rate", *DIMENSIONS)
_SENDING = (*_SWEPT, *USER_LISTS, "frames", "packet_size", "frame_slots", "tx_gain")
_RECEIVING = (
    "receiver", "rx_antennas", "rx_gain", "gain", "record", "output", "label", "work_budget",
    "scrambler", "forgetting", *FIR_FIELDS,
)  # fmt: skip
_SIMULATING = (*CHANNEL_FLAGS, "snr_db", "snr_per_bit_db", "seed")
_LISTS = (
    *_SWEPT,
    *LEVEL_NAMES,
    *USER_LISTS,
    "waveform",
    "receiver",
    "rx_antennas",
    "usrp",
    "input",
)
# These settings do not decide the result, so they may change when a sweep is resumed.
_FREE = ("output", "label", "record", "duration", "lead_time")


@dataclass
class Settings:
    """Named as the flags of stcdma measure, and with None for their defaults.

    A field that is a list also takes a single value. A receiver may also be a function.
    """

    output: PathName | None = None
    label: str | None = None
    role: str | None = None
    record: PathName | None = None
    duration: float | None = None
    # A recording.
    input: list[str] = field(default_factory=list)
    datatype: str | None = None
    input_rate: float | None = None
    input_offset: float | None = None
    # The sweep takes every combination of these.
    waveform: list[str] | None = None
    receiver: list[str] | None = None
    users: list[int] | None = None
    tx_antennas: list[int] | None = None
    rx_antennas: list[int] | None = None
    modulation: list[str] | None = None
    fec: list[str] | None = None
    code_rate: list[str] | None = None
    profile: list[str] | None = None
    streams: list[int] | None = None
    # The frames and the receivers.
    frames: int | None = None
    packet_size: int | None = None
    frame_slots: int | None = None
    cell: int = 0
    sample_rate: float | None = None
    spreading_factor: int | None = None
    guard_length: int | None = None
    passes: int = 4
    suppression: bool = True
    work_budget: float | None = None
    # A simulated channel.
    snr_db: list[float] | None = None
    seed: int | None = None
    channel: Any = None  # A name, or a list of them.
    cfo_hz: float | None = None
    clock_ppm: float | None = None
    doppler_hz: Any = None  # A number, or a list of them.
    interference: str | None = None
    linewidth_hz: float | None = None
    # Radios.
    usrp: list[str] = field(default_factory=list)
    freq: float | None = None
    gain: float | None = None
    tx_gain: list[float] | None = None
    rx_gain: float | None = None
    subdev: str | None = None
    master_clock: float | None = None
    clock_source: str | None = None
    time_source: str | None = None
    lo_offset: float | None = None
    lead_time: float | None = None
    # More of the simulated channel.
    correlation: str | None = None
    snr_per_bit_db: list[float] | None = None
    # Each is one setting, with a value for each user.
    user_power_db: list[float] | None = None
    user_codes: list[int] | None = None
    user_modulation: list[str] | None = None
    user_code_rate: list[str] | None = None
    # More of the frames and the receivers.
    block_length: int | None = None
    burst_length: int | None = None
    tones: int | None = None
    precoder: str | None = None
    guard: str | None = None
    scrambler: str | None = None
    forgetting: float | None = None
    equalizer_length: int | None = None
    equalizer_delay: int | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            several = isinstance(value, Iterable) and not isinstance(value, str)
            if (name in _LISTS and value is not None) or (name in CONDITIONS and several):
                values = [_plain(each) for each in (value if several else [value])]
                if not values and name not in ("usrp", "input"):
                    raise ValueError(f"{name} needs at least one value")
                value = list(map(float, values)) if name in LEVEL_NAMES else values
                if name in CONDITIONS:
                    value = list(dict.fromkeys(values)) if len(set(values)) > 1 else values[0]
            elif several:
                raise ValueError(f"{name} takes one value: run a sweep for each")
            setattr(self, name, _plain(value))
        for name in ("frames", "packet_size", "passes", "suppression"):
            if not isinstance(value := getattr(self, name), int | None):
                raise TypeError(f"{name} cannot be {value!r}")
        if self.role not in (None, "send", "receive"):
            raise ValueError(f"role must be send or receive, not '{self.role}'")
        if self.snr_db and self.snr_per_bit_db:
            raise ValueError("give --snr-db or --snr-per-bit-db, not both")
        self.receiver = self.receiver and [resolve(each) for each in self.receiver]

    def request(self) -> dict[str, Any]:
        """The settings that decide the result."""
        request = {name: value for name, value in asdict(self).items() if name not in _FREE}
        own = [find(waveform, name) for name in self.receiver or [] for waveform in WAVEFORMS]
        code = {each.name + each.fingerprint() for each in own if each}
        return request | ({"receiver_code": digest_of(code)} if code else {})

    def values_of(self, name: str) -> list[Any]:
        """Those of the channel or the Doppler."""
        return value if isinstance(value := getattr(self, name), list) else [value]


def _plain(value: Any) -> Any:
    """The value in a form that JSON can hold."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.item() if hasattr(value, "dtype") else value


def _refuse(asked: Settings, names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if getattr(asked, name) not in (None, []):
            raise ValueError(f"--{name.replace('_', '-')} {reason}")


def mode_of(asked: Settings) -> str:
    """simulate, radios, send, receive or recording. Raises ValueError for what it cannot use."""
    mode = "recording" if asked.input else asked.role or ("radios" if asked.usrp else "simulate")
    if mode == "recording":
        _refuse(asked, ("usrp", "record", "rx_gain"), "cannot go with --input")
        if asked.role == "send":
            raise ValueError("--role send cannot go with --input")
    else:
        _refuse(asked, ("datatype", "input_rate", "input_offset"), "needs --input")
    if mode in ("send", "receive") and len(asked.usrp) != 1:
        raise ValueError(f"--role {mode} needs one --usrp")
    if mode != "receive":
        _refuse(asked, ("duration",), "needs --role receive and --usrp")
    if mode == "simulate":
        _refuse(asked, ("tx_gain", "rx_gain"), "needs --usrp; a simulation sweeps --snr-db")
    else:
        other = "--usrp: a virtual USRP takes device arguments" if asked.usrp else "--input"
        _refuse(asked, _SIMULATING, f"is for the simulated channel, and cannot go with {other}")
    if mode in ("receive", "recording"):
        _refuse(asked, _SENDING, "is the sender's to choose: its frames announce it")
    if mode == "send":
        _refuse(asked, _RECEIVING, "is for the side that receives")
    if mode in ("send", "radios") and not asked.tx_gain:
        raise ValueError(
            "--usrp needs --tx-gain A[:STEP:B], the gains in dB that it may send at, "
            "or --role receive"
        )
    if (asked.spreading_factor or asked.guard_length) and len(asked.waveform or []) != 1:
        raise ValueError("--spreading-factor and --guard-length need exactly one --waveform")
    refuse_without_radio(asked, but="freq" if mode == "recording" else "")
    return mode


def _given(asked: Settings, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(asked, name) for name in names if getattr(asked, name) is not None}


def channel_of(asked: Settings) -> dict[str, Any]:
    return {"channel": "rayleigh:4"} | _given(asked, CHANNEL_FLAGS)


def plan_of(asked: Settings, warn: Callable[[str], None]) -> Plan:
    choices = {"waveform": asked.waveform or ["scbt"]} | _given(asked, _SWEPT)
    choices |= {
        name: [value]
        for name, value in _given(asked, (*_SHARED, *USER_LISTS, "frame_slots")).items()
    }
    if not any(map(has_streams, choices["waveform"])):
        choices.pop("streams", None)
    for name in _OF_MCBS if "mcbs" not in choices["waveform"] else ():
        if choices.pop(name, None) and mode_of(asked) == "send":  # A receiver warns of its own.
            warn(f"--{name} has no effect without --waveform mcbs")
    level_name = next((name for name in LEVEL_NAMES if getattr(asked, name)), "snr_db")
    levels = sorted(set(getattr(asked, level_name) or map(float, range(0, 13, 2))))
    if asked.snr_per_bit_db:
        choices["rx_antennas"] = [max(asked.rx_antennas or [2])]
    precodes = any(link_config(each).feedback for each in choices["waveform"])
    if precodes and asked.rx_antennas not in (None, [2]):
        choices["precoded_for"] = asked.rx_antennas
    if not -100 <= levels[0] <= levels[-1] <= 300:
        raise ValueError("--snr-db and --tx-gain must be from -100 to 300")
    plan = Plan(
        choices,
        level_name,
        levels,
        50 if asked.frames is None else asked.frames,
        500 if asked.packet_size is None else asked.packet_size,
        kind_of_radio(asked.usrp[0]) if asked.usrp else "simulated",
    )
    # A value that no combination can use is a mistake, not a gap in the table.
    for name in set(choices) - {*_SHARED, *USER_LISTS, "streams", "precoded_for"}:
        if set(choices[name]) - {getattr(each.config, name) for each in plan.settings}:
            raise ValueError("; ".join(plan.refusals[:3]) or f"--{name} gives two equal frames")
    for refusal in plan.refusals:
        warn(f"some combinations are left out: {refusal}")
    plan.announcement(plan.total)
    return plan


def budget_of(asked: Settings) -> float:
    """Only a receiver that must keep up with another host's sweep needs its work bounded."""
    usual = 1 if mode_of(asked) == "receive" else 0
    return float(usual if asked.work_budget is None else asked.work_budget)


def receivers_of(
    asked: Settings, budget: float, waveforms: Sequence[str], antennas: int = 2
) -> Receivers:
    fields = _given(asked, (*_SHARED, *FIR_FIELDS))
    if asked.profile and len(asked.profile) == 1 and _given(asked, DIMENSIONS):
        fields["profile"] = asked.profile[0]
    for waveform in waveforms:
        link_config(waveform)
    receivers = Receivers(
        waveforms,
        asked.receiver or [],
        asked.rx_antennas or [antennas],
        fields,
        asked.passes,
        asked.suppression,
        budget,
        **_given(asked, ("scrambler", "forgetting")),
    )
    receivers.check()
    return receivers
