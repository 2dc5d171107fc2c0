# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens and sets up one direction of a USRP."""

import contextlib
import itertools
import math
import re
import time
from dataclasses import dataclass
from typing import Any, Callable

from gnuradio import uhd

from ..stcdma_python import burst_timer, link_config
from . import choices

Warn = Callable[[str], None]

# Seconds for which a radio may distort a burst's start. No figure is documented; srsLTE's
# configuration gave a B210 400 us.
SETTLING_TIME = 500e-6

# Seconds of samples in each read. UHD's packets are so short that, one at a time, they
# would wake every block behind the source thousands of times a second.
_READ_TIME = 2e-3
# gr-uhd starts a stream 0.1 s ahead. If the first read times out, GNU Radio lets the source sleep
# for 0.25 s, and the radio overflows.
READ_TIMEOUT = 0.3


class TooFewChannels(ValueError):
    pass


class UnlockedReference(ValueError):
    pass


@dataclass(frozen=True)
class RadioSettings:
    """One direction of a radio. None picks what suits the model.

    args: UHD device arguments, such as "type=b200" or "type=virtual".
    gain: In dB. None is a little over the middle of the range.
    antenna: The port of every channel, or one for each with commas.
    clock_source, time_source: One for the radio, or one per board with commas.
    lo_offset: In Hz. None puts the LO just outside the band if the radio can.
    """

    args: str
    frequency: float
    gain: float | None = None
    subdev: str | None = None
    antenna: str | None = None
    master_clock: float | None = None
    clock_source: str | None = None
    time_source: str | None = None
    lo_offset: float | None = None


def _open_with(args: str, rate: float, channels: int, transmit: bool) -> Any:
    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    if transmit:
        return uhd.usrp_sink(args, stream, "burst_len")
    source = uhd.usrp_source(args, stream)
    source.set_recv_timeout(READ_TIMEOUT, False)
    source.set_max_noutput_items(max(math.ceil(_READ_TIME * rate), 2048))
    return source


def board_of(radio: Any) -> str:
    return str(radio.get_usrp_info(0).get("mboard_id", "")).upper()


def _open_at_first_clock(
    args: str, clocks: list[float], rate: float, channels: int, transmit: bool
) -> Any:
    """None if it takes none of them."""
    for clock in clocks:
        with contextlib.suppress(RuntimeError, ValueError):
            given = choices.device_args(f"{args},master_clock_rate={clock:.0f}", rate)
            return _open_with(given, rate, channels, transmit)
    return None


def _open(settings: RadioSettings, rate: float, channels: int, transmit: bool) -> Any:
    """The arguments may not tell the board, and its master clock can be chosen only here."""
    args, how = settings.args, (rate, channels, transmit)
    if settings.master_clock:
        args += f",master_clock_rate={settings.master_clock:.0f}"
    try:
        radio = _open_with(choices.device_args(args, rate), *how)
    except RuntimeError as error:
        clocks = [] if "No devices found" in str(error) else choices.other_clocks(args, rate)
        if radio := _open_at_first_clock(args, clocks, *how):
            return radio
        raise
    better = choices.master_clocks(board_of(radio), rate)
    if "master_clock_rate" in args or not better or radio.get_clock_rate() in better:
        return radio
    del radio  # UHD closes it, unless the other direction is open.
    return _open_at_first_clock(args, better, *how) or _open_with(args, *how)


def count_channels(radio: Any) -> int:
    return sum(len(radio.get_subdev_spec(i).split()) for i in range(radio.get_num_mboards()))


def _too_few_channels(found: int, wanted: int, transmit: bool) -> TooFewChannels:
    has = f"this radio has {found} {'transmit' if transmit else 'receive'} channel"
    flag = "--tx-antennas" if transmit else "--rx-antennas"
    advice = f"use {flag} {found}" if found else "check its daughterboards"
    return TooFewChannels(f"{has}{'s' * (found != 1)}, not {wanted}: {advice}")


def _can_tune(radio: Any, channel: int) -> bool:
    """UHD fills an empty slot, and the side that a daughterboard lacks, with a dummy."""
    return bool(radio.get_freq_range(channel).stop() > 0)


