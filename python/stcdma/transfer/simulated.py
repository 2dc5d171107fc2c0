# SPDX-License-Identifier: GPL-3.0-or-later
"""A base station, its terminals and all their channels, on simulated time."""

import collections
import contextlib
import itertools
import os
from typing import Any, Iterator, Mapping

import numpy as np

from ..files import PathName
from ..receivers import is_own
from ..running import Interrupted, Observer, Outcome
from ..stcdma_python import POLICIES, _FileReader, _TwoWayLink, link_config
from .ends import FILE_HEADER_BYTES, checksumming
from .pipes import spooled
from .settings import Adaptation, Payload, ReceiverSettings, as_payload, lead_time_or_usual

_STEP_SAMPLES = 50_000
_PATIENT_STEPS = 500  # Without a packet, before it gives up.
_BLOCK_COUNTS = ("blocks_sent", "blocks_answered", "blocks_failed")


class _Delivery:
    """One terminal's packets. Each that arrives is compared with those that were sent."""

    def __init__(self, user: int, packets: Iterator[bytes]):
        self.user, self._packets, self._next = user, packets, next(packets, None)
        self._pending: collections.deque[bytes] = collections.deque()
        self.right = self.wrong = self.settled = self.bits = 0
        self.modes: collections.Counter[str] = collections.Counter()
        self.joined_at: float | None = None

    def top_up(self, link: _TwoWayLink) -> None:
        while self._next is not None and link.send(self._next, self.user):
            self._pending.append(self._next)
            self._next = next(self._packets, None)

    def take(self, packet: bytes) -> None:
        if packet not in self._pending:
            self.wrong += 1
            return
        # Only the packets of a block that was given up may be skipped.
        while self._pending.popleft() != packet:
            self.settled += 1
        self.right, self.settled = self.right + 1, self.settled + 1
        self.bits += 8 * (len(packet) - FILE_HEADER_BYTES)

    def watch(self, link: _TwoWayLink) -> None:
        self.modes.update(filter(None, [link.mode(self.user)]))
        if self.joined_at is None and link.counters_of(self.user)["sessions"]:
            self.joined_at = link.now()

    def summary(self, link: _TwoWayLink, chips: int) -> dict[str, Any]:
        fields = dict(user=self.user, packets_ok=self.right, packets_wrong=self.wrong)
        counters = link.counters_of(self.user)
        return {
            **fields,
            "bits_per_chip": self.bits / chips,
            "mode": _commonest(self.modes),
            "joined_at": self.joined_at,
            **{name: counters[name] for name in _BLOCK_COUNTS},
        }


def _commonest(modes: collections.Counter[str]) -> str | None:
    return modes.most_common(1)[0][0] if modes else None


def _readers(payload: Payload, terminals: int) -> list[_FileReader]:
    with spooled(payload) as named, checksumming():
        files = [_FileReader(os.fsencode(name), payload.packet_size) for name in named.files]
        seeds = ((payload.seed * 15 + user) % 2**64 for user in range(len(files), terminals))
        return files + [_FileReader(x, payload.packets, payload.packet_size) for x in seeds]


def _endless(payload: Payload, user: int) -> Iterator[bytes]:
    random = np.random.default_rng([payload.seed, user])
    return (random.bytes(FILE_HEADER_BYTES + payload.packet_size) for _ in itertools.count())


def _check(
    payload: Payload, users: int, snrs: list[float], terminals: int, duration: float | None
) -> None:
    if not 1 <= terminals <= 15:
        raise ValueError(f"--terminals must be from 1 to 15, not {terminals}")
    if len(snrs) not in (0, 1, terminals):
        raise ValueError(f"--snr-db must have one value, or one for each of {terminals} terminals")
    if max(users, len(payload.files)) > terminals or payload.repeat != 1:
        raise ValueError(
            "--adaptive sends each terminal's packets once, with no --repeat, and no more "
            "--users or --input than --terminals"
        )
    if duration is not None and not 0 < duration <= 1e6:
        raise ValueError(f"--duration must be over 0 and at most 1e6 seconds, not {duration:g}")
    if duration is not None and payload.files:
        raise ValueError("--duration sends random data, not --input")
    if not 1 <= payload.packet_size <= 4000:
        raise ValueError(f"packet_size must be from 1 to 4000, not {payload.packet_size}")


