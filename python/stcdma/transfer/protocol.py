# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings a file across a two-way link whole, whichever end restarts.

The link delivers in order, but drops what is on its way at a restart. So the sender offers its
file, the receiver answers with the ranges that it lacks, and that repeats until it lacks none.
docs/frame-format.md has the messages. Neither class waits: call step() several times a second.
"""

import itertools
import os
import struct
from typing import Any, Iterator

OFFER, ANSWER, FAREWELL = b"\xf3", b"\xf4", b"\xf5"
_MISSING, _WHOLE, _REFUSED = b"\0", b"\1", b"\2"
_NOT_KEPT = b"not kept"  # After _WHOLE.
_FILE_PACKET = b"\xf1"
_TRANSFER = slice(1, 12)  # Of a file packet and of an offer: checksum, size and packet size.
_NONCE_BYTES = 4
_RANGE = struct.Struct("<QQ")
_MOST_RANGES = 200
_PATIENT_STEPS = 20  # With an idle link and no answer, before the offer is made again.


class PacketFeed:
    """Hands packets to a link for as long as it has room."""

    def __init__(self, link: Any, packets: Iterator[bytes], user: int = 0):
        self._link, self._packets, self._user = link, packets, user
        self._next = next(packets, None)

    def step(self) -> bool:
        """True once all are queued."""
        while self._next is not None and self._link.send(self._next, self._user):
            self._next = next(self._packets, None)
        return self._next is None


def is_idle(link: Any) -> bool:
    counters = link.counters()
    return not counters["packets_waiting"] and not counters["blocks_unacknowledged"]


class FileOffer:
    """The sender's side. `reader` is a _FileReader with packets of `packet_size`."""

    def __init__(self, link: Any, reader: Any, packet_size: int):
        self._link, self._reader, self._packet_size = link, reader, packet_size
        self._session = 0
        self._nonce = b""  # Of the offer that awaits its answer.
        self._idle_steps = 0
        self._feed: PacketFeed | None = None
        # For progress(): at the latest answer, the bytes that the terminal had, its session, and
        # those that the link had brought it. Then the bytes of the offers since.
        self._had = self._had_in_session = self._acknowledged = self._offered = 0
        self._best = self._steps_forward = 0
        self.whole = self.kept = False
        self.refusal = ""

    def _packets(self, ranges: list[Any]) -> Iterator[bytes]:
        last, size = self._reader.packets(), self._packet_size
        spans = (range(first // size, min(-(-end // size), last)) for first, end in ranges)
        return map(self._reader.packet, itertools.chain.from_iterable(spans))

    def receive(self, message: bytes) -> None:
        start = 2 + _NONCE_BYTES
        if (
            not self._nonce
            or len(message) < start
            or message[: start - 1] != ANSWER + self._nonce
        ):
            return
        self._nonce, verdict, body = b"", message[start - 1 : start], message[start:]
        if verdict == _MISSING and len(body) % _RANGE.size == 0:
            ranges = list(_RANGE.iter_unpack(body))
            self._feed = PacketFeed(self._link, self._packets(ranges))
            self._note_missing(ranges)
        elif verdict == _WHOLE:
            self.whole, self.kept = True, body != _NOT_KEPT
            self._link.send(FAREWELL)
        elif verdict == _REFUSED:
            self.refusal = (
                "".join(filter(str.isprintable, body.decode(errors="replace"))) or "no reason"
            )

    def _note_missing(self, ranges: list[Any]) -> None:
        size, counters = self._reader.size(), self._link.counters()
        # A long list is cut short, and says nothing of what lies after it.
        known = min(ranges[-1][1], size) if len(ranges) == _MOST_RANGES else size
        had = known - sum(min(end, size) - min(first, size) for first, end in ranges)
        if had < self._had and counters["sessions"] != self._had_in_session:
            self._best = had  # A new terminal needs everything again.
        self._had, self._had_in_session = had, counters["sessions"]
        self._acknowledged, self._offered = counters["bytes_acknowledged"], 0

    def progress(self) -> int:
        """Grows only when the terminal gets bytes of the file that it did not have.

        The offers go on crossing a link on which no packet of the file does.
        """
        since = self._link.counters()["bytes_acknowledged"] - self._acknowledged - self._offered
        if (reached := self._had + max(since, 0)) > self._best:
            self._best, self._steps_forward = reached, self._steps_forward + 1
        return self._steps_forward

    def step(self) -> None:
        if self.whole or self.refusal or not self._link.connected():
            return
        session = self._link.counters()["sessions"]
        self._idle_steps = self._idle_steps + 1 if is_idle(self._link) else 0
        if session != self._session or self._idle_steps > _PATIENT_STEPS:
            self._session, self._nonce, self._feed, self._idle_steps = session, b"", None, 0
        if not self._nonce and (self._feed is None or self._feed.step()):
            nonce = os.urandom(_NONCE_BYTES)
            if self._link.send(OFFER + self._reader.packet(0)[_TRANSFER] + nonce):
                self._nonce, self._feed = nonce, None
                self._offered += _TRANSFER.stop + _NONCE_BYTES


class FileAnswer:
    """The receiver's side. `sink` is the file_packet_sink that gets the same packets."""

    def __init__(self, link: Any, sink: Any, keeps: bool = True):
        self._link, self._sink = link, sink
        self._whole = _WHOLE if keeps else _WHOLE + _NOT_KEPT
        self._transfer = b""  # That the sink has chosen.
        self._packets = 0
        self._offer: tuple[bytes, int] | None = None  # With the packets up to it.
        self.saved = False  # Set it once the whole file has its name.
        self.farewell = False

    def receive(self, message: bytes) -> None:
        """A file packet's header is enough."""
        self._packets += 1
        if message[:1] == _FILE_PACKET:
            self._transfer = self._transfer or message[_TRANSFER]
        elif message[:1] == OFFER and len(message) == _TRANSFER.stop + _NONCE_BYTES:
            self._offer = message, self._packets
        self.farewell = self.farewell or (message == FAREWELL and self.saved)

    def _verdict(self, transfer: bytes) -> bytes | None:
        counters = self._sink.counters()
        if counters["packets_too_large"]:
            return _REFUSED + b"the file is over the limit of 64 GiB"
        if not counters["packets_expected"]:
            return _MISSING + _RANGE.pack(0, 2**63)
        if transfer != self._transfer:
            return (
                _REFUSED + b"it holds a part of another file, or one with another --packet-size"
            )
        if self._sink.complete():
            return self._whole if self.saved else None
        if ranges := self._sink.missing()[:_MOST_RANGES]:
            return _MISSING + b"".join(_RANGE.pack(*one) for one in ranges)
        return _REFUSED + b"the checksum is wrong, so the file changed while it was sent"

    def step(self) -> None:
        if self._offer is None:
            return
        offer, packets = self._offer
        counters = self._sink.counters()
        kinds = ("ok", "repeated", "foreign", "too_large")
        if sum(counters[f"packets_{kind}"] for kind in kinds) < packets:
            return
        verdict = self._verdict(offer[_TRANSFER])
        if verdict and self._link.send(ANSWER + offer[_TRANSFER.stop :] + verdict):
            self._offer = None