def _choose_subdevices(radio: Any, wanted: str | None, channels: int, transmit: bool) -> None:
    subdev = wanted or choices.subdev_for(board_of(radio), channels)
    if subdev:
        radio.set_subdev_spec(subdev, uhd.ALL_MBOARDS)
    if count_channels(radio) < channels:
        raise _too_few_channels(count_channels(radio), channels, transmit)
    if all(_can_tune(radio, channel) for channel in range(channels)):
        return
    if wanted:
        raise ValueError(f"--subdev {wanted} names a slot with no daughterboard for this")
    found = []
    for name in ("A:0", "A:1", "B:0", "B:1"):
        with contextlib.suppress(RuntimeError, ValueError, KeyError, IndexError):
            radio.set_subdev_spec(name, uhd.ALL_MBOARDS)
            found += [name] if _can_tune(radio, 0) else []
    if len(found) < channels:
        raise _too_few_channels(len(found), channels, transmit)
    radio.set_subdev_spec(" ".join(found[:channels]), uhd.ALL_MBOARDS)


def _choose_antennas(
    radio: Any, wanted: str | None, channels: int, transmit: bool, warn: Warn
) -> None:
    offered = radio.get_antennas(0)
    # Both channels of one TwinRX have both ports, and would share one that both were given.
    twin = not transmit and "TwinRX" in radio.get_usrp_info(0).get("rx_subdev_name", "")
    usual = [x for x in (("TX/RX", "TX/RX0") if transmit else ("RX2", "RX1")) if x in offered]
    names = wanted.split(",") if wanted else ["RX1", "RX2"] * 2 if twin else usual[:1]
    if wanted and len(names) not in (1, channels):
        raise ValueError(f"--antenna takes one name, or {channels}, not '{wanted}'")
    for channel, name in zip(range(channels), itertools.cycle(names)):
        radio.set_antenna(name, channel)
    if twin and channels > 1 and radio.get_antenna(0) == radio.get_antenna(1):
        warn("both channels of the TwinRX hear one antenna: use --antenna RX1,RX2")


def _wait_for_lock(read: Callable[[], Any]) -> bool:
    deadline = time.monotonic() + 1.5
    while not read().to_bool():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True


def _source_of(index: int, board: str, wanted: str | None) -> str | None:
    """The second of two N210 follows the first over the MIMO cable, unless both are external."""
    sources = wanted.split(",") if wanted else []
    if index < len(sources):
        return sources[index]
    follows = index > 0 and "N2" in board and sources != ["external"]
    return "mimo" if follows else (sources[0] if sources else None)


def _set_clocks(
    radio: Any, settings: RadioSettings, rate: float, board: str, channels: int, warn: Warn
) -> None:
    boards = radio.get_num_mboards()
    if board.startswith("B2"):
        # Even if the clock is right already: until it is set, UHD picks it again when a
        # stream starts, after the radio has been tuned.
        if not settings.master_clock and "master_clock" not in settings.args:
            radio.set_clock_rate(choices.b200_master_clock(rate, channels))
        if channels == 2 and radio.get_clock_rate() > choices.B200_MAX_CLOCK / 2 + 1:
            raise ValueError("with two channels, a B210's master clock may be 30.72M at most")
    clocks = settings.clock_source
    if boards > 1 and "N2" not in board and channels > len(radio.get_subdev_spec(0).split()):
        clocks = clocks or "external"
        if "internal" in clocks.split(",")[-1]:
            warn("boards on their own oscillators drift apart: use --clock-source external")
    # With no MIMO cable, only a common pulse aligns two boards.
    apart = boards > 1 and _source_of(1, board, clocks) == "external"
    times = settings.time_source or ("external" if apart else None)
    for index in range(boards):
        clock_source = _source_of(index, board, clocks)
        if clock_source:
            radio.set_clock_source(clock_source, index)
        if time_source := _source_of(index, board, times):
            radio.set_time_source(time_source, index)
        sensor = "mimo_locked" if clock_source == "mimo" else "ref_locked"
        if clock_source not in (None, "internal") and not _wait_for_lock(
            lambda: radio.get_mboard_sensor(sensor, index)
        ):
            other = "--clock-source internal"
            if clock_source == "mimo" or boards > 1:
                other = "10 MHz and PPS on both boards, with --clock-source external"
            raise UnlockedReference(
                f"the radio does not lock to its {clock_source} reference: "
                f"check the cable, or use {other}"
            )
    if boards > 1 and times:
        radio.set_time_unknown_pps(uhd.time_spec(0))


