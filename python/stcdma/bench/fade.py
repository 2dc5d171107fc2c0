# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver behind a source that does not wait for it, through a fade."""

import math
from typing import Any

import numpy as np
from gnuradio import gr

from ..arrays import array_source, connect_chain
from ..running import run_to_end
from ..stcdma_python import downlink_rx, link_config
from ..transfer.wiring import check_delivery
from .cases import capture, highest_failing_snr, packets_in

_GOOD_SECONDS, _FADE_SECONDS = 0.25, 1
_RADIO_BUFFER_SECONDS, _RADIO_BUFFER_SAMPLES = 0.01, 1 << 17  # Whichever lasts longer.
_GOOD_DB = 25  # Above the fade.


def ride_out_fade(
    waveform: str, sample_rate: float, threads: int, real_time: str = "yes", **mode: Any
) -> dict[str, Any]:
    """Plays good frames, a second in which every CRC just fails, and good frames again."""
    config = link_config(waveform, **mode)
    config = config.replace(feedback_timeout=60 if config.feedback else None)
    packets = packets_in(config, 3)
    failing_db = highest_failing_snr(config, redraw=-1)
    # Other bytes, so that a packet that survives the fade cannot stand in for a good one.
    faded, _, _ = capture(config, packets, payload_seed=1, snr_db=failing_db, redraw=-1)
    good, sender, _ = capture(config, packets, snr_db=failing_db + _GOOD_DB, redraw=-1)
    repeats = math.ceil(_GOOD_SECONDS * sample_rate / good.shape[1])
    source = array_source(good, repeat=repeats)
    source._append(
        np.ascontiguousarray(faded), math.ceil(_FADE_SECONDS * sample_rate / faded.shape[1])
    )
    source._append(np.ascontiguousarray(good), repeats)
    source._set_pace(sample_rate, max(_RADIO_BUFFER_SECONDS, _RADIO_BUFFER_SAMPLES / sample_rate))
    graph = gr.top_block()
    receiver = downlink_rx(
        config.replace(sample_rate=sample_rate), threads=threads, real_time=real_time
    )
    check = check_delivery(graph, sender, receiver)
    connect_chain(graph, source, receiver)
    run_to_end(graph)
    counters = receiver.counters()
    return {
        "waveform": waveform,
        "sample_rate": sample_rate,
        "overflows": source._overflows(),
        "packets_ok": check.right(),
        "packets_expected": 2 * repeats * packets,
        **{name: counters[name] for name in ("frames_lost", "packets_failed", "packets_shed")},
    }
