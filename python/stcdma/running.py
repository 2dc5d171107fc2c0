# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs flowgraphs so that an error in a block reaches the caller."""

import contextlib
import re
import threading
from typing import Any, Callable, Iterator, Sequence

from gnuradio import gr

from .stcdma_python import _rethrow_failure


def raise_block_error(graph: Any) -> None:
    """Raises the error that ended one of this module's blocks in a flowgraph, if any did."""
    edges = graph.edge_list() + "\n" + graph.msg_edge_list()
    _rethrow_failure(re.findall(r"(?:^|->)(.*?):\w+(?=->|$)", edges, re.M))


@contextlib.contextmanager
def _errors_of_python_blocks(blocks: Sequence[Any]) -> Iterator[list[Exception]]:
    """An exception that left a block's work() would end its thread alone, or the process."""
    errors: list[Exception] = []

    def guarded(work: Callable[..., int]) -> Callable[..., int]:
        def call(*arguments: Any) -> int:
            try:
                return work(*arguments)
            except Exception as error:
                errors.append(error)
                return int(gr.WORK_DONE)

        return call

    written = [block for block in blocks if isinstance(block, gr.gateway.gateway_block)]
    for block in written:
        block.handle_general_work = guarded(block.handle_general_work)
    try:
        yield errors
    finally:
        for block in written:
            del block.handle_general_work


def _run_interruptibly(graph: Any) -> None:
    """graph.run() would swallow Ctrl-C, and return as if the flowgraph had finished."""
    ended = threading.Event()

    def wait() -> None:
        graph.wait()
        ended.set()

    waiter = threading.Thread(target=wait, daemon=True)
    try:
        graph.start()
        waiter.start()
        while not ended.wait(0.1):
            pass
    except KeyboardInterrupt:
        graph.stop()
        if waiter.ident is None:
            wait()
        ended.wait()
        raise


def run_to_end(graph: Any, blocks: Sequence[Any] = ()) -> None:
    """Runs a flowgraph. `blocks` may hold Python blocks, whose errors are raised too."""
    with _errors_of_python_blocks(blocks) as errors:
        _run_interruptibly(graph)
    if errors:
        raise errors[0]
    raise_block_error(graph)
