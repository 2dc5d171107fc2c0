# SPDX-License-Identifier: GPL-3.0-or-later
"""Carries a variable's change to the blocks of a running flowgraph, or shows why it cannot.

Nothing here raises, since an exception in a Qt slot ends the program. A refusal stays on show
until the setting is one that the block takes.
"""

import threading
import warnings
from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np
from gnuradio import gr

from ..stcdma_python import link_config
from .config_changes import field_in_the_way, is_transmitter
from .notices import Notices


@dataclass
class _ConfigChange:
    """All of a new link_config reaches every block, or none of it reaches any."""

    refusals: list[str] = field(default_factory=list)
    setters: list[Callable[[], Any]] = field(default_factory=list)
    transmitted: bool = False


class _Flowgraph:
    def __init__(self, graph: Any):
        self.notices = Notices(graph)
        self.started_with: dict[str, dict[str, Any]] = {}  # By block and parameter.
        self.pending: _ConfigChange | None = None
        self.lock = threading.RLock()


def _state(graph: Any) -> _Flowgraph:
    if "_stcdma" not in vars(graph):
        graph._stcdma = _Flowgraph(graph)
    state: _Flowgraph = graph._stcdma
    return state


def _name(graph: Any, block: Any) -> str:
    return next(str(name) for name, value in vars(graph).items() if value is block)


def _attempt(action: Callable[[], Any]) -> str:
    """Why it failed, or nothing."""
    try:
        action()
    except Exception as error:
        return str(error).partition("\n")[0] or type(error).__name__
    return ""


def _same(first: Any, second: Any) -> bool:
    return first is second or bool(np.array_equal(first, second))


def remember(graph: Any, block: Any, parameters: dict[str, Any]) -> None:
    """Notes the values that a block was made with."""
    _state(graph).started_with[_name(graph, block)] = parameters


def change(graph: Any, block: Any, parameter: str, setter: Callable[[], Any]) -> None:
    """Applies a new value of a parameter that the block can follow."""
    state, name = _state(graph), _name(graph, block)

    def apply() -> None:
        state.notices.set(f"{parameter} of {name}", _attempt(setter))

    with state.lock:
        if state.pending and parameter == "config" and is_transmitter(block):
            state.pending.transmitted = True
            state.pending.setters.append(setter)
        else:
            apply()


def hold(graph: Any, block: Any, parameter: str, value: Callable[[], Any]) -> None:
    """For a parameter that is fixed while the block runs."""
    state, name = _state(graph), _name(graph, block)
    started_with = state.started_with[name]

    def check() -> None:
        old, new = started_with[parameter], value()
        if isinstance(old, link_config) and isinstance(new, link_config):
            followed = state.pending is not None or _has_transmitter(graph)
            if fixed := field_in_the_way(block, started_with, new, followed):
                raise ValueError(f"{name} keeps {fixed} {getattr(old, fixed)} while it runs")
        elif not _same(old, new):
            raise ValueError(f"{name} keeps {parameter} {old!s:.60} while it runs")

    with state.lock:
        refusal = _attempt(check)
        if state.pending:
            state.pending.refusals += [refusal] if refusal else []
        else:
            state.notices.set(f"{parameter} of {name}", refusal)


def _has_transmitter(graph: Any) -> bool:
    inner = [each for each in vars(graph).values() if isinstance(each, gr.hier_block2)]
    return any(map(is_transmitter, vars(graph).values())) or any(map(_has_transmitter, inner))


def _transmits_inside(graph: Any) -> bool:
    """A hierarchical block may have a Link Configuration of its own, which the control feeds."""
    return any(isinstance(x, gr.hier_block2) and _has_transmitter(x) for x in vars(graph).values())


def reconfigure(
    graph: Any, name: str, setter: Callable[[link_config], Any], make: Callable[[], link_config]
) -> None:
    """For the Link Configuration of this name, which `setter` hands to the blocks."""
    state, old = _state(graph), getattr(graph, name)

    def hand_over(config: link_config) -> _ConfigChange:
        outer, state.pending = state.pending, _ConfigChange()
        try:
            setter(config)
            return state.pending
        finally:
            state.pending = outer

    def apply() -> None:
        with warnings.catch_warnings(record=True) as unused:
            warnings.simplefilter("always")
            new = make()
        state.notices.set(f"a field of {name}", "; ".join(str(x.message) for x in unused))
        if new == old:
            return
        try:
            outcome = hand_over(new)
            if outcome.refusals:
                raise ValueError(outcome.refusals[0])
            if not (outcome.transmitted or _transmits_inside(graph)):
                now = new.as_dict()
                fixed = next(k for k, v in old.as_dict().items() if v != now[k])
                raise ValueError(f"only a transmitter follows a change of {fixed}")
            for set_config in outcome.setters:
                set_config()
        except Exception:
            for set_config in hand_over(old).setters:
                set_config()
            raise

    with state.lock:
        state.notices.set(name, _attempt(apply))
