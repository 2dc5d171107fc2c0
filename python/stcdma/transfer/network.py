# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets both ways for as long as they are wanted: from a script, or from an IP interface."""

import threading
import time
from typing import Any

import pmt

from ..files import PathName, check_outputs
from ..packets import Packet, packet_from_pdu
from ..radios import RadioSettings
from ..running import Observer, Outcome, Run
from ..stcdma_python import POLICIES, link_config, packet_sink, tun_interface
from .ends import Terminal
from .settings import MAX_DELAY, Adaptation, ReceiverSettings, Uplink
from .two_way import DuplexEnd, check_frequencies, on_uplink

_ADAPT_ALL = Adaptation(True, True, True)
_MOST_TERMINALS = 15


class _End:
    def __init__(
        self,
        run: Run,
        role: str,
        radio: RadioSettings,
        uplink: Uplink,
        config: link_config,
        adaptation: Adaptation,
        receiver: ReceiverSettings,
        max_delay: float,
        lead_time: float | None,
        log: PathName | None,
        **cell: Any,
    ):
        if role not in ("base", "terminal"):
            raise ValueError(f"role must be base or terminal, not '{role}'")
        sending, listening = radio, on_uplink(radio, uplink)
        if role == "terminal":
            sending, listening = listening, sending
        options = receiver.for_two_way() | {"max_delay": max_delay} | cell
        self.duplex = DuplexEnd(run, role, sending, config, adaptation, lead_time, **options)
        self.block = self.duplex.block
        self._terminal = Terminal(run, self.block, {}, log)
        self._terminal.connect_radio(listening, config)
        self._run, self._connected = run, set[int]()

    def update(self) -> None:
        self.duplex.update()
        self._terminal.update()
        terminals = self.block.terminals()
        connected = {each["user"] for each in terminals if each["connected"]}
        for user in sorted(connected ^ self._connected):
            news = "the link is up" if user in connected else "the link is down"
            self._run.observer.tell(f"{news} to user {user}" if len(terminals) > 1 else news)
        self._connected = connected
        self._run.observer.progress(0, None, "", self.duplex.status_line(self._terminal))

    def outcome(self) -> Outcome:
        fields = self._terminal.summary() | self.duplex.summary()
        complete = fields["sessions"] > 0
        fields |= {"complete": complete, "warnings": self._run.warnings}
        return Outcome(fields, complete, [] if complete else [self.duplex.trouble(self._terminal)])


