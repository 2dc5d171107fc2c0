# SPDX-License-Identifier: GPL-3.0-or-later
"""The one loop that runs a flowgraph: its signals, stalls, errors, warnings and stop rule."""

import contextlib
import ctypes
import itertools
import os
import re
import signal
import threading
import time
import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Callable, Iterator, Literal, Sequence

from gnuradio import gr

from .files import channel_files, claim
from .stcdma_python import _channel_warning, _radio_failure, _rethrow_failure, _supervise_radios

if TYPE_CHECKING:
    from .radios import Radio

# In seconds.
_POLL_INTERVAL = 0.1
_LONGEST_START = 30
_LONGEST_STOP = 15  # The wait for a flowgraph with a radio to stop.
_INSISTENT_STOP = 2  # The same for any flowgraph, after a second Ctrl-C.
_LONGEST_WRITE = 10  # For which a recorder may make no progress at the end.


class Observer:
    """Follows a transfer or a sweep while it runs. Override what you want to show."""

    def warn(self, message: str) -> None:
        """Each warning comes once, and is also in the result."""
        warnings.warn(message, stacklevel=2)

    def tell(self, message: str) -> None:
        """News, such as that a radio is listening."""

    def progress(self, done: float, total: float | None, unit: str, status: str) -> None:
        """Several times a second. With no unit, there is only the status."""


@dataclass
class Outcome:
    """The result of a run. `fields` are those of the command's --json, and are attributes too.

    trouble: Why it is not complete, or where a part of it was kept.
    """

    fields: dict[str, Any]
    complete: bool
    trouble: list[str] = field(default_factory=list)

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["fields"][name]
        except KeyError:
            raise AttributeError(name) from None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C in a transfer or a sweep. The files are closed, and `outcome` says what they hold."""

    def __init__(self, outcome: Outcome):
        super().__init__()
        self.outcome = outcome


class RadioError(OSError):
    """A radio has stopped, or has gone."""


class QuietTimer:
    """Tells when a value has stayed the same for a while."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._value: Any = None
        self._since = 0.0

    def expired(self, value: Any) -> bool:
        if value != self._value:
            self._value, self._since = value, time.monotonic()
        return self.elapsed() > self._seconds

    def elapsed(self) -> float:
        return time.monotonic() - self._since


def _block_names(graph: Any) -> list[str]:
    """The names of a started flowgraph's blocks. stop() makes the flowgraph forget them."""
    edges = graph.edge_list() + "\n" + graph.msg_edge_list()
    return re.findall(r"(?:^|->)(.*?):\w+(?=->|$)", edges, re.M)


def raise_block_error(graph: Any) -> None:
    """Raises the error that ended one of this module's blocks in a flowgraph, if any did."""
    _rethrow_failure(_block_names(graph))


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


