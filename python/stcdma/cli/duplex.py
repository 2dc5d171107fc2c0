# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link on a radio, which tx, rx and net share."""

import argparse
import math
import time
from typing import Any

from ..arrays import connect_chain
from ..stcdma_python import duplex_link, link_config
from .console import Warnings
from .ends import Terminal
from .flags import lead_time
from .radio import open_radio

# In sample rates. Nearer than this, the skirt of a radio's own signal reaches its receiver.
_SAFE_SPACING = 4


def adaptation(flags: argparse.Namespace, chooses_all: bool) -> tuple[bool, bool, bool]:
    """Whether the rate, the streams and the profile adapt: whatever the flags leave open."""

    def given(names: str) -> bool:
        return any(getattr(flags, name, None) is not None for name in names.split())

    of_streams = given("streams precoding_weight second_modulation second_code_rate")
    rate = not (given("modulation code_rate") or (of_streams and flags.waveform == "hsdpa"))
    free = chooses_all and not given("spreading_factor guard_length")
    streams = free and rate and not given("waveform") and flags.tx_antennas != 1
    return rate, streams, free and not given("profile")


def require_ldpc(flags: argparse.Namespace) -> str:
    if flags.fec not in (None, "ldpc"):
        raise ValueError(
            f"a two-way link needs --fec ldpc for its further parity, not {flags.fec}"
        )
    return "ldpc"


def check_frequencies(flags: argparse.Namespace, rate: float, warn: Warnings) -> None:
    if not flags.usrp:
        raise ValueError("--uplink-freq needs --usrp")
    if any("type=virtual" in args and "air=" not in args for args in flags.usrp):
        raise ValueError("a two-way link on type=virtual needs the same air=NAME at both ends")
    if flags.freq is None:
        raise ValueError("--uplink-freq needs --freq, for the downlink")
    spacing = abs(flags.freq - flags.uplink_freq)
    advice = f"put --freq and --uplink-freq at least {_SAFE_SPACING * rate / 1e6:g} MHz apart"
    if spacing < rate:
        raise ValueError(f"the two bands overlap, so each radio would deafen itself: {advice}")
    if spacing < _SAFE_SPACING * rate:
        warn(f"each radio's own transmitter may raise its receiver's noise: {advice}")


def _on_uplink(flags: argparse.Namespace) -> argparse.Namespace:
    """The radio flags of the uplink. net has a gain for each direction of its radio instead."""
    changed = {"freq": flags.uplink_freq, "antenna": None}
    if hasattr(flags, "uplink_gain"):
        changed["gain"] = flags.uplink_gain
    return argparse.Namespace(**vars(flags) | changed)


class DuplexEnd:
    """A duplex_link, which is `block`, before a USRP sink.

    `listening` are the flags with which to open the source.
    """

    def __init__(
        self,
        graph: Any,
        flags: argparse.Namespace,
        config: link_config,
        role: str,
        warn: Warnings,
        **options: Any,
    ):
        from .. import radios

        check_frequencies(flags, config.sample_rate, warn)
        sending, self.listening = (flags, _on_uplink(flags))[:: 1 if role == "base" else -1]
        self._peer = "terminal" if role == "base" else "base station"
        sink = open_radio(sending, config, "tx", warn)
        self._rate = sink.get_samp_rate()
        self._precodes = config.feedback
        lead = lead_time(flags, closed_loop=True)
        self.block = duplex_link(
            config.replace(sample_rate=self._rate),
            role,
            lambda: float(sink.get_time_now().get_real_secs()),
            lead=lead,
            **options,
        )
        self._watch = radios.transmit_watch()
        self._lead = radios.LeadControl(self.block, self._watch, lead, relax=True)
        self._lead_adapts = flags.lead_time is None
        connect_chain(graph, self.block, sink)
        graph.msg_connect(sink, "async_msgs", self._watch, "in")
        self._earlier = self._latest = (time.monotonic(), self.block.counters())

    def update(self) -> None:
        """Call it several times a second."""
        if self._lead_adapts:
            self._lead.update()
        if time.monotonic() - self._latest[0] > 1:
            self._earlier, self._latest = self._latest, (
                time.monotonic(),
                self.block.counters(),
            )

    def warnings(self) -> list[str]:
        # A late frame is sent again, so it is no trouble while the lead can still grow.
        coping = self._lead_adapts and not self._lead.exhausted()
        return [] if coping and not self._watch.sequence_errors else self._watch.warnings()

    def trouble(self, receiver: Terminal) -> str:
        """Why nothing passes."""
        if self.block.connected():
            return f"the {self._peer} answers, but no data passes"
        if not math.isinf(self.block.silence()):
            return f"the {self._peer} is gone"
        if receiver.status()["packets_valid"]:
            return f"the {self._peer} is heard, but does not hear this end"
        return f"no {self._peer} has answered"

    def status_line(self, receiver: Terminal) -> str:
        if not self.block.connected():
            return f"waiting: {self.trouble(receiver)}"
        (start, before), (end, after) = self._earlier, self._latest
        new = {name: after[name] - before[name] for name in after}
        up, down = (
            8e-6 * new[name] / max(end - start, 1e-3)
            for name in ("bytes_acknowledged", "bytes_delivered")
        )
        frames = max(new["frames_open_loop"] + new["frames_precoded"], 1)
        return (
            f"SNR {receiver.status().get('snr_db', math.nan):.0f} dB, "
            f"{self.block.mode() or 'idle'}, "
            f"out {up:.2f} in {down:.2f} Mbit/s, "
            f"{new['blocks_resent'] / max(new['blocks_sent'], 1):.0%} resent, "
            + f"{new['frames_open_loop'] / frames:.0%} open loop, " * self._precodes
            + f"lead {1e3 * self._lead.lead:.0f} ms"
        )

    def summary(self) -> dict[str, Any]:
        counters = self.block.counters()
        return (
            counters
            | self._watch.counts()
            | {
                "mode": self.block.mode(),
                "lead_time": self._lead.lead,
                "samples": 2 * counters["chips"],
            }
        )