class TwoWayLink:
    """One end of a two-way link, which runs inside a `with` block.

    Packets arrive once and in order, unless an end restarts or HARQ gives them up. A radio's
    error is raised by the next call. Nothing is encrypted or authenticated.

    role: base or terminal.
    radio: The radio's settings on the downlink, on which the base station sends.
    max_delay: Seconds of air time that waiting packets may take. 0 allows 1 MB.
    user, terminals, policy: As for duplex_link.
    """

    def __init__(
        self,
        role: str,
        radio: RadioSettings,
        uplink: Uplink,
        config: link_config = link_config(),
        *,
        adaptation: Adaptation = Adaptation(),
        receiver: ReceiverSettings = ReceiverSettings(),
        max_delay: float = 0,
        lead_time: float | None = None,
        log: PathName | None = None,
        observer: Observer | None = None,
        user: int = 0,
        terminals: int = 1,
        policy: str = POLICIES[0],
    ):
        self._run = run = Run(observer)
        check_frequencies(run, radio, uplink, config.sample_rate)
        check_outputs([log] if log else [])
        self._end = _End(
            run, role, radio, uplink, config, adaptation, receiver, max_delay, lead_time, log,
            user=user, terminals=terminals, policy=policy,
        )  # fmt: skip
        self._delivered = packet_sink(1 << 20)
        run.graph.msg_connect(self._end.block, "delivered", self._delivered, "packets")
        self._closing = False
        self._retries = 0  # The block counts each as a refusal.
        self._losses = 0  # As of the latest flush.
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._loop, daemon=True)

    def _poll(self) -> bool:
        self._end.update()
        return self._closing

    def _loop(self) -> None:
        try:
            with self._run:
                self._run.loop(self._poll)
        except Exception as error:
            self._error = error

    def __enter__(self) -> "TwoWayLink":
        self._thread.start()
        return self

    def __exit__(self, failure: Any, *_: Any) -> None:
        self._closing = True
        self._thread.join()
        if self._error and failure is None:
            raise self._error

    def _wait_for(self, done: Any, timeout: float) -> bool:
        deadline = time.monotonic() + timeout
        while True:
            if self._error:
                raise self._error
            if not self._thread.is_alive():
                raise ValueError("the link runs only inside its with block")
            if (met := bool(done())) or time.monotonic() > deadline:
                return met
            time.sleep(0.002)

    def wait_connected(self, timeout: float) -> bool:
        """False if the ends do not hear each other within so many seconds."""
        return self._wait_for(self._end.block.connected, timeout)

    def send(self, packet: bytes, timeout: float = 0, user: int = -1) -> bool:
        """Queues 1 to 4096 bytes. False if there was no room within so many seconds.

        user: At a base station, the terminal that it is for. A negative one is the first.
        """
        taken: list[bool] = []

        def offer() -> bool:
            taken.append(self._end.block.send(packet, user, min(timeout, 0.2)))
            return taken[-1]

        try:
            return self._wait_for(offer, timeout)
        finally:
            self._retries += len(taken[1:])

    def flush(self, timeout: float) -> bool:
        """False unless the other end has acknowledged every packet within so many seconds.

        Once the queue has emptied, the next call judges only the packets sent since.
        """
        if not self._wait_for(self._end.duplex.is_idle, timeout):
            return False
        counters, before = self._end.block.counters(), self._losses
        self._losses = counters["blocks_abandoned"] + counters["packets_dropped"]
        return self._losses == before

    def receive(self, timeout: float = 0) -> bytes | None:
        """The other end's next packet. None if none comes within so many seconds."""
        packet = self.receive_packet(timeout)
        return packet.data if packet else None

    def receive_packet(self, timeout: float = 0) -> Packet | None:
        """The same, with the terminal's number as its `user`."""
        found: list[Any] = []

        def arrived() -> bool:
            found[:] = [self._delivered.pop()]
            return not pmt.is_null(found[0])

        return packet_from_pdu(found[0]) if self._wait_for(arrived, timeout) else None

    def outcome(self) -> Outcome:
        """The counters and measurements so far."""
        outcome = self._end.outcome()
        outcome.fields["packets_refused"] -= self._retries
        return outcome


def run_network(
    role: str,
    address: str,
    radio: RadioSettings,
    uplink: Uplink,
    config: link_config = link_config(),
    *,
    adaptation: Adaptation = _ADAPT_ALL,
    receiver: ReceiverSettings = ReceiverSettings(),
    interface: str = "stcdma%d",
    mtu: int = 1500,
    max_delay: float = MAX_DELAY,
    duration: float | None = None,
    lead_time: float | None = None,
    log: PathName | None = None,
    observer: Observer | None = None,
    user: int = 0,
    terminals: int | None = None,
    policy: str = POLICIES[0],
) -> Outcome:
    """Carries an IP interface over a two-way link, as stcdma net does. It needs CAP_NET_ADMIN.

    address: This end's, as for tun_interface. The other arguments are as for TwoWayLink.
    terminals: With None, a base station answers all that there can be.
    duration: In seconds. With None it runs until Ctrl-C.
    """
    with Run(observer) as run:
        check_frequencies(run, radio, uplink, config.sample_rate)  # Before an interface is made.
        check_outputs([log] if log else [])
        if max_delay <= 0:
            raise ValueError("--max-delay must be over 0")
        if terminals is None:
            terminals = _MOST_TERMINALS - user if role == "base" else 1
        tun = tun_interface(address, interface, mtu, terminals > 1)
        run.warn(*tun.warnings())
        end = _End(
            run, role, radio, uplink, config, adaptation, receiver, max_delay, lead_time, log,
            user=user, terminals=terminals, policy=policy,
        )  # fmt: skip
        run.graph.msg_connect(tun, "packets", end.block, "packets")
        run.graph.msg_connect(end.block, "delivered", tun, "delivered")
        started = time.monotonic()

        def poll() -> bool:
            end.update()
            if tun.error():
                raise OSError(tun.error())
            return duration is not None and time.monotonic() - started > duration

        run.loop(
            poll,
            f"{tun.interface()} has the address {address}; Ctrl-C stops. The link is neither "
            "encrypted nor authenticated: anyone in range can read it and send on it",
        )
    outcome = end.outcome()
    outcome.fields.update(tun.counters(), interface=tun.interface())
    return run.conclude(outcome)
