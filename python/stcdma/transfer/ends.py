# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a file transfer, which the functions of this package put together."""

import contextlib
import math
import os
import signal
import threading
import time
from dataclasses import asdict
from typing import Any, Iterator, Mapping

import pmt

from .. import radios
from ..arrays import connect_chain
from ..files import PathName
from ..recordings import sigmf_writer
from ..running import Run
from ..stcdma_python import (
    downlink_rx,
    downlink_tx,
    duplex_link,
    file_packet_sink,
    file_packet_source,
    frame_logger,
    link_config,
)
from .pipes import OutputPump, StreamFeeder
from .received_file import ReceivedFile
from .settings import PIPE, Payload, ReceiverSettings, lead_time_or_usual
from .wiring import connect_source
from .wording import describe_evm, describe_interference

FILE_HEADER_BYTES = 16
RADIO_LEAD_IN = 32
_CLEAR_SNR_DB = 10  # Under it, noise can hide all that a sound antenna hears.

# A file's name, an open file descriptor, or None for packets that are only counted.
Output = PathName | int | None


@contextlib.contextmanager
def checksumming() -> Iterator[None]:
    """Lets Ctrl-C end a command: Python cannot interrupt this, and it leaves nothing to tidy."""
    in_command = signal.getsignal(signal.SIGTERM) is signal.default_int_handler
    if not in_command or threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def open_radio(
    run: Run, settings: radios.RadioSettings, config: link_config, transmit: bool
) -> radios.Radio:
    run.radios.append(radios.Radio(settings, config, transmit, run.warn))
    return run.radios[-1]


def record_radio(run: Run, radio: radios.Radio, path: PathName, description: str) -> None:
    writer = sigmf_writer(path, radio.channels, radio.sample_rate, radio.frequency, description)
    recorder = run.keep_recording(writer)
    connect_chain(run.graph, radio.block, recorder)
    run.recorders.append((radio, recorder))


def open_source(payload: Payload, users: int, acknowledged: int = 0) -> file_packet_source:
    """Each user's file, or else random data. The first so many users acknowledge theirs."""
    with checksumming():
        return file_packet_source(
            payload.files, payload.packet_size, users, payload.repeat, payload.packets,
            payload.seed, list(range(acknowledged)),
        )  # fmt: skip


class Sender:
    """Files, random data or standard input into a downlink_tx, which is `block`."""

    def __init__(
        self,
        run: Run,
        payload: Payload,
        config: link_config,
        on_radio: bool,
        lead_in: int | None,
        patience: float = 10,
    ):
        if payload.repeat == 0 and not on_radio:
            raise ValueError("--repeat must be at least 1: only a radio can send for ever")
        if len(payload.files) > config.users:
            raise ValueError(f"{len(payload.files)} files need as many users, not {config.users}")
        self._run, self._config = run, config
        self._settling = radios.SETTLING_TIME if lead_in is None else 0
        usual_lead_in = RADIO_LEAD_IN if on_radio else 0
        self._lead_in = usual_lead_in if lead_in is None else lead_in
        self.block = downlink_tx(config, self._lead_in, patience=patience)
        self._radio: radios.Radio | None = None
        self._timer: Any = None
        self._lead: radios.LeadControl | None = None
        self.feeder: StreamFeeder | None = None
        self.total = 0
        if list(payload.files) == [PIPE]:
            self.feeder = StreamFeeder(self.block, payload.packet_size)
            return
        self.source = open_source(payload, config.users)
        self.total = sum(self.source.packet_counts()) * payload.repeat
        connect_source(run.graph, self.source, self.block)

    def error(self) -> str:
        return self.feeder.error if self.feeder else self.source.error()

    def packets_once(self) -> float:
        """In one copy of everything. Infinite while a pipe may still bring more."""
        if self.feeder:
            return self.feeder.packets if self.feeder.ended else math.inf
        return sum(self.source.packet_counts())

    def connect_radio(self, settings: radios.RadioSettings, lead_time: float | None) -> None:
        config, graph = self._config, self._run.graph
        self._radio = open_radio(self._run, settings, config, True)
        lead = lead_time_or_usual(lead_time, config.feedback)
        self._timer = self._radio.timer(config, lead, self._settling)
        if config.feedback and lead_time is None:
            self._lead = radios.LeadControl(self._timer, self._radio.watch, lead)
        connect_chain(graph, self.block, self._timer)
        self._radio.send_from(graph, self._timer)

    def update(self, status: str = "") -> None:
        """Call it several times a second."""
        self._run.observer.progress(self.sent(), self.total or None, "packet", status)
        if self._lead:
            self._lead.update()
        counters = self.block.counters()
        if counters["sounding_frames"] >= 5 and not counters["reports_valid"]:
            self._run.warn(
                "no feedback has arrived: check that the receiver hears the soundings and reports, "
                "and for jtrd that it has these --rx-antennas"
            )

    def sent(self) -> int:
        return self.block.counters()["packets_sent"]

    def finished(self) -> bool:
        counters = self.block.counters()
        ended = counters["packets_refused"] > 0 or self.error() != ""
        return ended or 0 < self.total <= counters["packets_sent"]

    def lost_to_lateness(self) -> bool:
        """Whether a late burst counts as a failure.

        A closed loop finds its lead by trial, so it expects a few, and repeats make up for them.
        """
        late = self._radio is not None and self._radio.counts()["late_bursts"] > 0
        repeated = self.sent() > self.packets_once()
        return late and not (repeated and self._lead and not self._lead.exhausted())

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
        fields |= self._radio.counts() if self._radio else {}
        return fields | {"samples": 2 * chips}


