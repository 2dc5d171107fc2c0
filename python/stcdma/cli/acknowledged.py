# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma tx and rx with --uplink-freq"""

import argparse
import contextlib
import os
import time
from typing import Any, Callable, Iterator

import pmt
from gnuradio import gr

from ..stcdma_python import _FileReader, link_config, packet_sink
from .console import QuietTimer, Result, Warnings, progress_bar, run_graph, tell
from .duplex import DuplexEnd, adaptation, require_ldpc
from .ends import Terminal, checksumming, describe_precoding, require_input
from .flags import DEFAULT_TIMEOUT, link_from_flags, refuse_one_way_flags
from .transfer import FileAnswer, FileOffer, PacketFeed, is_idle

_MOST_USERS = 15
_FAREWELL_SECONDS = 2  # For the last message, which nothing depends on.
_LINGER_SECONDS = 0.3  # For its acknowledgement to leave.


def open_readers(flags: argparse.Namespace, users: int) -> list[_FileReader]:
    """One for each user: its file, or else random data."""
    require_input(flags)
    with checksumming():
        readers = [_FileReader(os.fsencode(path), flags.packet_size) for path in flags.input]
    packets = flags.packets or max(reader.packets() for reader in readers)
    return readers + [
        _FileReader((flags.seed * _MOST_USERS + user) % 2**64, packets, flags.packet_size)
        for user in range(len(readers), users)
    ]


def two_way_config(flags: argparse.Namespace, **fields: Any) -> link_config:
    for name in ("feedback", "feedback_delay", "lead_in"):
        if getattr(flags, name) is not None:
            raise ValueError(
                f"--{name.replace('_', '-')} is not for a two-way link "
                "(--uplink-freq or --adaptive), which sees to that"
            )
    return link_from_flags(flags, fec=require_ldpc(flags), **fields)


def _timeout(flags: argparse.Namespace) -> float:
    if flags.timeout is not None and flags.timeout <= 0:
        raise ValueError("--timeout must be over 0")
    return float(flags.timeout or DEFAULT_TIMEOUT)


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


def send_acknowledged(flags: argparse.Namespace) -> Result:
    if flags.output:
        raise ValueError("--uplink-freq needs --usrp, and no --output: a recording cannot answer")
    # A B210 cannot use two channels one way and one the other.
    config = two_way_config(
        flags, rx_antennas=None if flags.waveform == "jtrd" else flags.tx_antennas
    )
    warn, timeout = Warnings(), _timeout(flags)
    if flags.repeat == 0:
        raise ValueError("--repeat 0 never ends, and an acknowledged transfer does")
    if flags.repeat > 1 and config.users == 1:
        warn("--repeat has no effect: the terminal asks for what it lacks")
    reader, *others = open_readers(flags, config.users)
    graph = gr.top_block()
    rate = adaptation(flags, chooses_all=False)[0]
    end = DuplexEnd(graph, flags, config, "base", warn, adapt_rate=rate, adapt_streams=False)
    offer = FileOffer(end.block, reader, flags.packet_size)
    feeds = [
        PacketFeed(end.block, _copies(one, flags.repeat), user)
        for user, one in enumerate(others, 1)
    ]
    read_answers = _delivered(graph, end.block, offer.receive)
    stalled, leaving = QuietTimer(timeout), QuietTimer(_FAREWELL_SECONDS)
    failure = ""
    with contextlib.ExitStack() as stack:
        receiver = Terminal(graph, stack, end.block, {}, argparse.Namespace(log=None))
        receiver.connect_radio(graph, end.listening, config, warn)
        bar = stack.enter_context(progress_bar(reader.size() or None, "B"))

        def poll() -> bool:
            nonlocal failure
            end.update()
            read_answers()
            offer.step()
            queued = all([feed.step() for feed in feeds])
            counters = end.block.counters()
            bar.set_postfix_str(end.status_line(receiver), refresh=False)
            bar.update(min(counters["bytes_acknowledged"], reader.size()) - bar.n)
            warn(*end.warnings(), *receiver.warnings())
            if offer.refusal:
                failure = f"the terminal refuses the file: {offer.refusal}"
            elif offer.whole:
                over = leaving.expired(counters["packets_sent"])
                return queued and (over or (is_idle(end.block) and not others))
            elif stalled.expired(counters["bytes_acknowledged"]):
                failure = failure or f"{end.trouble(receiver)}: gave up after {timeout:g} s"
            return bool(failure)

        started = time.monotonic()
        finished = run_graph(graph, poll)
        seconds = time.monotonic() - started
    if not offer.whole:
        tell(failure or "interrupted before the terminal had the whole file")
    complete = offer.whole and (finished or not others)
    fields = (
        receiver.summary()
        | end.summary()
        | {"complete": complete, "size": reader.size(), "warnings": warn.given}
    )
    outcome = (
        f"the terminal has all {reader.size()} bytes"
        if offer.whole
        else "the file is not whole"
    )
    text = "{blocks_sent} blocks in {frames} frames, {blocks_resent} sent again".format(
        **fields
    )
    return Result(
        fields,
        f"{outcome} after {seconds:.1f} s: {text}{describe_precoding(fields) * config.feedback}",
        complete,
    )


