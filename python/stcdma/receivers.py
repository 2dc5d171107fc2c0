# SPDX-License-Identifier: GPL-3.0-or-later
"""Receivers of the user's own: plain functions of a Slot, known by name."""

import ctypes
import functools
import itertools
import numbers
import os
import re
import sys
import threading
import traceback
import types
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Callable

import numpy as np

from .arrays import Samples
from .digests import digest_of
from .files import fingerprint
from .slot import Slot
from .stcdma_python import (
    WAVEFORMS,
    _lab_receivers,
    _own_receiver_names,
    _OwnReceiver,
    _Slot,
)

Function = Callable[[Slot], Any]
_IN_FILE = re.compile(r"(.+\.(?:py|so)):([^:/]+)")


class Registered(str):
    """A receiver's name whose file has been loaded, and is not loaded again."""


def _failure(error: BaseException) -> str:
    """The exception, and the innermost line of the user's that led to it."""
    ours = (os.path.dirname(__file__), os.path.dirname(np.__file__), os.path.dirname(os.__file__))
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(ours)]
    place = f" at {theirs[-1].filename}:{theirs[-1].lineno}" if theirs else ""
    return f"{type(error).__name__}{place}: {error}"


def _name_of(function: Function) -> str:
    if isinstance(function, functools.partial):
        return _name_of(function.func)
    return str(getattr(function, "__name__", type(function).__name__))


def _bound_values(function: Function) -> str:
    """The numbers and words that a partial gives its function, such as " taps=4"."""
    if not isinstance(function, functools.partial):
        return ""
    given = [("", x) for x in function.args] + [(f"{k}=", x) for k, x in function.keywords.items()]
    return "".join(
        f" {key}{value}"
        for key, value in given
        if isinstance(value, numbers.Number) or (isinstance(value, str) and value.isidentifier())
    )


def _call(function: Function, convert: Callable[[Any, Slot], Any], kernel: _Slot) -> Any:
    """Every error is a ValueError that names the function, in text that C++ can carry."""
    slot = Slot(kernel)
    try:
        try:
            result = function(slot)
        except BaseException as error:
            on_main_thread = threading.current_thread() is threading.main_thread()
            if isinstance(error, KeyboardInterrupt) and on_main_thread:
                raise
            raise ValueError(f"raised {_failure(error)}") from error
        return convert(result, slot)
    except (ValueError, TypeError) as error:
        message = f"{_name_of(function)} {error}".encode(errors="replace").decode()
        raise ValueError(message) from error


def _finite_array(result: Any, what: str) -> Samples:
    try:
        if result is None or np.asarray(result).dtype.kind not in "iufc":
            raise ValueError
        with np.errstate(over="ignore"):
            values = np.ascontiguousarray(result, np.complex64)
    except Exception:
        raise ValueError(f"returned {type(result).__name__}, not an array of {what}") from None
    if not np.isfinite(values.view(np.float32)).all():
        raise ValueError(f"returned {what} that are NaN or infinite")
    return values