def _trouble(users: list[_Delivery], saturated: bool, receiver: ReceiverSettings) -> list[str]:
    suspect = f", with receiver {receiver.receiver}" if is_own(receiver.receiver) else ""
    found = []
    for each in users:
        ends = "the two ends" if len(users) == 1 else f"the base station and user {each.user}"
        if not each.modes:
            found.append(f"{ends} never heard each other{suspect}")
        elif saturated and not each.right:
            found.append(f"{ends} heard each other, but no packet passed{suspect}")
    return found


def simulate_two_way(
    payload: Payload | PathName,
    config: link_config = link_config(),
    *,
    channel: Mapping[str, Any] = {},
    adaptation: Adaptation = Adaptation(True, True, True),
    receiver: ReceiverSettings = ReceiverSettings(),
    lead_time: float | None = None,
    observer: Observer | None = None,
    terminals: int | None = None,
    policy: str = POLICIES[0],
    duration: float | None = None,
) -> Outcome:
    """As stcdma loopback --adaptive. Each packet is compared with the one sent.

    channel: Any of mimo_channel's arguments channel, snr_db, cfo_hz, clock_ppm, doppler_hz,
        tx_skew, rx_skew, interference, linewidth_hz and correlation. snr_db may be a list,
        with a value for each terminal. Each terminal's channels fade on their own.
    terminals: With None, one for each SNR, or for each of the configuration's users.
    duration: Simulated seconds for which every queue is kept full of random data. Of the
        payload, only the packet size and the seed then count.
    """
    payload, observer = as_payload(payload), observer or Observer()
    snrs = np.ravel(channel.get("snr_db", [])).tolist()
    terminals = max(len(snrs), config.users) if terminals is None else terminals
    _check(payload, config.users, snrs, terminals, duration)
    link = _TwoWayLink(
        config.replace(fec="ldpc"), adaptation, lead_time_or_usual(lead_time, closed_loop=True),
        seed=payload.seed, snrs_db=((snrs or [20]) * terminals)[:terminals], policy=policy,
        **receiver.for_two_way(), **{k: v for k, v in channel.items() if k != "snr_db"},
    )  # fmt: skip
    warnings = link.warnings()
    if terminals == 1 and policy != POLICIES[0]:
        warnings.append("policy has no effect without several terminals")
    for message in warnings:
        observer.warn(message)
    readers = _readers(payload, terminals) if duration is None else []
    sources = [map(each.packet, range(each.packets())) for each in readers]
    users = [
        _Delivery(user, sources[user] if readers else _endless(payload, user))
        for user in range(terminals)
    ]
    total, idle, interrupted = sum(each.packets() for each in readers), 0, True
    with contextlib.suppress(KeyboardInterrupt):
        while (
            link.now() < duration
            if duration
            else sum(x.settled for x in users) < total and idle < _PATIENT_STEPS
        ):
            for each in users:
                each.top_up(link)
            packets = link.run(_STEP_SAMPLES / config.sample_rate)
            idle = 0 if packets else idle + 1
            for user, packet in packets:
                users[user].take(packet)
            for each in users:
                each.watch(link)
            done = link.now() if duration else sum(each.settled for each in users)
            observer.progress(done, duration or total, "s" if duration else "packet", "")
        interrupted = False

    for message in link.warnings():
        if message not in warnings:
            warnings.append(message)
            observer.warn(message)
    fields: dict[str, Any] = link.counters()
    if duration:  # The last frames have been made, but their time has not come.
        fields["chips"] = min(fields["chips"], round(link.now() * config.sample_rate / 2))
    chips, right = max(fields["chips"], 1), sum(each.right for each in users)
    # Packets that are still on their way when the time is up are not lost.
    total = sum(each.settled for each in users) if duration else total
    trouble = _trouble(users, duration is not None, receiver)
    complete = right == total and not (interrupted or (duration and trouble))
    fields |= dict(packets_sent=total, packets_ok=right, packets_wrong=sum(x.wrong for x in users))
    fields |= dict(complete=complete, samples=2 * fields["chips"], seconds=link.now())
    fields |= dict(bits_per_chip=sum(each.bits for each in users) / chips, warnings=warnings)
    fields["mode"] = _commonest(sum((each.modes for each in users), collections.Counter()))
    fields["terminals"] = [each.summary(link, chips) for each in users]
    outcome = Outcome(fields, complete, trouble)
    if interrupted:
        raise Interrupted(outcome)
    return outcome
