# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a file transfer, which tx, rx and loopback put together."""

import argparse
import contextlib
import math
import os
import signal
import time
from typing import Any, Iterator, Sequence

import pmt

from ..arrays import connect_chain
from ..files import replacing
from ..stcdma_python import (
    downlink_rx,
    downlink_tx,
    duplex_link,
    file_packet_sink,
    file_packet_source,
    frame_logger,
    link_config,
)
from .console import Warnings
from .flags import lead_time
from .pipes import PIPE, OutputPump, StreamFeeder
from .radio import driver_warnings, open_radio
from .wiring import connect_source

FILE_HEADER_BYTES = 16
RADIO_LEAD_IN = 32
_CLEAR_SNR_DB = 10  # Under it, noise can hide all that a sound antenna hears.
_NOTABLE_INTERFERENCE_DB = -15
_RECEIVE_BUFFER = 1 << 19  # Samples, for the time that a frame with failed packets takes.


def require_input(flags: argparse.Namespace) -> None:
    if not flags.input and not flags.packets:
        raise ValueError("give --input FILE, or --packets N of at least 1")


@contextlib.contextmanager
def checksumming() -> Iterator[None]:
    """Lets Ctrl-C end the process: Python cannot interrupt this, and it leaves nothing to tidy."""
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def open_files(flags: argparse.Namespace, users: int) -> file_packet_source:
    paths = [os.fsencode(path) for path in flags.input]
    with checksumming():
        return file_packet_source(
            paths, flags.packet_size, users, flags.repeat, flags.packets, flags.seed
        )


class Sender:
    """Files, random data or standard input into a downlink_tx, which is `block`."""

    def __init__(
        self, graph: Any, flags: argparse.Namespace, config: link_config, patience: float = 10
    ):
        require_input(flags)
        if flags.repeat == 0 and not flags.usrp:
            raise ValueError("--repeat must be at least 1: only a radio can send for ever")
        lead_in = RADIO_LEAD_IN * bool(flags.usrp) if flags.lead_in is None else flags.lead_in
        self.block = downlink_tx(config, lead_in, patience=patience)
        self._lead_in = lead_in
        self._radio: Any = None
        self._timer: Any = None
        self._watch: Any = None
        self._lead: Any = None
        self.feeder: StreamFeeder | None = None
        self.total = 0
        if flags.input == [PIPE]:
            self.feeder = StreamFeeder(self.block, flags.packet_size)
        else:
            self.source = open_files(flags, config.users)
            self.total = sum(self.source.packet_counts()) * flags.repeat
            connect_source(graph, self.source, self.block)

    def error(self) -> str:
        return self.feeder.error if self.feeder else self.source.error()

    def packets_once(self) -> float:
        """In one copy of everything. Infinite while a pipe may still bring more."""
        if self.feeder:
            return self.feeder.packets if self.feeder.ended else math.inf
        return sum(self.source.packet_counts())

    def connect_radio(
        self, graph: Any, flags: argparse.Namespace, config: link_config, warn: Warnings
    ) -> None:
        from .. import radios

        self._radio = open_radio(flags, config, "tx", warn)
        self._watch = radios.transmit_watch()
        settling = radios.SETTLING_TIME if flags.lead_in is None else 0
        lead = lead_time(flags, config.feedback)
        self._timer = radios.timer_for(self._radio, config, lead, settling)
        if config.feedback and flags.lead_time is None:
            self._lead = radios.LeadControl(self._timer, self._watch, lead)
        connect_chain(graph, self.block, self._timer, self._radio)
        graph.msg_connect(self._radio, "async_msgs", self._watch, "in")

    def adjust_lead(self) -> None:
        if self._lead:
            self._lead.update()

    def warnings(self) -> list[str]:
        counters = self.block.counters()
        unheard = counters["sounding_frames"] >= 5 and not counters["reports_valid"]
        advice = (
            "no feedback has arrived: check that the receiver hears the soundings and reports"
        )
        found = [*self._watch.warnings(), *driver_warnings()] if self._watch else []
        return [*found, *[advice] * unheard]

    def sent(self) -> int:
        return self.block.counters()["packets_sent"]

    def finished(self) -> bool:
        counters = self.block.counters()
        ended = counters["packets_refused"] > 0 or self.error() != ""
        return ended or 0 < self.total <= counters["packets_sent"]

    def left_the_radio(self) -> bool:
        return self._timer is not None and bool(self._timer.drained())

    def summary(self) -> dict[str, Any]:
        """The totals. Raises OSError if a file could not be read to its end."""
        if self.error():
            raise OSError(self.error())
        counters = self.block.counters()
        chips = counters["chips"] + self._lead_in * counters["frames"]
        names = "packets_sent frames sounding_frames frames_precoded frames_open_loop".split()
        fields = {name: counters[name] for name in names}
        fields |= self._watch.counts() if self._watch else {}
        return fields | {"samples": 2 * chips}


