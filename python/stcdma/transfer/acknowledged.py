# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a transfer that the terminal acknowledges."""

import os
import time
from typing import Any, Callable, Iterator

import pmt

from ..files import PathName
from ..radios import RadioSettings
from ..running import Outcome, QuietTimer, Run
from ..stcdma_python import _FileReader, link_config, packet_sink
from .ends import Output, Terminal, checksumming
from .protocol import FileAnswer, FileOffer, PacketFeed, is_idle
from .settings import DEFAULT_TIMEOUT, Adaptation, Payload, ReceiverSettings, Uplink
from .two_way import DuplexEnd, check_frequencies, on_uplink

_MOST_USERS = 15
_FAREWELL_SECONDS = 2  # For the last message, which nothing depends on.
_LINGER_SECONDS = 0.3  # For its acknowledgement to leave.


def open_readers(payload: Payload, users: int) -> list[_FileReader]:
    """One for each user: its file, or else random data."""
    with checksumming():
        readers = [_FileReader(os.fsencode(path), payload.packet_size) for path in payload.files]
    packets = payload.packets or max(reader.packets() for reader in readers)
    return readers + [
        _FileReader((payload.seed * _MOST_USERS + user) % 2**64, packets, payload.packet_size)
        for user in range(len(readers), users)
    ]


def _delivered(graph: Any, block: Any, take: Callable[[bytes], None]) -> Callable[[], None]:
    """A function that passes on what the link has delivered, a file packet's header alone."""
    sink = packet_sink(1 << 20)
    graph.msg_connect(block, "delivered", sink, "packets")

    def pass_on() -> None:
        while not pmt.is_null(pdu := sink.pop()):
            data = pmt.cdr(pdu)
            if pmt.u8vector_ref(data, 0) != 0xF1:
                take(bytes(pmt.u8vector_elements(data)))
            else:
                take(bytes(pmt.u8vector_ref(data, i) for i in range(min(pmt.length(data), 12))))

    return pass_on


def _copies(reader: _FileReader, repeat: int) -> Iterator[bytes]:
    for _ in range(repeat):
        yield from map(reader.packet, range(reader.packets()))


def send_acknowledged(
    run: Run,
    payload: Payload,
    radio: RadioSettings,
    config: link_config,
    uplink: Uplink,
    adaptation: Adaptation,
    lead_time: float | None,
) -> Outcome:
    if config.waveform != "jtrd":
        # A B210 cannot use two channels one way and one the other.
        config = config.replace(rx_antennas=config.tx_antennas)
    if payload.repeat == 0:
        raise ValueError("--repeat 0 never ends, and an acknowledged transfer does")
    if payload.repeat > 1 and config.users == 1:
        run.warn("--repeat has no effect: the terminal asks for what it lacks")
    check_frequencies(run, radio, uplink, config.sample_rate)
    reader, *others = open_readers(payload, config.users)
    end = DuplexEnd(run, "base", radio, config, adaptation, lead_time)
    receiver = Terminal(run, end.block, {})
    receiver.connect_radio(on_uplink(radio, uplink), config)
    offer = FileOffer(end.block, reader, payload.packet_size)
    feeds = [
        PacketFeed(end.block, _copies(one, payload.repeat), user)
        for user, one in enumerate(others, 1)
    ]
    read_answers = _delivered(run.graph, end.block, offer.receive)
    timeout = uplink.timeout or DEFAULT_TIMEOUT
    stalled, leaving = QuietTimer(timeout), QuietTimer(_FAREWELL_SECONDS)
    failure = ""

    def poll() -> bool:
        nonlocal failure
        end.update()
        receiver.update()
        read_answers()
        offer.step()
        queued = all([feed.step() for feed in feeds])
        counters = end.block.counters()
        done = min(counters["bytes_acknowledged"], reader.size())
        run.observer.progress(done, reader.size() or None, "B", end.status_line(receiver))
        if offer.refusal:
            failure = f"the terminal refuses the file: {offer.refusal}"
        elif offer.whole:
            over = leaving.expired(counters["packets_sent"])
            return queued and (over or (is_idle(end.block) and not others))
        elif stalled.expired((offer.progress(), counters["sessions"] > 0)):
            failure = failure or f"{end.trouble(receiver)}: gave up after {timeout:g} s"
        return bool(failure)

    started = time.monotonic()
    run.loop(poll)
    trouble = [] if offer.whole else [failure or "interrupted before the terminal had it all"]
    if offer.whole and payload.files and not offer.kept:
        trouble = ["the terminal received the file, but kept nothing: give its rx an --output"]
    complete = not trouble and not (run.interrupted and others)
    fields = receiver.summary() | end.summary() | {"complete": complete, "size": reader.size()}
    fields |= {"seconds": time.monotonic() - started, "warnings": run.warnings}
    return Outcome(fields, complete, trouble)


class Answering:
    """What a terminal with an uplink does beside listening.

    The base station is told of a whole file only once that is on the disk under its name.
    """

    def __init__(
        self,
        run: Run,
        radio: RadioSettings,
        config: link_config,
        uplink: Uplink,
        receiver: ReceiverSettings,
        output: Output,
        log: PathName | None,
        lead_time: float | None,
    ):
        options = receiver.for_two_way()
        # The uplink has one stream, and needs no reports.
        sends = config
        if config.waveform in ("jtrd", "hsdpa"):
            sends = link_config(
                cell=config.cell, sample_rate=config.sample_rate, rx_antennas=config.rx_antennas
            )
        own = sends.waveform != config.waveform and not config._has_named_profile()
        if own or receiver.receiver not in ("", *sends.receivers()):
            raise ValueError(
                f"with --uplink-freq, {config.waveform} takes no --receiver, --spreading-factor "
                "or --guard-length"
            )
        sends = sends.replace(tx_antennas=min(config.rx_antennas, 2))
        check_frequencies(run, radio, uplink, config.sample_rate)
        if output is None:
            run.warn("there is no --output, so the file is acknowledged but not kept")
        sending = on_uplink(radio, uplink)
        self.end = DuplexEnd(run, "terminal", sending, sends, Adaptation(), lead_time, **options)
        self.terminal = Terminal(run, self.end.block, {0: output}, log)
        self._answer = FileAnswer(self.end.block, self.terminal.sinks[0], output is not None)
        self._read = _delivered(run.graph, self.end.block, self._answer.receive)
        self._timeout = uplink.timeout or DEFAULT_TIMEOUT
        self._waits_for_ever = uplink.timeout is None
        self._stalled, self._leaving = QuietTimer(self._timeout), QuietTimer(_LINGER_SECONDS)
        self.failure = ""

    def poll(self) -> bool:
        """True when it is time to stop."""
        self.end.update()
        self._read()
        if self.terminal.complete() and not self._answer.saved:
            self._answer.saved = self.terminal.save()
        self._answer.step()
        if self._answer.farewell:
            return self._leaving.expired(True)
        in_contact = self.end.block.counters()["sessions"] > 0
        if self._waits_for_ever and not in_contact:
            return False
        stored = self.terminal.sinks[0].counters()["packets_ok"]
        if stalled := self._stalled.expired((stored, in_contact)):
            trouble = self.end.trouble(self.terminal)
            self.failure = self.failure or f"{trouble}: gave up after {self._timeout:g} s"
        return stalled