class Run(contextlib.ExitStack):
    """A flowgraph, its radios, and the files that are closed after it has stopped."""

    def __init__(self, observer: Observer | None = None, graph: Any = None):
        super().__init__()
        self.graph = gr.top_block() if graph is None else graph
        self.observer = observer or Observer()
        self.radios: list["Radio"] = []
        self.recorders: list[tuple["Radio", Any]] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []  # Where something was kept, if not where it was wanted.
        self.interrupted = False
        self._interruptions = 0
        self.fruitless = False  # Set it if the run did not get what it was for.
        self._handlers: list[tuple[int, Any]] = []
        self.callback(lambda: [signal.signal(*each) for each in self._handlers])
        self._ended = threading.Event()

    def warn(self, *messages: str) -> None:
        for message in messages:
            if message not in self.warnings:
                self.warnings.append(message)
                self.observer.warn(message)

    def check_channel(self, channel: str | None, sample_rate: float) -> None:
        """Warns of a file of measured channels that cannot be replayed as it is."""
        for name in channel_files(channel):
            self.warn(*filter(None, [os.fsdecode(_channel_warning(name, sample_rate))]))

    def keep_file(self, file: Any) -> None:
        """Closes it however the run ends, and notes where it is."""
        self.enter_context(claim(file.name))
        self.callback(lambda: self.notes.extend(file.note()))
        self.push(lambda failure, *_: file.close(failed=failure is not None))

    def keep_recording(self, writer: Any) -> Any:
        """Enters a sigmf_writer, and gives its block. Only a run that succeeds replaces a file."""
        recorders: list[Any] = []
        self.callback(lambda: self.notes.extend(x for each in recorders for x in each.note()))
        recorders.append(self.enter_context(writer))
        self.callback(
            lambda: setattr(recorders[0], "cut_short", self.interrupted or self.fruitless)
        )
        return recorders[0]

    def __exit__(self, *failure: Any) -> Literal[False]:
        try:
            super().__exit__(*failure)
            if isinstance(failure[1], OSError):
                raise failure[1]
        except OSError as error:
            if not self.notes or isinstance(error, BrokenPipeError):
                raise
            raise type(error)("; ".join([str(error), *self.notes])) from error
        return False

    def conclude(self, outcome: Outcome) -> Outcome:
        """Call it after the files are closed. Raises Interrupted if the run was."""
        outcome.trouble += self.notes
        if self.interrupted:
            raise Interrupted(outcome)
        return outcome

    def loop(self, poll: Callable[[], bool | None] = bool, greeting: str = "") -> None:
        """Runs until the flowgraph ends, `poll` returns true, or a signal interrupts it.

        Raises RadioError, or the error that ended a block.
        """
        for first, second in itertools.combinations(self.radios, 2):
            first.check_beside(second)
        self._defer_interrupts()
        with self._blaming_radios():
            self._start()
            names = _block_names(self.graph)
            try:
                if greeting:
                    self.observer.tell(greeting)
                while not (self._step(poll) or self._ended.wait(_POLL_INTERVAL)):
                    pass
                for radio in self.radios if self.interrupted else ():
                    self.warn(*radio.standstill())
            finally:
                self._drain_recorders()
                self._stop()
            self._step(poll, running=False)
            _rethrow_failure(names)

    def _step(self, poll: Callable[[], bool | None], running: bool = True) -> bool:
        for radio in self.radios:
            if running:
                radio.check()
            self.warn(*radio.warnings(wait=not running))
        if self.radios and (cause := _radio_failure()):
            raise RuntimeError(cause)
        failed = any(recorder.error for _, recorder in self.recorders)
        return bool(poll() or failed or self.interrupted)

    def _defer_interrupts(self) -> None:
        """An exception in start() or stop() would leave threads running, and files open."""

        def note(*_: Any) -> None:
            self.interrupted = True
            self._interruptions += 1

        if threading.current_thread() is not threading.main_thread():
            return
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) is signal.default_int_handler:
                self._handlers.append((number, signal.signal(number, note)))

    @contextlib.contextmanager
    def _blaming_radios(self) -> Iterator[None]:
        if not self.radios:
            yield
            return
        _supervise_radios(True)
        try:
            yield
        except RuntimeError as error:
            cause = _radio_failure() or next(filter(None, (x.fault() for x in self.radios)), "")
            if not cause:
                raise
            self._abandon()
            raise RadioError(f"the radio has gone ({cause}): check its cable and power") from error
        finally:
            _supervise_radios(False)

    def _start(self) -> None:
        started, failures = threading.Event(), []

        def start_and_wait() -> None:
            try:
                self.graph.start()
            except Exception as error:
                failures.append(error)
            started.set()
            self.graph.wait()
            self._ended.set()

        threading.Thread(target=start_and_wait, daemon=True).start()
        # GNU Radio waits for ever for a block that threw in start(), and cannot be stopped.
        if not started.wait(_LONGEST_START if self.radios else None):
            self._abandon()
            raise RadioError("the radio did not start: it may have refused these channels or rates")
        for error in failures:
            raise OSError(f"the flowgraph could not start: {error}") if self.radios else error

    def _drain_recorders(self) -> None:
        """What a radio has delivered may still be in the buffer before its recorder."""
        for radio, recorder in self.recorders:
            heard, stuck = radio.samples(), QuietTimer(_LONGEST_WRITE)
            while recorder.samples < heard and not recorder.error:
                if self._ended.wait(0.01) or stuck.expired(recorder.samples):
                    break

    def _stop(self) -> None:
        self.graph.stop()
        began = time.monotonic()
        # The thread of a radio that has gone never ends. The others do within one wait.
        while not self._ended.wait(0.7):
            waited = time.monotonic() - began
            if self.radios and (_radio_failure() or waited > _LONGEST_STOP):
                self._abandon()
                return
            if self._interruptions > 1 and waited > _INSISTENT_STOP:
                self.notes.append("a block did not stop: is a function of your own stuck?")
                self._abandon()
                return

    def _abandon(self) -> None:
        """Freeing the flowgraph would wait for its threads, or call the driver again."""
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self))


def run_to_end(graph: Any, blocks: Sequence[Any] = ()) -> None:
    """Runs a flowgraph. `blocks` may hold Python blocks, whose errors are raised too."""
    with Run(graph=graph) as run, _errors_of_python_blocks(blocks) as errors:
        run.loop()
    if run.interrupted:
        raise KeyboardInterrupt
    if errors:
        raise errors[0]
