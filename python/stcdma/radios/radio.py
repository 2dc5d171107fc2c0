# SPDX-License-Identifier: GPL-3.0-or-later
"""One direction of a USRP, with what it really runs at and what troubles it."""

from typing import Any, Callable

from gnuradio import gr, uhd

from ..arrays import connect_chain
from ..running import QuietTimer, RadioError
from ..stcdma_python import (
    _catch_radio_failures,
    _collect_uhd_warnings,
    _take_uhd_warnings,
    burst_timer,
    link_config,
)
from . import choices, opening
from .opening import RadioSettings, Warn
from .watches import receive_watch, transmit_watch

_STALL_SECONDS = 10
_RECEIVE_BUFFER = 1 << 19  # Samples, for the time that a frame with failed packets takes.


def driver_version() -> str:
    return str(uhd.get_version_string())


def driver_warnings(wait: bool = False) -> list[str]:
    """UHD's new warnings, each on one line. With `wait`, those on their way are included."""
    return [f"UHD: {' '.join(text.split())}" for text in _take_uhd_warnings(wait)]


class Radio:
    """Opens it as open_radio() does. `block` is the stock USRP sink or source."""

    def __init__(
        self, settings: RadioSettings, config: link_config, transmit: bool, warn: Warn = print
    ):
        _collect_uhd_warnings()
        try:
            self.block = opening.open_radio(settings, config, transmit, warn)
        except ValueError as error:
            # Without its firmware images, UHD only warns and then finds no device.
            error.args = ("; ".join([str(error), *dict.fromkeys(driver_warnings(wait=True))]),)
            raise
        self.settings, self.transmits = settings, transmit
        self.channels = config.tx_antennas if transmit else config.rx_antennas
        self.sample_rate = float(self.block.get_samp_rate())
        self.frequency = float(self.block.get_center_freq(0))
        self.board = opening.board_of(self.block)
        self.watch: Any = (
            transmit_watch() if transmit else receive_watch(self.channels, self.sample_rate)
        )
        # How long a stream may stand still before check() takes the radio to have stopped.
        self.patience = QuietTimer(_STALL_SECONDS)
        # Whether late bursts do no harm for now, as on a link that sends them again.
        self.coping: Callable[[], bool] = bool
        self._feeder: Any = None

    def time(self) -> float:
        """The time on the radio's clock, in seconds."""
        return self.clock()()

    def clock(self) -> Callable[[], float]:
        """time() for a block to keep, which does not keep this object in turn."""
        block = self.block
        return lambda: float(block.get_time_now().get_real_secs())

    def gain_range(self) -> tuple[float, float, float]:
        """The lowest, the highest and the step, in dB."""
        gains = self.block.get_gain_range(0)
        return gains.start(), gains.stop(), gains.step()

    def set_gain(self, gain: float) -> None:
        for channel in range(self.channels):
            self.block.set_gain(gain, channel)

    def master_clock(self) -> float:
        return float(self.block.get_clock_rate())

    def locks(self) -> dict[str, bool]:
        """Whether each LO is locked, and each reference that is not internal."""
        block = self.block
        sensors = {
            f"LO {channel}": block.get_sensor("lo_locked", channel)
            for channel in range(self.channels)
            if "lo_locked" in block.get_sensor_names(channel)
        }
        for board in range(block.get_num_mboards()):
            if (clock := block.get_clock_source(board)) != "internal":
                name = "mimo_locked" if clock == "mimo" else "ref_locked"
                sensors[f"{clock} reference"] = block.get_mboard_sensor(name, board)
        return {name: sensor.to_bool() for name, sensor in sensors.items()}

    def timer(
        self, config: link_config, lead: float, settling: float = opening.SETTLING_TIME
    ) -> burst_timer:
        """The burst_timer that goes before it. A burst may wait for as long as its lead."""
        self.patience = QuietTimer(_STALL_SECONDS + lead)
        return opening.timer_for(self.block, config, lead, settling)

    def send_from(self, graph: Any, block: Any) -> None:
        """`block` is a burst_timer or a duplex_link."""
        connect_chain(graph, block, self.block)
        graph.msg_connect(self.block, "async_msgs", self.watch, "in")
        self._feeder = block

    def deliver_to(self, graph: Any, *blocks: Any, buffer: int = _RECEIVE_BUFFER) -> None:
        for port in range(self.channels):
            self.block.set_min_output_buffer(port, buffer)
        for block in (*blocks, self.watch):
            connect_chain(graph, self.block, block)

    def samples(self) -> int:
        """The samples that the radio has delivered or taken since its flowgraph started."""
        return int((self.block.nitems_read if self.transmits else self.block.nitems_written)(0))

    def counts(self) -> dict[str, int]:
        return dict(self.watch.counts() if self.transmits else {"overflows": self.watch.overflows})

    def warnings(self, wait: bool = False) -> list[str]:
        """What has gone wrong so far, and what to change."""
        own = [] if self.coping() else self.watch.warnings()
        return [*own, *driver_warnings(wait and not self.transmits)]

    def check(self) -> None:
        """Raises RadioError once its stream has stood still for long."""
        done = self.samples()
        if not self.transmits:
            if self.patience.expired(done):
                raise RadioError("the radio delivers no samples: check its connection")
        elif hasattr(self._feeder, "nitems_written"):
            waiting = self._feeder.nitems_written(0) > done
            if self.patience.expired((done, waiting)) and waiting:
                raise RadioError("the radio takes no samples: check its connection")

    def standstill(self) -> list[str]:
        """A warning, if a receiver's stream has stood still for less long than check() allows."""
        if self.transmits or (seconds := self.patience.elapsed()) < 2:
            return []
        return [f"the radio has delivered no samples for {seconds:.0f} s: check its connection"]

    def fault(self) -> str:
        """The driver's error if the radio no longer answers, or else nothing."""
        try:
            self.time()
        except RuntimeError as error:
            return " ".join(str(error).split())
        return ""

    def check_beside(self, other: "Radio") -> None:
        """Raises ValueError if the two cannot stream at once."""
        serials = {each.block.get_usrp_info(0).get("mboard_serial") for each in (self, other)}
        one_radio = len(serials) == 1 and self.transmits != other.transmits
        if one_radio and self.board.startswith("B2") and self.channels + other.channels == 3:
            raise ValueError(
                "one B210 cannot use two channels one way and one the other: "
                "give --tx-antennas and --rx-antennas the same number"
            )


class usrp_setup:
    """Suits a stock USRP sink or source that is open already to its board, as for GRC.

    It keeps the frequency and the normalized gain of channel 0, and chooses the subdevices,
    the references and the antennas as open_radio() does.
    """

    def __init__(self, usrp: Any, config: link_config, clock_source: str = ""):
        _catch_radio_failures()
        transmit, gain = isinstance(usrp, uhd.usrp_sink), usrp.get_normalized_gain(0)
        # The LO stays where the block's tune request puts it, at this and every later change.
        offset = choices.safe_lo_offset(config.sample_rate)
        settings = RadioSettings(
            "", usrp.get_center_freq(0), clock_source=clock_source or None, lo_offset=offset
        )
        opening.configure(usrp, settings, config, transmit, gr.logger("usrp_setup").warn)
        if not transmit:
            usrp.set_recv_timeout(opening.READ_TIMEOUT, True)
        for channel in range(config.tx_antennas if transmit else config.rx_antennas):
            usrp.set_normalized_gain(gain, channel)
