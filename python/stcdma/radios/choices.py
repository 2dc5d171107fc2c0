# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that suit each kind of USRP. Nothing here opens one."""

import math
from typing import Any

from gnuradio import uhd

B200_MAX_CLOCK = 61.44e6  # Half as much with two channels.

# Two channels of each kind of radio, by a part of the name that UHD gives its board.
_SUBDEVICES = {
    "B210": "A:A A:B", "X3": "A:0 B:0", "2974": "A:0 B:0", "N31": "A:0 A:1", "N32": "A:0 B:0",
    "N2": "A:0",
}  # fmt: skip
# The master clocks of the radios that choose theirs as they open, by a part of the board's
# name. An X410 has one pair of them, which depends on its FPGA image.
_MASTER_CLOCKS = {
    "X3": (200e6, 184.32e6),
    "2974": (200e6, 184.32e6),
    "N32": (245.76e6, 200e6, 250e6),
    "N3": (125e6, 122.88e6, 153.6e6),
    "X41": (245.76e6, 250e6, 491.52e6, 500e6, 122.88e6, 125e6),
}
_BOARDS = {"x300": "X3", "n3xx": "N3", "x4xx": "X41", "e3xx": "E3", "b200": "B2", "usrp2": "N2"}
_USB_FRAME_SAMPLES = 2040
_USB_BUFFER_TIME = 0.1
_MOST_USB_FRAMES = 512  # Each way, within the 16 MB that Linux gives to USB transfers.


def parse_args(args: str) -> dict[str, str]:
    pairs = (part.partition("=") for part in args.split(",") if part.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def _board_of(fields: dict[str, str]) -> str:
    """As much of the board's name as the arguments tell. An n3xx is taken for an N310."""
    if fields.get("type") == "virtual":
        return fields.get("model", "b210").upper()
    return fields.get("product", "").upper() or _BOARDS.get(fields.get("type", ""), "")


def master_clocks(board: str, sample_rate: float) -> list[float]:
    """The master clocks to ask this board for, the best first. None if it needs no asking."""
    if board.startswith("E3"):
        return [b200_master_clock(sample_rate, 1)] if sample_rate <= B200_MAX_CLOCK else []
    clocks = next((each for name, each in _MASTER_CLOCKS.items() if name in board), ())
    even = [clock for clock in clocks if is_even_ratio(clock, sample_rate)]
    whole = [clock for clock in clocks if math.isclose(clock / sample_rate % 2, 1)]
    return even or (whole if clocks[:1] != tuple(whole[:1]) else [])


def other_clocks(args: str, sample_rate: float) -> list[float]:
    """To try if the radio refuses the one that device_args() asks for."""
    fields = parse_args(args)
    board = "" if "master_clock_rate" in fields else _board_of(fields)
    return master_clocks(board, sample_rate)[1:] + master_clocks("N32", sample_rate) * (
        board == "N3"
    )


def two_channel_subdev(board: str) -> str | None:
    return next((spec for name, spec in _SUBDEVICES.items() if name in board.upper()), None)


def subdev_for(board: str, channels: int) -> str | None:
    """The front ends of each board for so many channels. None leaves UHD's choice."""
    if channels > 2 and "N31" in board.upper():
        return "A:0 A:1 B:0 B:1"
    return two_channel_subdev(board) if channels > 1 else None


def is_even_ratio(clock: float, rate: float) -> bool:
    """Whether a half-band filter runs, or none is needed. A CIC filter alone droops."""
    ratio = round(clock / rate)
    return math.isclose(clock, ratio * rate) and (ratio == 1 or ratio % 2 == 0)


def device_args(args: str, sample_rate: float) -> str:
    """UHD device arguments, with what the link needs added unless it is there.

    A radio that may be on USB gets buffers for a pause of the host: UHD's own last a few
    milliseconds. A radio whose type, or product, is named gets the master clock that suits the
    sample rate. Give an N320 or N321 as product=n320, since type=n3xx is taken for an N310.
    """
    fields = parse_args(args)
    board, added = _board_of(fields), {}
    on_network = any("addr" in key or key == "resource" for key in fields)
    if board.startswith("B2") or not (board or "type" in fields or on_network):
        frames = math.ceil(2 * _USB_BUFFER_TIME * sample_rate / _USB_FRAME_SAMPLES)
        for key in ("num_recv_frames", "num_send_frames"):
            added[key] = min(max(frames, 16), _MOST_USB_FRAMES)
    if suitable := master_clocks(board, sample_rate):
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


def safe_lo_offset(sample_rate: float) -> float:
    """An LO offset that suits every kind of radio.

    A B210 changes its master clock when two channels start, and a shift that no longer fits
    wraps around. That clock is four times the sample rate or more only up to 7.68 MS/s.
    """
    slowest_clock = sample_rate * (4 if 8 * sample_rate <= B200_MAX_CLOCK else 1)
    return lo_offset(sample_rate, slowest_clock, 40e6)


def tune_request(frequency: float, sample_rate: float) -> Any:
    """A centre frequency for a UHD block in GRC, with the LO where it suits every radio."""
    return uhd.tune_request(frequency, safe_lo_offset(sample_rate))