class Answering:
    """What rx does beside listening, when it has an uplink.

    `files` is closed as soon as the file is whole, so that the base station is told only of a
    file that has its name.
    """

    def __init__(
        self,
        graph: Any,
        flags: argparse.Namespace,
        config: link_config,
        files: contextlib.ExitStack,
        warn: Warnings,
    ):
        if flags.feedback:
            raise ValueError(
                "--feedback is not for a two-way link, whose uplink carries the reports"
            )
        refuse_one_way_flags(flags)
        if flags.user:
            raise ValueError("only user 0 answers: the others listen without --uplink-freq")
        self._timeout = _timeout(flags)
        self._waits_for_ever = flags.timeout is None
        # The uplink has one stream, and needs no reports.
        sends = (
            config
            if config.waveform not in ("jtrd", "hsdpa")
            else link_config(
                cell=config.cell, sample_rate=config.sample_rate, rx_antennas=config.rx_antennas
            )
        )
        sends = sends.replace(fec="ldpc", tx_antennas=min(config.rx_antennas, 2))
        receiver = flags.receiver if flags.receiver in sends.receivers() else ""
        if receiver != flags.receiver or (
            sends.waveform != config.waveform and (flags.spreading_factor or flags.guard_length)
        ):
            raise ValueError(
                f"with --uplink-freq, {config.waveform} "
                "takes no --receiver or dimensions of its own"
            )
        self.end = DuplexEnd(
            graph,
            flags,
            sends,
            "terminal",
            warn,
            receiver=receiver,
            passes=flags.passes,
            suppression=flags.suppression,
        )
        self.terminal = Terminal(graph, files, self.end.block, {0: flags.output}, flags)
        self._files = files
        self._answer = FileAnswer(self.end.block, self.terminal.sinks[0])
        self._read = _delivered(graph, self.end.block, self._answer.receive)
        self._stalled, self._leaving = QuietTimer(self._timeout), QuietTimer(_LINGER_SECONDS)
        self.failure = ""

    def poll(self) -> bool:
        """True when it is time to stop."""
        self.end.update()
        self._read()
        if self.terminal.complete() and not self._answer.saved:
            self._files.close()
            self._answer.saved = True
        self._answer.step()
        if self._answer.farewell:
            return self._leaving.expired(True)
        counters = self.end.block.counters()
        if self._waits_for_ever and not counters["sessions"]:
            return False
        if stalled := self._stalled.expired(counters["bytes_delivered"]):
            trouble = self.end.trouble(self.terminal)
            self.failure = self.failure or f"{trouble}: gave up after {self._timeout:g} s"
        return stalled
