# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends of a transfer that the terminal acknowledges."""

import math
import os
import time

from ..files import PathName
from ..radios import RadioSettings
from ..running import Outcome, QuietTimer, Run
from ..stcdma_python import link_config
from .ends import Output, Terminal, open_source
from .settings import DEFAULT_TIMEOUT, Adaptation, Payload, ReceiverSettings, Uplink
from .two_way import DuplexEnd, check_frequencies, on_uplink
from .wiring import connect_source

_FAREWELL_SECONDS = 2  # The wait for the last message, which nothing depends on.
_LINGER_SECONDS = 0.3  # The time for that message's acknowledgement to leave.
_OFFER_BYTES = 18  # An offer, with its length.


class _Progress:
    """Follows the bytes of the file that the terminal has.

    Offers also cross a link on which no packet of the file does, so they do not count.
    """

    def __init__(self) -> None:
        self.done = self.steps = 0  # `steps` grows whenever `done` does.
        self._answers = self._sessions = self._offset = 0

    def update(self, link: dict[str, int], source: dict[str, int]) -> None:
        carried = link["bytes_acknowledged"] - _OFFER_BYTES * source["offers"]
        if source["answers"] != self._answers:
            self._answers, self._offset = source["answers"], source["bytes_confirmed"] - carried
            if link["sessions"] != self._sessions:  # A new terminal may have less.
                self._sessions = link["sessions"]
                self.done = min(self.done, source["bytes_confirmed"])
        if self._answers and carried + self._offset > self.done:
            self.done, self.steps = carried + self._offset, self.steps + 1


def _size_of(payload: Payload, packets: list[int]) -> int:
    """The bytes for the first users, who have these counts of packets."""
    files = payload.files[: len(packets)]
    return sum(map(os.path.getsize, files)) + sum(packets[len(files) :]) * payload.packet_size


def _describe_unfinished(end: DuplexEnd, receiver: Terminal, terminals: int) -> str:
    absent = [each["user"] for each in end.block.terminals() if math.isinf(each["silence"])]
    if terminals > 1 and 0 < len(absent) < terminals:
        return f"no terminal has answered as user {', '.join(map(str, absent))}"
    return end.trouble(receiver)


def send_acknowledged(
    run: Run,
    payload: Payload,
    radio: RadioSettings,
    config: link_config,
    uplink: Uplink,
    adaptation: Adaptation,
    lead_time: float | None,
    terminals: int,
    policy: str,
) -> Outcome:
    # A B210 cannot use two channels one way and one the other.
    config = config.replace(rx_antennas=config.tx_antennas)
    if payload.repeat == 0:
        raise ValueError("--repeat 0 never ends, and an acknowledged transfer does")
    if payload.repeat > 1 and config.users == terminals:
        run.warn("--repeat has no effect: the terminal asks for what it lacks")
    check_frequencies(run, radio, uplink, config.sample_rate)
    source = open_source(payload, config.users, terminals)
    size = _size_of(payload, source.packet_counts()[:terminals])
    end = DuplexEnd(
        run, "base", radio, config, adaptation, lead_time, terminals=terminals, policy=policy
    )
    receiver = Terminal(run, end.block, {})
    receiver.connect_radio(on_uplink(radio, uplink), config)
    connect_source(run.graph, source, end.block)
    run.graph.msg_connect(end.block, "delivered", source, "answers")
    progress, others = _Progress(), config.users > terminals
    timeout = uplink.timeout or DEFAULT_TIMEOUT
    stalled, leaving = QuietTimer(timeout), QuietTimer(_FAREWELL_SECONDS)
    failure = ""

    def poll() -> bool:
        nonlocal failure
        end.update()
        receiver.update()
        sent, counters = source.counters(), end.block.counters()
        progress.update(counters, sent)
        status = end.status_line(receiver)
        run.observer.progress(min(progress.done, size), size or None, "B", status)
        if source.error():
            failure = source.error()
        elif sent["files_whole"] == terminals:
            over = leaving.expired(counters["packets_sent"])
            # The link is also idle while the last packet is still on its way to it.
            done = counters["packets_sent"] >= sent["packets"] and end.is_idle()
            return bool(sent["finished"]) and (over or (done and not others))
        elif stalled.expired((progress.steps, counters["sessions"] > 0)):
            trouble = _describe_unfinished(end, receiver, terminals)
            failure = failure or f"{trouble}: gave up after {timeout:g} s"
        return bool(failure)

    started = time.monotonic()
    run.loop(poll)
    whole, kept = (source.counters()[name] for name in ("files_whole", "files_kept"))
    if source.error() and not source.counters()["finished"] and "refuses" not in failure:
        raise OSError(source.error())
    trouble = (
        [] if whole == terminals else [failure or "interrupted before the terminal had it all"]
    )
    if not trouble and kept < min(len(payload.files), terminals):
        trouble = ["the terminal received the file, but kept nothing: give its rx an --output"]
    complete = not trouble and not (run.interrupted and others)
    fields = receiver.summary() | end.summary() | {"complete": complete, "size": size}
    fields |= {"seconds": time.monotonic() - started, "warnings": run.warnings}
    fields |= {"files_whole": whole, "terminals": end.terminals(every=True)}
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
        user: int,
    ):
        options = receiver.for_two_way() | {"user": user}
        # The uplink has one stream, and needs no reports.
        sends = config
        if config.waveform in ("jtrd", "hsdpa"):
            sends = link_config(
                cell=config.cell, sample_rate=config.sample_rate, rx_antennas=config.rx_antennas
            )
        own = sends.waveform != config.waveform and not config._has_named_profile()
        if own or receiver.receiver not in ("", *sends.receivers()):
            raise ValueError(
                f"with --uplink-freq, {config.waveform} takes no --receiver, and no dimensions "
                "of its own such as --spreading-factor or --guard-length"
            )
        if config.equalizer_length != sends.equalizer_length:
            run.warn(f"--equalizer-length has no effect on {config.waveform} with --uplink-freq")
        sends = sends.replace(tx_antennas=min(config.rx_antennas, 2))
        check_frequencies(run, radio, uplink, config.sample_rate)
        if output is None:
            run.warn("there is no --output, so the file is acknowledged but not kept")
        sending = on_uplink(radio, uplink)
        self.end = DuplexEnd(run, "terminal", sending, sends, Adaptation(), lead_time, **options)
        self.terminal = Terminal(run, self.end.block, {user: output}, log)
        self._sink = self.terminal.sinks[0]
        self._sink.set_confirming(False)
        self._saved = False
        run.graph.msg_connect(self._sink, "answers", self.end.block, "packets")
        self._timeout = uplink.timeout or DEFAULT_TIMEOUT
        self._waits_for_ever = uplink.timeout is None
        self._stalled, self._leaving = QuietTimer(self._timeout), QuietTimer(_LINGER_SECONDS)
        self.failure = ""

    def poll(self) -> bool:
        """True when it is time to stop."""
        self.end.update()
        if not self._saved and self.terminal.complete() and self.terminal.save():
            self._saved = True
            self._sink.set_confirming(True)
        if self._saved and self._sink.counters()["farewells"]:
            return self._leaving.expired(True)
        in_contact = self.end.block.counters()["sessions"] > 0
        if self._waits_for_ever and not in_contact:
            return False
        stored = self._sink.counters()["packets_ok"]
        if stalled := self._stalled.expired((stored, in_contact)):
            trouble = self.end.trouble(self.terminal)
            self.failure = self.failure or f"{trouble}: gave up after {self._timeout:g} s"
        return stalled
