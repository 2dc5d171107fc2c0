# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens and sets up one direction of a USRP."""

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


class TooFewChannels(ValueError):
    pass


class UnlockedReference(ValueError):
    pass


@dataclass(frozen=True)
class RadioSettings:
    """One direction of a radio. None picks what suits the model.

    args: UHD device arguments, such as "type=b200" or "type=virtual".
    gain: In dB. None is a little over the middle of the range.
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


def _open(settings: RadioSettings, rate: float, channels: int, transmit: bool) -> Any:
    args = settings.args
    if settings.master_clock:
        args += f",master_clock_rate={settings.master_clock:.0f}"
    args = choices.device_args(args, rate)
    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    if transmit:
        return uhd.usrp_sink(args, stream, "burst_len")
    source = uhd.usrp_source(args, stream)
    source.set_recv_timeout(0.1, False)
    source.set_max_noutput_items(max(math.ceil(_READ_TIME * rate), 2048))
    return source


def count_channels(radio: Any) -> int:
    return sum(len(radio.get_subdev_spec(i).split()) for i in range(radio.get_num_mboards()))


def _too_few_channels(found: int, wanted: int, transmit: bool) -> TooFewChannels:
    has = f"this radio has {found} {'transmit' if transmit else 'receive'} channel"
    if transmit:
        return TooFewChannels(
            f"{has}, and the transmitter needs two: check --subdev, or use this radio to receive"
        )
    return TooFewChannels(f"{has}{'s' * (found > 1)}, not {wanted}: use --rx-antennas {found}")


def _wait_for_lock(read: Callable[[], Any]) -> bool:
    deadline = time.monotonic() + 1.5
    while not read().to_bool():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True


def _source_of(index: int, board: str, wanted: str | None) -> str | None:
    """Unless told per board, the second of two N210 follows the first over the MIMO cable."""
    sources = wanted.split(",") if wanted else []
    if index < len(sources):
        return sources[index]
    return "mimo" if index > 0 and "N2" in board else (sources[0] if sources else None)


def _set_clocks(
    radio: Any, settings: RadioSettings, rate: float, board: str, channels: int
) -> None:
    boards = radio.get_num_mboards()
    if board.startswith("B2"):
        # Even if the clock is right already: until it is set, UHD picks it again when a
        # stream starts, after the radio has been tuned.
        if not settings.master_clock and "master_clock" not in settings.args:
            radio.set_clock_rate(choices.b200_master_clock(rate, channels))
        if channels == 2 and radio.get_clock_rate() > choices.B200_MAX_CLOCK / 2 + 1:
            raise ValueError("with two channels, a B210's master clock may be 30.72M at most")
    for index in range(boards):
        clock_source = _source_of(index, board, settings.clock_source)
        if clock_source:
            radio.set_clock_source(clock_source, index)
        if time_source := _source_of(index, board, settings.time_source):
            radio.set_time_source(time_source, index)
        sensor = "mimo_locked" if clock_source == "mimo" else "ref_locked"
        if clock_source not in (None, "internal") and not _wait_for_lock(
            lambda: radio.get_mboard_sensor(sensor, index)
        ):
            raise UnlockedReference(
                f"the radio does not lock to its {clock_source} reference: "
                "check the cable, or use --clock-source internal"
            )
    if boards > 1 and settings.time_source:
        radio.set_time_unknown_pps(uhd.time_spec(0))


def _tune(radio: Any, settings: RadioSettings, channel: int, warn: Warn) -> None:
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
        board = radio.get_usrp_info(0).get("mboard_id", "").upper()
        subdev = settings.subdev or (channels == 2 and choices.two_channel_subdev(board))
        if subdev:
            radio.set_subdev_spec(subdev, uhd.ALL_MBOARDS)
        if count_channels(radio) < channels:
            raise _too_few_channels(count_channels(radio), channels, transmit)
        _set_clocks(radio, settings, config.sample_rate, board, channels)
        radio.set_samp_rate(config.sample_rate)
        for channel in range(channels):
            radio.set_antenna(settings.antenna or ("TX/RX" if transmit else "RX2"), channel)
            _tune(radio, settings, channel, warn)
    except (RuntimeError, IndexError, KeyError) as error:
        if "No devices found" in str(error):
            raise ValueError(
                f"no USRP found for '{settings.args}': check its cable and power, "
                "run stcdma doctor, or try --usrp type=virtual"
            ) from None
        if missing := re.search(r"channel (\d) out of range", str(error)):
            raise _too_few_channels(int(missing[1]), channels, transmit) from None
        raise ValueError(f"the radio refused: {' '.join(str(error).split())}") from None
    _check_rate(radio, config.sample_rate, warn)
    return radio


def timer_for(
    sink: Any, config: link_config, lead: float = 0.05, settling: float = SETTLING_TIME
) -> burst_timer:
    """The burst_timer that goes before this usrp_sink."""
    actual = config.replace(sample_rate=sink.get_samp_rate())
    return burst_timer(
        actual, lambda: float(sink.get_time_now().get_real_secs()), lead, settling=settling
    )
