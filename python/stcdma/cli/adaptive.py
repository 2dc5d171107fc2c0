# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma loopback --adaptive"""

import argparse
import collections
from typing import Any

from ..stcdma_python import _TwoWayLink
from .acknowledged import open_readers, two_way_config
from .console import Result, progress_bar, tell
from .duplex import adaptation
from .ends import FILE_HEADER_BYTES, describe_precoding
from .flags import lead_time, refuse_one_way_flags

_STEP_SAMPLES = 50_000
_PATIENT_STEPS = 500  # Without a packet, before it gives up.


def run_adaptive(flags: argparse.Namespace, channel: dict[str, Any]) -> Result:
    """Both ends and both channels, on simulated time. Each packet is compared with the one sent."""
    for name in ("usrp", "output", "log"):
        if getattr(flags, name):
            raise ValueError(
                f"--adaptive only counts simulated packets, and takes no --{name}: "
                "use tx and rx with --uplink-freq"
            )
    refuse_one_way_flags(flags)
    adapts = adaptation(flags, chooses_all=True)
    config = two_way_config(flags, rx_antennas=flags.rx_antennas)
    if config.users > 1 or flags.repeat != 1:
        raise ValueError("--adaptive sends one user's packets once, with no --users or --repeat")
    (reader,) = open_readers(flags, 1)
    lead = lead_time(flags, closed_loop=True)
    link = _TwoWayLink(config, adapts, lead, seed=flags.seed, receiver=flags.receiver,
                       passes=flags.passes, suppression=flags.suppression, **channel)  # fmt: skip
    total = reader.packets()
    queued = right = wrong = carried = idle = expected = 0
    modes: collections.Counter[str] = collections.Counter()
    with progress_bar(total, "packet") as bar:
        while expected < total and idle < _PATIENT_STEPS:
            while queued < total and link.send(reader.packet(queued)):
                queued += 1
            packets = link.run(_STEP_SAMPLES / config.sample_rate)
            idle = 0 if packets else idle + 1
            modes[link.mode()] += 1
            for packet in packets:
                # Only the packets of a block that was given up may be skipped.
                index = next(
                    (i for i in range(expected, queued) if reader.packet(i) == packet), None
                )
                if index is None:
                    wrong += 1
                else:
                    right, expected = right + 1, index + 1
                    carried += 8 * (len(packet) - FILE_HEADER_BYTES)
            bar.update(expected - bar.n)
    del modes[""]
    fields: dict[str, Any] = link.counters()
    fields |= {
        "packets_sent": total,
        "packets_ok": right,
        "packets_wrong": wrong,
        "complete": right == total,
    }
    fields |= {
        "samples": 2 * fields["chips"],
        "bits_per_chip": carried / max(fields["chips"], 1),
    }
    fields |= {"mode": modes.most_common(1)[0][0] if modes else None, "seconds": link.now()}
    if not fields["mode"]:
        tell("the two ends never heard each other")
    text = "{packets_ok} of {packets_sent} packets arrived, {bits_per_chip:.3f} bit per chip"
    text += "; mostly {mode}, {blocks_failed} of {blocks_sent} blocks failed at first" * bool(
        modes
    )
    return Result(
        fields,
        text.format(**fields) + describe_precoding(fields) * config.feedback,
        right == total,
    )