def _tune(radio: Any, settings: RadioSettings, channel: int, transmit: bool, warn: Warn) -> None:
    rate = radio.get_samp_rate()
    offset = settings.lo_offset
    if offset is None:
        offset = choices.lo_offset(rate, radio.get_clock_rate(), radio.get_bandwidth(channel))
    elif abs(offset) > radio.get_clock_rate() / 2:
        raise ValueError(
            f"--lo-offset may be half the master clock at most, {radio.get_clock_rate() / 2:g}"
        )
    radio.set_center_freq(uhd.tune_request(settings.frequency, offset), channel)
    if abs(radio.get_center_freq(channel) - settings.frequency) > min(0.01 * rate, 1e3):
        band = radio.get_freq_range(channel)
        raise ValueError(
            f"the radio tunes from {band.start():g} to {band.stop():g} Hz, "
            f"not to {settings.frequency:g}"
        )
    if "lo_locked" in radio.get_sensor_names(channel) and not _wait_for_lock(
        lambda: radio.get_sensor("lo_locked", channel)
    ):
        warn(f"channel {channel}'s LO is not locked: try another --freq or --lo-offset")
    if settings.gain is None:
        radio.set_normalized_gain(0.55, channel)
        return
    # UHD would clip it to the top of the range, which is full power.
    if transmit and settings.gain > (top := radio.get_gain_range(channel).stop()):
        raise ValueError(
            f"this radio's transmit gain ends at {top:g} dB, so {settings.gain:g} dB would be "
            "full power: give a lower gain"
        )
    radio.set_gain(settings.gain, channel)
    if abs(radio.get_gain(channel) - settings.gain) > 1:
        warn(f"the gain is {radio.get_gain(channel):g} dB, the nearest that this radio has")


def _check_rate(radio: Any, wanted: float, warn: Warn) -> None:
    rate, clock = radio.get_samp_rate(), radio.get_clock_rate()
    if abs(rate / wanted - 1) > 1e-6:
        warn(
            f"the radio changed the sample rate from {wanted:.8g} to {rate:.8g}: give both "
            f"ends a --sample-rate that divides their master clock, here {clock:.8g}"
        )
    elif not choices.is_even_ratio(clock, rate):
        # The nearest even ratio that gives a rate of few digits.
        better = min(
            (ratio for ratio in range(2, 513, 2) if clock / ratio % 1e3 == 0),
            key=lambda ratio: abs(math.log(clock / ratio / rate)),
            default=round(clock / rate) + 1,
        )
        warn(
            "the master clock is an odd multiple of the sample rate, so the radio's filter "
            f"droops and costs about 1 dB: try --sample-rate {clock / better / 1e6:.9g}M"
        )


def configure(
    radio: Any, settings: RadioSettings, config: link_config, transmit: bool, warn: Warn
) -> None:
    """Applies every setting but the device arguments."""
    channels = config.tx_antennas if transmit else config.rx_antennas
    _choose_subdevices(radio, settings.subdev, channels, transmit)
    _set_clocks(radio, settings, config.sample_rate, board_of(radio), channels, warn)
    radio.set_samp_rate(config.sample_rate)
    _choose_antennas(radio, settings.antenna, channels, transmit, warn)
    for channel in range(channels):
        _tune(radio, settings, channel, transmit, warn)
    _check_rate(radio, config.sample_rate, warn)


def open_radio(
    settings: RadioSettings, config: link_config, transmit: bool, warn: Warn = print
) -> Any:
    """A configured uhd.usrp_sink, or else a uhd.usrp_source.

    Compare its get_samp_rate() with the configuration's: `warn` is told if they differ.
    Raises ValueError, with one line, if there is no such device or it refuses a setting.
    """
    channels = config.tx_antennas if transmit else config.rx_antennas
    try:
        radio = _open(settings, config.sample_rate, channels, transmit)
        configure(radio, settings, config, transmit, warn)
    except (RuntimeError, IndexError, KeyError) as error:
        if "No devices found" in str(error):
            raise ValueError(
                f"no USRP found for '{settings.args}': check its cable and power, "
                "run stcdma doctor, or try --usrp type=virtual"
            ) from None
        if missing := re.search(r"channel (\d) out of range", str(error)):
            raise _too_few_channels(int(missing[1]), channels, transmit) from None
        raise ValueError(f"the radio refused: {' '.join(str(error).split())}") from None
    return radio


def timer_for(
    sink: Any, config: link_config, lead: float = 0.05, settling: float = SETTLING_TIME
) -> burst_timer:
    """The burst_timer that goes before this usrp_sink."""
    actual = config.replace(sample_rate=sink.get_samp_rate())
    return burst_timer(
        actual, lambda: float(sink.get_time_now().get_real_secs()), lead, settling=settling
    )
