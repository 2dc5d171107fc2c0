# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy arrays into and out of flowgraphs."""

import math
from typing import Any, Iterable, Sequence

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from .python_blocks import sync_block
from .running import run_to_end
from .stcdma_python import _ArrayPlayer

Samples = NDArray[np.complex64]

# A Python block costs per call, so it is given few and large pieces.
_BUFFER_ITEMS = 1 << 18


def enlarge_buffers(block: Any, ports: int) -> None:
    for port in range(ports):
        block.set_min_output_buffer(port, _BUFFER_ITEMS)
    block.set_min_noutput_items(_BUFFER_ITEMS // 4)


class array_source(_ArrayPlayer):
    """Streams an array: one port per row, or a single port for a 1-D array.

    tags: (offset, key, PMT value) for port 0.
    repeat: How often the array is played; math.inf for ever.
    """

    def __init__(
        self, samples: ArrayLike, tags: Iterable[tuple[int, str, Any]] = (), repeat: float = 1
    ):
        rows = np.atleast_2d(np.ascontiguousarray(samples, np.complex64))
        if rows.ndim != 2 or not 1 <= len(rows) <= 8:
            raise ValueError(f"samples must have 1 to 8 rows, one per port, not {rows.shape}")
        super().__init__(rows, list(tags), math.ceil(min(repeat, 2**62)))


class array_sink(sync_block):
    """Keeps all that arrives, and in `tags` those of port 0, as (offset, key, PMT value)."""

    def __init__(self, ports: int = 1):
        super().__init__("array_sink", [np.complex64] * ports, None)
        self._pieces = [np.zeros((ports, 0), np.complex64)]
        self.tags: list[tuple[int, str, Any]] = []

    def work(self, inputs: list[Samples], _: Any) -> int:
        self._pieces.append(np.array(inputs))
        for tag in self.get_tags_in_window(0, 0, len(inputs[0])):
            self.tags.append((tag.offset, str(tag.key), tag.value))
        return len(inputs[0])

    def data(self) -> Samples:
        """The samples so far, one row per port."""
        return np.concatenate(self._pieces, axis=1)


def connect_chain(graph: Any, *blocks: Any) -> None:
    """Connects every stream output of each block to the same input of the next."""
    # GNU Radio does not keep a block written in Python alive, and crashes once it is gone.
    written = [block for block in blocks if isinstance(block, gr.gateway.gateway_block)]
    vars(graph).setdefault("_python_blocks", []).extend(written)
    for source, sink in zip(blocks, blocks[1:]):
        ports = source.output_signature().max_streams()
        wanted = sink.input_signature().min_streams()
        if ports != wanted:
            raise ValueError(
                f"{sink.name()} takes {wanted} streams, but {source.name()} gives {ports}"
            )
        for port in range(ports):
            graph.connect((source, port), (sink, port))


def run_blocks(blocks: Sequence[Any], samples: ArrayLike) -> Samples:
    """Runs an array through a chain of new blocks. Both arrays have one row per port."""
    source = array_source(samples)
    sink = array_sink(blocks[-1].output_signature().max_streams())
    graph = gr.top_block()
    connect_chain(graph, source, *blocks, sink)
    run_to_end(graph, blocks)
    return sink.data()
