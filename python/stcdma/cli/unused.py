# SPDX-License-Identifier: GPL-3.0-or-later
"""Warns of each flag that was given, but that the other flags leave without effect."""

import argparse
import contextlib
import re
import warnings
from typing import Any, Iterator

from ..lab.experiment import fades
from ..measure.plan import has_streams
from ..stcdma_python import USER_LISTS, WAVEFORMS, link_config
from ..transfer.settings import DIMENSIONS
from .console import tell

_RADIO = "freq gain tx_gain rx_gain antenna subdev master_clock clock_source time_source lo_offset"
_MODE = "modulation code_rate streams precoding_weight second_modulation second_code_rate"


class _Given:
    """The flags of a command, with None for those that it lacks or that keep their default."""

    def __init__(self, flags: argparse.Namespace, parser: argparse.ArgumentParser):
        self._flags, self._parser = flags, parser

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._flags, name, None)
        return None if value == self._parser.get_default(name) else value

    def listed(self, name: str) -> list[Any]:
        value = getattr(self, name)
        return value if isinstance(value, list) else [] if value is None else [value]


def _has_passes(command: str, given: _Given) -> bool:
    if names := given.listed("receiver"):
        # A receiver from a file may call the iterative one.
        return "iterative" in names or any(":" in name for name in names)
    # A receiver on its own takes frames of every waveform.
    known = command in ("loopback", "measure") and given.listed("waveform")
    return any("iterative" in link_config(each).receivers() for each in known or WAVEFORMS)


def _reasons(command: str, given: _Given) -> Iterator[tuple[str, str]]:
    """Flags, and why they would have no effect."""
    if command in ("loopback", "tx", "rx") and not given.usrp:
        of_recording = command == "rx" or (command == "tx" and given.output != "-")
        yield _RADIO.removeprefix("freq" if of_recording else ""), "without --usrp"
    if command == "rx" and not given.uplink_freq:
        yield "lead_time", "without --uplink-freq"
    elif not (given.usrp or given.adaptive):
        yield "lead_time", "without --usrp"
    if not given.uplink_freq:
        yield "uplink_gain timeout", "without --uplink-freq"
    if command == "tx" and not given.uplink_freq:
        yield "terminals policy", "without --uplink-freq"
    elif command == "loopback" and not given.adaptive:
        yield "terminals policy duration", "without --adaptive"
    elif command == "net":
        ours = "user" if given.role == "base" else "terminals policy"
        yield ours, f"with --role {given.role}"
    if command == "loopback" and given.adaptive and given.duration is not None:
        yield "packets", "with --duration, which keeps the queues full"
    if given.rx_gain is not None and given.tx_gain is not None:
        yield "gain", "beside --tx-gain and --rx-gain"
    if command == "rx" and given.usrp:
        yield "datatype input_rate input_offset", "without --input"
    counts = (len(given.listed(name)) for name in ("snr_db", *USER_LISTS))
    users = max(1, *given.listed("users"), given.terminals or 1, *counts)
    if command in ("loopback", "tx") and len(given.listed("input")) >= users:
        yield "packets", "when every user has a file"
        if command == "tx" or given.usrp:
            yield "seed", "when every user has a file"
    if given.tx_antennas == 1:
        yield "tx_skew", "with one transmit antenna"
    if given.rx_antennas == 1:
        yield "rx_skew", "with one receive antenna"
    if command == "loopback" and given.tx_antennas == given.rx_antennas == 1:
        yield "correlation", "with one antenna at each end"
    if command == "tx" and given.uplink_freq:
        yield "rx_antennas", "with --uplink-freq, over which the terminal tells its own"
    elif command == "tx" and not (given.waveform == "jtrd" and given.usrp):
        yield "rx_antennas", "without --waveform jtrd on a radio"
    if command == "tx" and given.output and given.waveform == "jtrd":
        yield " ".join(DIMENSIONS) + " feedback_delay", "on jtrd without --usrp"
    if command != "ber" and not any(map(fades, given.listed("channel") or ["rayleigh:4"])):
        yield "doppler_hz correlation", "without a --channel that fades"
    if command != "ber" and given.passes and not _has_passes(command, given):
        yield "passes", "without --receiver iterative"
    per_tone = set(given.listed("receiver")) <= {"iterative", "pilot-mmse"}
    if command != "ber" and per_tone and given.listed("waveform") == ["ds"]:
        yield "equalizer_length equalizer_delay", "with a per-tone receiver"
    if "rls" not in given.listed("receiver"):
        yield "forgetting", "without --receiver rls"
    if command in ("loopback", "measure") and not (given.adaptive and not given.waveform):
        if not any(map(has_streams, given.listed("waveform"))):
            yield "scrambler", "without --waveform hsdpa"
    if command == "measure":
        yield from _reasons_of_measure(given)


def _reasons_of_measure(given: _Given) -> Iterator[tuple[str, str]]:
    if given.role == "send":
        yield "passes suppression", "on the side that sends"
    if given.role == "receive":
        yield "lead_time", "on the side that receives"
    if given.role == "receive" and given.input:
        yield "role", "with --input"
    if given.rx_gain is not None:
        yield "gain", "beside --rx-gain"
    if not any(map(has_streams, given.listed("waveform"))):
        yield "streams", "without --waveform hsdpa"


def _flag(name: str) -> str:
    return "--" + name.replace("suppression", "no-suppression").replace("_", "-")


@contextlib.contextmanager
def warning_of_unused(flags: argparse.Namespace, parser: argparse.ArgumentParser) -> Iterator[None]:
    """Warns of unused flags, and prints each of the library's warnings once, in flags' words."""
    told: set[str] = set()

    def as_flag(word: re.Match[str]) -> str:
        return _flag(word[0]) if hasattr(flags, word[0]) else word[0]

    def show(message: Any, *_: Any, **__: Any) -> None:
        text = re.sub(r"^\w+(?= has no effect)|(?<=no effect without )\w+", as_flag, str(message))
        if text not in told:
            told.add(text)
            tell(text)

    given = _Given(flags, parser)
    for names, reason in _reasons(parser.prog.split()[-1], given):
        for name in names.split():
            if getattr(given, name) is not None:
                show(f"{_flag(name)} has no effect {reason}")
    for name in _MODE.split() if given.feedback and given.waveform == "hsdpa" else ():
        if getattr(given, name) is not None:
            show(f"{_flag(name)} holds only while no report arrives: --feedback chooses the mode")
    if given.feedback and given.waveform == "hsdpa" and given.user_power_db:
        show("--feedback chooses one mode for all users, whatever their --user-power-db")
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield
