# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio's settings from options that are named as the commands' flags are."""

from typing import Any

from .choices import parse_args
from .opening import RadioSettings

_OPTIONS = "freq gain antenna subdev master_clock clock_source time_source lo_offset".split()


def refuse_without_radio(options: Any, but: str = "") -> None:
    """Raises ValueError if a radio is set up, but none is named."""
    for name in _OPTIONS:
        if not options.usrp and name != but and getattr(options, name, None) is not None:
            raise ValueError(f"--{name.replace('_', '-')} needs --usrp")


def kind_of_radio(args: str) -> str:
    return "virtual" if parse_args(args).get("type") == "virtual" else "real"


def radio_settings(options: Any, direction: str, gain: float | None = None) -> RadioSettings:
    """For tx or rx. Of two radios, the first transmits."""
    if len(options.usrp) > (2 if hasattr(options, "tx_gain") else 1):
        raise ValueError("--usrp is given too often")
    args = options.usrp[0 if direction == "tx" else -1]
    if options.freq is None and "type=virtual" not in args:
        raise ValueError("--usrp needs --freq, in a band that you are permitted to use")
    gain = getattr(options, f"{direction}_gain", None) if gain is None else gain
    return RadioSettings(
        args,
        2.45e9 if options.freq is None else options.freq,
        options.gain if gain is None else gain,
        options.subdev,
        getattr(options, "antenna", None),
        options.master_clock,
        options.clock_source,
        options.time_source,
        options.lo_offset,
    )
