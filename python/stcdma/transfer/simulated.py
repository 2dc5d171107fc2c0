# SPDX-License-Identifier: GPL-3.0-or-later
"""Both ends of a two-way link and both its channels, on simulated time."""

import collections
import os
from typing import Any, Mapping

from ..files import PathName
from ..receivers import is_own
from ..running import Observer, Outcome
from ..stcdma_python import _FileReader, _TwoWayLink, link_config
from .ends import FILE_HEADER_BYTES, checksumming
from .pipes import spooled
from .settings import Adaptation, Payload, ReceiverSettings, as_payload, lead_time_or_usual

_STEP_SAMPLES = 50_000
_PATIENT_STEPS = 500  # Without a packet, before it gives up.


def simulate_two_way(
    payload: Payload | PathName,
    config: link_config = link_config(),
    *,
    channel: Mapping[str, Any] = {},
    adaptation: Adaptation = Adaptation(True, True, True),
    receiver: ReceiverSettings = ReceiverSettings(),
    lead_time: float | None = None,
    observer: Observer | None = None,
) -> Outcome:
    """As stcdma loopback --adaptive. Each packet is compared with the one sent.

    channel: Any of mimo_channel's arguments channel, snr_db, cfo_hz, clock_ppm, doppler_hz,
        tx_skew, rx_skew, interference, linewidth_hz and correlation.
    """
    payload = as_payload(payload)
    if max(config.users, len(payload.files)) > 1 or payload.repeat != 1:
        raise ValueError("--adaptive sends one user's packets once, with no --users or --repeat")
    link = _TwoWayLink(
        config.replace(fec="ldpc"), adaptation, lead_time_or_usual(lead_time, closed_loop=True),
        seed=payload.seed, **receiver.for_two_way(), **channel,
    )  # fmt: skip
    with spooled(payload) as named, checksumming():
        if named.files:
            reader = _FileReader(os.fsencode(named.files[0]), payload.packet_size)
        else:
            reader = _FileReader(payload.seed * 15 % 2**64, payload.packets, payload.packet_size)
    total, observer = reader.packets(), observer or Observer()
    queued = right = wrong = carried = idle = expected = 0
    modes: collections.Counter[str] = collections.Counter()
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
        observer.progress(expected, total, "packet", "")

    del modes[""]
    fields: dict[str, Any] = link.counters()
    fields |= dict(packets_sent=total, packets_ok=right, packets_wrong=wrong)
    fields |= dict(complete=right == total, samples=2 * fields["chips"], seconds=link.now())
    fields["bits_per_chip"] = carried / max(fields["chips"], 1)
    fields["mode"] = modes.most_common(1)[0][0] if modes else None
    suspect = f", with receiver {receiver.receiver}" if is_own(receiver.receiver) else ""
    trouble = [] if modes else [f"the two ends never heard each other{suspect}"]
    return Outcome(fields, right == total, trouble)
