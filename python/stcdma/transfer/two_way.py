# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link on a radio."""

import math
import time
from dataclasses import replace
from typing import Any

from .. import radios
from ..radios import RadioSettings
from ..running import Run
from ..stcdma_python import duplex_link, link_config
from .ends import Terminal, open_radio
from .settings import Adaptation, Uplink, lead_time_or_usual

# In sample rates. Nearer than this, the skirt of a radio's own signal reaches its receiver.
_SAFE_SPACING = 4


def on_uplink(downlink: RadioSettings, uplink: Uplink) -> RadioSettings:
    args = downlink.args if uplink.args is None else uplink.args
    return replace(downlink, args=args, frequency=uplink.frequency, gain=uplink.gain, antenna=None)


def check_frequencies(run: Run, downlink: RadioSettings, uplink: Uplink, rate: float) -> None:
    if any("type=virtual" in x and "air=" not in x for x in (downlink.args, uplink.args or "")):
        raise ValueError("a two-way link on type=virtual needs the same air=NAME at both ends")
    spacing = abs(downlink.frequency - uplink.frequency)
    advice = f"put --freq and --uplink-freq at least {_SAFE_SPACING * rate / 1e6:g} MHz apart"
    if spacing < rate:
        raise ValueError(f"the two bands overlap, so each radio would deafen itself: {advice}")
    if spacing < _SAFE_SPACING * rate:
        run.warn(f"each radio's own transmitter may raise its receiver's noise: {advice}")


class DuplexEnd:
    """A duplex_link, which is `block`, before the radio that it sends with."""

    def __init__(
        self,
        run: Run,
        role: str,
        sending: RadioSettings,
        config: link_config,
        adaptation: Adaptation,
        lead_time: float | None,
        **options: Any,
    ):
        self._run, self._precodes = run, config.feedback
        self._peer = "terminal" if role == "base" else "base station"
        self._radio = open_radio(run, sending, config, True)
        lead = lead_time_or_usual(lead_time, closed_loop=True)
        self.block = duplex_link(
            config.replace(sample_rate=self._radio.sample_rate, fec="ldpc"),
            role,
            self._radio.clock(),
            lead=lead,
            adapt_rate=adaptation.rate,
            adapt_streams=adaptation.streams,
            adapt_profile=adaptation.profile,
            **options,
        )
        watch = self._radio.watch
        self._lead = control = radios.LeadControl(self.block, watch, lead, relax=True)
        self._lead_adapts = lead_time is None
        if self._lead_adapts:
            # A late frame is sent again, so it is no trouble while the lead can still grow.
            self._radio.coping = lambda: not (control.exhausted() or watch.sequence_errors)
        self._radio.send_from(run.graph, self.block)
        self._earlier = self._latest = (time.monotonic(), self.block.terminals())

    def update(self) -> None:
        """Call it several times a second."""
        self._run.warn(*self.block.warnings())
        if self._lead_adapts:
            self._lead.update()
        if time.monotonic() - self._latest[0] > 1:
            self._earlier, self._latest = self._latest, (time.monotonic(), self.block.terminals())

    def is_idle(self) -> bool:
        """Whether every packet has been sent and acknowledged."""
        counters = self.block.counters()
        return not counters["packets_waiting"] and not counters["blocks_unacknowledged"]

    def trouble(self, receiver: Terminal) -> str:
        """Why nothing passes."""
        if displaced := [x for x in self.block.warnings() if x.startswith("another terminal")]:
            return displaced[0]
        if self.block.connected():
            return f"the {self._peer} answers, but no data passes"
        if not math.isinf(self.block.silence()):
            return f"the {self._peer} is gone"
        status = receiver.status()
        # A terminal that has not joined a cell gets no packets, only headers.
        if status["packets_valid"] or (self._peer != "terminal" and status["headers_valid"]):
            refused = "" if self._peer == "terminal" else ", or does not serve its --user"
            return f"the {self._peer} is heard, but does not hear this end{refused}"
        return f"no {self._peer} has answered"

    def _row(self, now: dict[str, Any], before: dict[str, int], after: dict[str, int]) -> str:
        if not now["connected"]:
            return f"gone for {now['silence']:.0f} s"
        new = {name: after[name] - before[name] for name in after}
        frames = max(new["frames_open_loop"] + new["frames_precoded"], 1)
        open_loop = f", {new['frames_open_loop'] / frames:.0%} open loop" if self._precodes else ""
        return (
            f"SNR {now['snr_db']:.0f} dB here and {now['far_snr_db']:.0f} there, "
            f"{now['mode'] or 'idle'}, "
            f"out {now['out_bps'] / 1e6:.2f} in {now['in_bps'] / 1e6:.2f} Mbit/s, "
            f"{new['blocks_resent'] / max(new['blocks_sent'], 1):.0%} resent{open_loop}"
        )

    def status_line(self, receiver: Terminal) -> str:
        """In a cell, with a row under it for each terminal that has been connected."""
        if not self.block.connected():
            return f"waiting: {self.trouble(receiver)}"
        terminals, lead = self.block.terminals(), f"lead {1e3 * self._lead.lead:.0f} ms"
        rows = {
            now["user"]: self._row(now, before["counters"], after["counters"])
            for now, before, after in zip(terminals, self._earlier[1], self._latest[1])
            if not math.isinf(now["silence"])
        }
        if len(terminals) == 1:
            return ", ".join([*rows.values(), lead])
        first = f"{sum(each['connected'] for each in terminals)} connected, {lead}"
        return "\n".join([first, *(f"user {user}: {row}" for user, row in rows.items())])

    def terminals(self, every: bool = False) -> list[dict[str, Any]]:
        """Those that have had a session, or every one, in a form that JSON can hold."""
        names = ("user", "connected", "mode", "snr_db", "far_snr_db")
        return [
            {name: each[name] for name in names} | each["counters"]
            for each in self.block.terminals()
            if every or each["counters"]["sessions"]
        ]

    def summary(self) -> dict[str, Any]:
        counters = self.block.counters()
        return (
            counters
            | self._radio.counts()
            | {
                "mode": self.block.mode(),
                "terminals": self.terminals(),
                "lead_time": self._lead.lead,
                "samples": 2 * counters["chips"],
            }
        )