def _as_symbols(result: Any, slot: Slot) -> tuple[Samples, list[float]]:
    symbols, variance = result if isinstance(result, tuple) and len(result) == 2 else (result, None)
    given, symbols = symbols, _finite_array(symbols, "symbols")
    streams, count = len(slot.symbol_bits), slot.config.burst_symbols()
    shapes = [(count,), (streams, count // streams)]
    if not slot.symbol_bits[1:].any():  # An idle second stream may be left out.
        shapes.append((count // streams,))
    if symbols.squeeze().shape not in shapes:
        raise ValueError(
            f"returned the shape {symbols.shape}, not the {count} symbols of "
            f"this {slot.config.waveform} slot"
        )
    if not np.iscomplexobj(given) and slot.symbol_bits.max() > 1:
        raise ValueError("returned real numbers, but this slot's symbols are complex")
    if variance is None:
        return symbols, []
    told = _finite_array(variance, "error variances").ravel()
    if len(told) not in (1, streams) or told.imag.any() or (told.real < 0).any():
        raise ValueError(
            "must return its error variance as one number from 0, or one for each stream, "
            f"not {np.array2string(np.asarray(variance), threshold=4)}"
        )
    return symbols, told.real.tolist()


def _as_taps(result: Any, slot: Slot) -> Samples:
    if result is None:
        raise ValueError("returned None, not taps: on the link, a slot has no true_taps")
    taps, config = _finite_array(result, "taps"), slot.config
    links, most = (config.rx_antennas, config.tx_antennas), config.guard_length + 1
    if taps.shape[:-1] != links or not 1 <= taps.shape[-1] <= most * config.oversampling:
        raise ValueError(
            f"returned the shape {taps.shape}, not taps as ({links[0]} receive antennas, "
            f"{links[1]} transmit antennas, up to {most * config.oversampling} delays)"
        )
    return taps


@dataclass(frozen=True)
class OwnReceiver:
    """What was registered. `library` is the shared library that registers it from C++."""

    name: str
    equalize: Function | None = None
    estimate: Function | None = None
    library: str | None = None

    def kernel(self) -> _OwnReceiver | None:
        """None if C++ knows it by its name."""
        if self.library:
            ctypes.CDLL(self.library)
            return None

        def checked(function: Function | None, convert: Callable[[Any, Slot], Any]) -> Any:
            return None if function is None else lambda slot: _call(function, convert, slot)

        return _OwnReceiver(
            self.name, checked(self.equalize, _as_symbols), checked(self.estimate, _as_taps)
        )

    def fingerprint(self) -> str:
        """Changes with the functions' code, and with the values that they read."""
        if self.library:
            return fingerprint([self.library])
        return digest_of((self.equalize, self.estimate))


# By waveform and name.
_registered: dict[tuple[str, str], OwnReceiver] = {}


def find(waveform: str, name: str) -> OwnReceiver | None:
    return _registered.get((waveform, name))


def is_own(name: str) -> bool:
    return any(name in _own_receiver_names(waveform) for waveform in WAVEFORMS)


def _add(waveform: str, receiver: OwnReceiver) -> None:
    if kernel := receiver.kernel():
        kernel.register(waveform)
    _registered[waveform, receiver.name] = receiver


def register_receiver(
    name: str, waveform: str, equalize: Function | None = None, estimate: Function | None = None
) -> str:
    """Makes a receiver of your own known wherever a receiver is named, and returns its name.

    equalize: Takes a Slot, and returns its data symbols at any real, positive gain. It may
        return a tuple of those and the variance of their error.
    estimate: Takes a Slot, and returns taps as (receive antenna, transmit antenna, delay).

    What is not given is the module's. A name that was registered before is replaced, for blocks
    and experiments that are made from now on. Sweeps call the functions from several threads.
    """
    for argument, function in (("equalize", equalize), ("estimate", estimate)):
        if function is not None and not callable(function):
            raise TypeError(f"{argument} must be a function of a Slot, not {function!r}")
    if not isinstance(name, str) or not isinstance(waveform, str):
        raise TypeError("register_receiver() takes a name and a waveform, and then the functions")
    if _IN_FILE.fullmatch(name):
        raise ValueError(f"a receiver's name must not look like a file's, as {name} does")
    _add(waveform, OwnReceiver(name, equalize, estimate))
    if waveform == "jtrd" and equalize is None:
        warnings.warn("estimate has no effect on jtrd, whose receiver uses no taps", stacklevel=2)
    return name


def _register_function(function: Function) -> str:
    """For every waveform, under the function's own name if that is free."""
    stem = (re.sub(r"\W", "", _name_of(function)) or "function") + _bound_values(function)
    for name in itertools.chain([stem], (f"{stem}-{n}" for n in itertools.count(2))):
        receiver = OwnReceiver(name, function)
        if all(
            name not in _lab_receivers(each) or find(each, name) == receiver for each in WAVEFORMS
        ):
            break
    for waveform in WAVEFORMS:
        _add(waveform, receiver)
    return name


def _run_file(path: Path) -> dict[str, Any]:
    """Its names. The module is left out of sys.modules, so that Dask sends its code along."""
    module = types.ModuleType(f"stcdma_receiver_{path.stem.replace('.', '_')}")
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # As a script finds its neighbours.
    sys.modules[module.__name__] = module
    try:
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise ValueError(f"cannot load {path}: {_failure(error)}") from error
    finally:
        del sys.modules[module.__name__]
    return vars(module)


def _load_library(path: Path, name: str) -> str:
    ctypes.CDLL(str(path))
    waveforms = [each for each in WAVEFORMS if name in _own_receiver_names(each)]
    if not waveforms:
        raise ValueError(f"{path} registers no receiver {name}")
    for waveform in waveforms:
        _add(waveform, OwnReceiver(name, library=str(path)))
    return name


def _load(named: str, file: str, name: str) -> str:
    path = Path(file).expanduser().resolve()
    if not path.is_file():
        raise ValueError(f"receiver {named}: there is no file {path}")
    if path.suffix == ".so":
        return _load_library(path, name)
    before = {waveform: find(waveform, name) for waveform in WAVEFORMS}
    function = _run_file(path).get(name)
    added = {
        waveform: receiver
        for waveform in WAVEFORMS
        if (receiver := find(waveform, name)) and receiver is not before[waveform]
    }
    if not added and not callable(function):
        raise ValueError(f"{file} has no function {name}, and registers no receiver of that name")
    for waveform, own in (added or dict.fromkeys(WAVEFORMS, OwnReceiver(name, function))).items():
        _add(waveform, replace(own, name=named))
    return named


def resolve(receiver: Any) -> str:
    """The name of what a user has given as a receiver. A function or a file's is registered.

    Only pass what the user has typed: a name from a file or a frame must never come here.
    """
    if isinstance(receiver, bytes):
        return receiver.decode()
    if callable(receiver):
        return _register_function(receiver)
    if not isinstance(receiver, str):
        raise TypeError(
            f"receiver must be a name, a function or FILE.py:FUNCTION, not {receiver!r}"
        )
    if receiver.endswith((".py", ".so")) and not is_own(receiver):
        raise ValueError(f"receiver {receiver} lacks its function: give {receiver}:FUNCTION")
    if isinstance(receiver, Registered) or not (found := _IN_FILE.fullmatch(receiver)):
        return receiver
    return Registered(_load(receiver, found[1], found[2]))
