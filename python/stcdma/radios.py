# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens USRPs for the link through the stock gr-uhd blocks, and watches for trouble."""

import time
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
import pmt
from gnuradio import gr, uhd

from .arrays import Samples
from .stcdma_python import burst_timer, link_config

Warn = Callable[[str], None]

# Two channels of each kind of radio, by a part of the name that UHD gives its board.
_SUBDEVICES = {
    "B210": "A:A A:B",
    "X3": "A:0 B:0",
    "N3": "A:0 A:1",
    "N2": "A:0",
}
_B210_MAX_CLOCK = 30.72e6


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


def _open(settings: RadioSettings, channels: int, transmit: bool) -> Any:
    args = settings.args
    if settings.master_clock:
        args += f",master_clock_rate={settings.master_clock:.0f}"
    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    if transmit:
        return uhd.usrp_sink(args, stream, "burst_len")
    return uhd.usrp_source(args, stream)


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
    if "B210" in board and not settings.master_clock and "master_clock" not in settings.args:
        clock = rate
        while 2 * clock <= _B210_MAX_CLOCK:
            clock *= 2
        if clock > _B210_MAX_CLOCK:
            raise ValueError(f"a B210 reaches 30.72M on two channels, not {rate:g} S/s")
        if abs(radio.get_clock_rate() - clock) > 0.5:
            radio.set_clock_rate(clock)
    if "B210" in board and channels == 2 and radio.get_clock_rate() > _B210_MAX_CLOCK + 1:
        raise ValueError("with two channels, a B210's master clock may be 30.72M at most")
    for index in range(boards):
        clock_source = _source_of(index, board, settings.clock_source)
        if clock_source:
            radio.set_clock_source(clock_source, index)
        if time_source := _source_of(index, board, settings.time_source):
            radio.set_time_source(time_source, index)
        if clock_source not in (None, "internal") and not _wait_for_lock(
            lambda: radio.get_mboard_sensor("ref_locked", index)
        ):
            raise ValueError(
                f"the radio does not lock to its {clock_source} reference: "
                "check the cable, or use --clock-source internal"
            )
    if boards > 1 and settings.time_source:
        radio.set_time_unknown_pps(uhd.time_spec(0))


def _tune(radio: Any, settings: RadioSettings, channel: int, warn: Warn) -> None:
    rate = radio.get_samp_rate()
    offset = settings.lo_offset
    if offset is None:
        offset = 0.75 * rate if radio.get_clock_rate() >= 2.5 * rate else 0
    radio.set_center_freq(uhd.tune_request(settings.frequency, offset), channel)
    if abs(radio.get_center_freq(channel) - settings.frequency) > 0.01 * rate:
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


def open_radio(
    settings: RadioSettings, config: link_config, transmit: bool, warn: Warn = print
) -> Any:
    """A configured uhd.usrp_sink, or else a uhd.usrp_source.

    Compare its get_samp_rate() with the configuration's: `warn` is told if they differ.
    Raises ValueError, with one line, if there is no such device or it refuses a setting.
    """
    channels = 2 if transmit else config.rx_antennas
    try:
        radio = _open(settings, channels, transmit)
        board = radio.get_usrp_info(0).get("mboard_id", "")
        known = (spec for name, spec in _SUBDEVICES.items() if name in board)
        subdev = settings.subdev or (next(known, None) if channels == 2 else None)
        if subdev:
            radio.set_subdev_spec(subdev, uhd.ALL_MBOARDS)
        _set_clocks(radio, settings, config.sample_rate, board, channels)
        radio.set_samp_rate(config.sample_rate)
        for channel in range(channels):
            radio.set_antenna(settings.antenna or ("TX/RX" if transmit else "RX2"), channel)
            _tune(radio, settings, channel, warn)
    except (RuntimeError, IndexError, KeyError) as error:
        if "No devices found" in str(error):
            raise ValueError(
                f"no USRP found for '{settings.args}': check its cable and power, "
                "or try --usrp type=virtual"
            ) from None
        raise ValueError(f"the radio refused: {' '.join(str(error).split())}") from None
    if abs(radio.get_samp_rate() / config.sample_rate - 1) > 1e-6:
        warn(
            f"the radio changed the sample rate from {config.sample_rate:.8g} to "
            f"{radio.get_samp_rate():.8g}: give both ends a --sample-rate that divides "
            f"their master clock, here {radio.get_clock_rate():.8g}"
        )
    return radio


def timer_for(sink: Any, config: link_config, lead: float = 0.05) -> burst_timer:
    """The burst_timer that goes before this usrp_sink."""
    actual = config.replace(sample_rate=sink.get_samp_rate())
    return burst_timer(actual, lambda: float(sink.get_time_now().get_real_secs()), lead)


class transmit_watch(gr.basic_block):
    """Counts a usrp_sink's late bursts and underflows. Connect its async_msgs to `in`."""

    def __init__(self) -> None:
        super().__init__("transmit_watch", None, None)
        self.late_bursts = 0
        self.underflows = 0
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)

    def count(self, message: Any) -> None:
        events = str(message)
        self.late_bursts += "time_error" in events
        self.underflows += "underflow" in events

    def warnings(self) -> list[str]:
        """What has gone wrong so far, and what to change."""
        late = "bursts were late and dropped: raise --lead-time, or lower --sample-rate"
        starved = "the transmitter underflowed: lower --sample-rate, or free the CPU"
        return [late] * bool(self.late_bursts) + [starved] * bool(self.underflows)


class receive_watch(gr.sync_block):
    """Watches a usrp_source's outputs for clipping and overflows."""

    def __init__(self, channels: int, sample_rate: float):
        super().__init__("receive_watch", [np.complex64] * channels, None)
        self._rate = sample_rate
        self._origin: float | None = None
        self._clipped = 0
        self.samples = 0
        self.overflows = 0

    def work(self, inputs: list[Samples], _: Any) -> int:
        count = len(inputs[0])
        for samples in inputs:
            self._clipped += int(np.count_nonzero(np.abs(samples.real[::8]) > 0.99))
        # UHD's messages are rate-limited, but every gap moves the time stamps.
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("rx_time")):
            origin = sum(pmt.to_python(tag.value)) - tag.offset / self._rate
            if self._origin is not None and origin - self._origin > 0.5 / self._rate:
                self.overflows += 1
            self._origin = origin
        self.samples += count
        return count

    def warnings(self) -> list[str]:
        """What has gone wrong so far, and what to change."""
        clipping = "the receiver is clipping: lower the gain, or add an attenuator"
        overflow = (
            "the receiver overflowed and lost samples: lower --sample-rate "
            "(stcdma bench tells how far), or free the CPU"
        )
        clips = self._clipped > max(50, 1e-5 * self.samples)
        return [clipping] * clips + [overflow] * bool(self.overflows)
