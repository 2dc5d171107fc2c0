# SPDX-License-Identifier: GPL-3.0-or-later
"""The slots of a recording or of an array, for training and testing a receiver."""

import os
import warnings
import weakref
from typing import Any, Iterator

import numpy as np
from gnuradio import gr

from .arrays import array_source, connect_chain
from .running import raise_block_error
from .slot import Slot, as_samples
from .stcdma_python import _SlotSink, link_config

_WAIT = 0.1  # Seconds, after which Ctrl-C is noticed.


def slots(
    samples: Any,
    config: link_config | None = None,
    receiver: Any = "",
    suppression: bool = True,
) -> Iterator[Slot]:
    """Yields each Slot of every whole frame, with its `symbols`, `sent` and `measurements`.

    samples: An array with one row per antenna, a recording's name, or what
        recordings.open_recording() gives. Only two frames are held at a time.
    config: Needed for another cell, or for dimensions that are no profile's. Without it, the
        link's sample rate is the recording's.
    receiver: Gives `symbols`, and decodes the packets that give `sent`.

    `sent` is None unless every packet in the slot passed its CRC, or is a sweep's.
    """
    from . import recordings

    source: Any
    if isinstance(samples, (str, os.PathLike)):
        samples = recordings.open_recording([samples])
    if isinstance(samples, recordings.Recording):
        config = config or link_config(sample_rate=samples.sample_rate or None)
        source, antennas = (
            recordings.recording_source(samples, config.sample_rate),
            samples.channels,
        )
        for note in samples.notes:
            warnings.warn(note, stacklevel=2)
    else:
        source, antennas = array_source(samples), len(np.atleast_2d(samples))
    config = (config or link_config()).replace(rx_antennas=antennas)
    return _slots_of(source, _SlotSink(config, receiver, 4, suppression))


def _slots_of(source: Any, sink: _SlotSink) -> Iterator[Slot]:
    graph, found = gr.top_block(), False
    connect_chain(graph, source, sink)

    def stop() -> None:
        graph.stop()
        graph.wait()

    graph.start()
    # Once the interpreter is closing, wait() never returns. A finalizer runs once, and before that.
    finish = weakref.finalize(stop, stop)
    try:
        while not sink.exhausted():
            for kernel, symbols, sent, measurements in sink.pop(_WAIT):
                slot, found = Slot(kernel), True
                slot.symbols, slot.measurements = as_samples(symbols), measurements
                slot.sent = as_samples(sent) if sent else None
                yield slot
        raise_block_error(graph)
    finally:
        finish()
    if hasattr(source, "check"):
        source.check()
    if not found:
        warnings.warn("no whole frame was found: stcdma rx tells what is there", stacklevel=2)