def one_way_receiver(config: link_config, settings: ReceiverSettings, **more: Any) -> downlink_rx:
    return downlink_rx(config, **asdict(settings), **more)


class Terminal:
    """A downlink_rx or duplex_link, which is `block`, into one output for each user."""

    def __init__(
        self,
        run: Run,
        block: downlink_rx | duplex_link,
        outputs: Mapping[int, Output],
        log: PathName | None = None,
    ):
        self._run, self.block = run, block
        self.sinks: list[file_packet_sink] = []
        self.files: list[ReceivedFile] = []
        self.radio: radios.Radio | None = None
        self._started = time.monotonic()
        self._pump: OutputPump | None = None
        self._log = frame_logger(os.fsencode(log)) if log else None
        if self._log:
            run.graph.msg_connect(block, "status", self._log, "status")
        for user, output in outputs.items():
            if isinstance(output, int):
                self._pump = run.enter_context(OutputPump(output, user))
                self.sinks.append(self._pump.sink)
            elif output:
                self.files.append(file := ReceivedFile(output, user))
                run.keep_file(file)
                self.sinks.append(file.sink)
            else:
                self.sinks.append(file_packet_sink(b"", user))
            port = "delivered" if isinstance(block, duplex_link) else "packets"
            run.graph.msg_connect(block, port, self.sinks[-1], "packets")

    def connect_radio(self, settings: radios.RadioSettings, config: link_config) -> radios.Radio:
        self.radio = open_radio(self._run, settings, config, False)
        self.radio.deliver_to(self._run.graph, self.block)
        return self.radio

    def status(self) -> dict[str, Any]:
        return dict(pmt.to_python(self.block.status()))

    def complete(self) -> bool:
        return all(sink.complete() for sink in self.sinks)

    def stream_ended(self) -> bool:
        """A stream has no repeats, so nothing follows its end."""
        return all(sink.counters()["stream_ended"] for sink in self.sinks)

    def update(self) -> bool:
        """Call it several times a second. True if an output has failed."""
        for file in self.files:
            file.update()
        self._run.warn(*self._warnings())
        return any(sink.error() for sink in self.sinks) or bool(self._pump and self._pump.error)

    def save(self) -> bool:
        """Puts whole files on the disk. False while a pipe has not taken all of its own."""
        for file in self.files:
            file.close()
        return self._pump is None or self._pump.caught_up()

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

    def _warnings(self) -> list[str]:
        status, found = self.status(), []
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
        if status["packets_shed"]:
            threads = ", or raise --threads" if isinstance(self.block, downlink_rx) else ""
            found.append(
                "the receiver fell behind the radio and gave up on weak packets: "
                f"lower --sample-rate{threads}"
            )
        if mismatch := status.get("mismatch"):
            found.append(f"{mismatch}: give both ends the same settings")
        if any(sink.counters()["packets_foreign"] for sink in self.sinks):
            found.append("packets of another transfer were heard, and ignored")
        if any(sink.counters()["packets_too_large"] for sink in self.sinks):
            found.append("a transfer over the limit of 64 GiB was heard, and ignored")
        if status["swapped_iq"]:
            found.append("I and Q are swapped: the frames are decoded as if they were not")
        snrs = status.get("antenna_snr_db", []) if self.radio else []
        for antenna, snr in enumerate(snrs):
            if max(snrs) > _CLEAR_SNR_DB and snr < min(max(snrs) - 20, 0):
                found.append(
                    f"antenna {antenna} seems dead: check its cable, and that it is on RX2"
                )
        return found

    def summary(self) -> dict[str, Any]:
        """The measurements. Raises OSError if a file could not be written."""
        for error in [file.error() for file in self.files] + [x.error() for x in self.sinks]:
            if error:
                raise OSError(error)
        status = self.status()
        fields = {"snr_db": status.get("mean_snr_db"), "cfo_hz": status.get("mean_cfo_hz")}
        fields |= {"waveform": status.get("waveform"), "complete": self.complete()}
        fields |= {
            "interference_db": status.get("mean_interference_db"),
            "evm_db": status.get("evm_db"),
        }
        fields |= {"diagnosis": status["diagnosis"]} | self.block.counters()
        return fields | (self.radio.counts() if self.radio else {})