class Terminal:
    """A downlink_rx or duplex_link, which is `block`, into one file per user. None only counts.

    The files take their names when `stack` closes without an error.
    """

    def __init__(
        self,
        graph: Any,
        stack: contextlib.ExitStack,
        block: downlink_rx | duplex_link,
        outputs: dict[int, str | None],
        flags: argparse.Namespace,
    ):
        self.block = block
        self.sinks = []
        self.radio: Any = None
        self.watch: Any = None
        self._started = time.monotonic()
        self._pump: OutputPump | None = None
        self._log = frame_logger(os.fsencode(flags.log)) if flags.log else None
        if self._log:
            graph.msg_connect(block, "status", self._log, "status")
        for user, output in outputs.items():
            if output == PIPE:
                self._pump = stack.enter_context(OutputPump(flags.standard_output, user))
                self.sinks.append(self._pump.sink)
            else:
                path = os.fsencode(stack.enter_context(replacing(output))) if output else b""
                self.sinks.append(file_packet_sink(path, user))
            port = "delivered" if isinstance(block, duplex_link) else "packets"
            graph.msg_connect(block, port, self.sinks[-1], "packets")

    def connect_radio(
        self, graph: Any, flags: argparse.Namespace, config: link_config, warn: Warnings
    ) -> None:
        from .. import radios

        self.radio = open_radio(flags, config, "rx", warn)
        for port in range(config.rx_antennas):
            self.radio.set_min_output_buffer(port, _RECEIVE_BUFFER)
        self.watch = radios.receive_watch(config.rx_antennas, self.radio.get_samp_rate())
        connect_chain(graph, self.radio, self.block)
        connect_chain(graph, self.radio, self.watch)

    def status(self) -> dict[str, Any]:
        return dict(pmt.to_python(self.block.status()))

    def complete(self) -> bool:
        return all(sink.complete() for sink in self.sinks)

    def stream_ended(self) -> bool:
        """A stream has no repeats, so nothing follows its end."""
        return all(sink.counters()["stream_ended"] for sink in self.sinks)

    def failed(self) -> bool:
        return any(sink.error() for sink in self.sinks) or bool(self._pump and self._pump.error)

    def status_line(self) -> str:
        status = self.status()
        if "snr_db" not in status:
            return f"listening: {status['diagnosis'].partition(':')[0]}"
        rate = 8e-6 * status["bytes_valid"] / (time.monotonic() - self._started)
        return (
            f"SNR {'/'.join(f'{snr:.0f}' for snr in status['antenna_snr_db'])} dB, "
            f"{describe_interference(status['interference_db'])}"
            f"{describe_evm(status)}offset {status['cfo_hz']:.0f} Hz, "
            f"{status['packets_valid']} packets, "
            f"{status['packets_failed']} failed, {rate:.2f} Mbit/s"
        )

    def warnings(self) -> list[str]:
        status = self.status()
        found: list[str] = [*self.watch.warnings(), *driver_warnings()] if self.watch else []
        if status["unknown_version"]:
            found.append(
                f"frames of format version {status['unknown_version']} were heard, "
                "which this release cannot read: update gr-stcdma"
            )
        if self._log and self._log.error():
            found.append(f"the log has stopped: {self._log.error()}")
        if status["packets_over_budget"] and isinstance(self.block, downlink_rx):
            found.append(
                "the work budget may be costing packets: raise --work-budget if the CPU allows, "
                "or choose a slower mode"
            )
        if status["frames_mismatched"]:
            found.append(
                "frames with other dimensions were heard: give both ends the same flags"
            )
        # A two-way link's own messages pass the sink too.
        one_way = isinstance(self.block, downlink_rx)
        if one_way and any(sink.counters()["packets_foreign"] for sink in self.sinks):
            found.append("packets of another transfer were heard, and ignored")
        if any(sink.counters()["packets_too_large"] for sink in self.sinks):
            found.append("a transfer over the limit of 64 GiB was heard, and ignored")
        snrs = status.get("antenna_snr_db", []) if self.watch else []
        for antenna, snr in enumerate(snrs):
            if max(snrs) > _CLEAR_SNR_DB and snr < min(max(snrs) - 20, 0):
                found.append(
                    f"antenna {antenna} seems dead: check its cable, and that it is on RX2"
                )
        return found

    def summary(self) -> dict[str, Any]:
        """The measurements. Raises OSError if a file could not be written."""
        for sink in self.sinks:
            if sink.error():
                raise OSError(sink.error())
        status = self.status()
        fields = {"snr_db": status.get("mean_snr_db"), "cfo_hz": status.get("mean_cfo_hz")}
        fields |= {"waveform": status.get("waveform"), "complete": self.complete()}
        fields |= {
            "interference_db": status.get("mean_interference_db"),
            "evm_db": status.get("evm_db"),
        }
        fields |= {"diagnosis": status["diagnosis"]} | self.block.counters()
        return fields | ({"overflows": self.watch.overflows} if self.watch else {})


def describe_interference(level_db: float) -> str:
    return f"interference {level_db:+.0f} dB, " * (level_db > _NOTABLE_INTERFERENCE_DB)


def describe_evm(status: dict[str, Any]) -> str:
    return f"EVM {status['evm_db']:.0f} dB, " if "evm_db" in status else ""


def describe_signal(fields: dict[str, Any]) -> str:
    if fields["snr_db"] is None:
        return "no frame was received"
    return (
        f"SNR {fields['snr_db']:.1f} dB, {describe_interference(fields['interference_db'])}"
        f"carrier offset {fields['cfo_hz']:.0f} Hz"
    )


def describe_precoding(fields: dict[str, Any]) -> str:
    frames: int = fields["frames_precoded"] + fields["frames_open_loop"]
    return f"; {fields['frames_open_loop']} of {frames} frames fell back to open loop" * (
        frames > 0
    )


def describe_missing(ranges: Sequence[tuple[int, int]], most: int = 20) -> str:
    text = ", ".join(f"{first}-{end - 1}" for first, end in ranges[:most])
    more = f" and {len(ranges) - most} more ranges (--json has all)" * (len(ranges) > most)
    return f"missing bytes {text}{more}"


def zeromq_block(address: str, publish: bool) -> Any:
    from gnuradio import zeromq

    try:
        if publish:
            return zeromq.pub_msg_sink(address, 100, True)
        return zeromq.sub_msg_source(address, 100, False)
    except RuntimeError as error:
        raise ValueError(f"cannot use {address} for feedback: {error}") from None
