# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that suit each kind of USRP. Nothing here opens one."""

import math
from typing import Any

from gnuradio import uhd

B200_MAX_CLOCK = 61.44e6  # Half as much with two channels.

# Two channels of each kind of radio, by a part of the name that UHD gives its board.
_SUBDEVICES = {"B210": "A:A A:B", "X3": "A:0 B:0", "N31": "A:0 A:1", "N2": "A:0"}

# The master clocks of the radios that choose theirs as they open, the default first.
_MASTER_CLOCKS = {"x300": (200e6, 184.32e6), "n3xx": (125e6, 122.88e6, 153.6e6)}

_VIRTUAL_TYPES = {"x310": "x300", "n310": "n3xx", "n210": "usrp2"}
_USB_FRAME_SAMPLES = 2040
_USB_BUFFER_TIME = 0.1
_MOST_USB_FRAMES = 512  # Each way, within the 16 MB that Linux gives to USB transfers.


def parse_args(args: str) -> dict[str, str]:
    pairs = (part.partition("=") for part in args.split(",") if part.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def _device_type(fields: dict[str, str]) -> str | None:
    if fields.get("type") == "virtual":
        return _VIRTUAL_TYPES.get(fields.get("model", ""), "b200")
    return fields.get("type")


def two_channel_subdev(board: str) -> str | None:
    return next((spec for name, spec in _SUBDEVICES.items() if name in board.upper()), None)


def is_even_ratio(clock: float, rate: float) -> bool:
    """Whether a half-band filter runs, or none is needed. A CIC filter alone droops."""
    ratio = round(clock / rate)
    return math.isclose(clock, ratio * rate) and (ratio == 1 or ratio % 2 == 0)


def device_args(args: str, sample_rate: float) -> str:
    """UHD device arguments, with what the link needs added unless it is there.

    A radio that may be on USB gets buffers for a pause of the host: UHD's own last a few
    milliseconds. An X310 or N310 gets the master clock that suits the sample rate.
    """
    fields = parse_args(args)
    kind, added = _device_type(fields), {}
    on_network = any("addr" in key or key == "resource" for key in fields)
    if kind == "b200" or (kind is None and not on_network):
        frames = math.ceil(2 * _USB_BUFFER_TIME * sample_rate / _USB_FRAME_SAMPLES)
        for key in ("num_recv_frames", "num_send_frames"):
            added[key] = min(max(frames, 16), _MOST_USB_FRAMES)
    suitable = [c for c in _MASTER_CLOCKS.get(kind or "", ()) if is_even_ratio(c, sample_rate)]
    if suitable:
        added["master_clock_rate"] = round(suitable[0])
    return ",".join([args, *(f"{key}={added[key]}" for key in added if key not in fields)])


def b200_master_clock(sample_rate: float, channels: int) -> float:
    """The sample rate times the largest power of two that the radio allows."""
    fastest = B200_MAX_CLOCK / (2 if sample_rate <= B200_MAX_CLOCK / 2 else channels)
    if sample_rate > fastest:
        raise ValueError(
            f"a B210 reaches {fastest / 1e6:g}M on {channels} channels, not {sample_rate:g} S/s"
        )
    return float(sample_rate * 2 ** math.floor(math.log2(fastest / sample_rate)))


def lo_offset(sample_rate: float, master_clock: float, bandwidth: float) -> float:
    """How far to put the LO from the centre, so that its leakage is out of band.

    It is 0 if the band would then leave the master clock's or the front end's.
    """
    fits = 2.5 * sample_rate <= master_clock and 2.2 * sample_rate <= bandwidth
    return 0.75 * sample_rate if fits else 0


def tune_request(frequency: float, sample_rate: float) -> Any:
    """A centre frequency for a UHD block in GRC, which suits every kind of radio.

    A B210 changes its master clock when two channels start, and a shift that no longer fits
    wraps around. That clock is four times the sample rate or more only up to 7.68 MS/s.
    """
    slowest_clock = sample_rate * (4 if 8 * sample_rate <= B200_MAX_CLOCK else 1)
    return uhd.tune_request(frequency, lo_offset(sample_rate, slowest_clock, 40e6))
