# SPDX-License-Identifier: GPL-3.0-or-later
"""A way to run one part of the product with its settings changed one at a time."""

import hashlib
from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np


class given:
    """A value whose effect shows only beside some other settings."""

    def __init__(self, value, **beside):
        self.value, self.beside = value, beside


@dataclass
class Rig:
    """`run` takes the settings as keywords. Its result must not merely repeat them."""

    subject: str  # A command, a block or a class.
    mode: str
    names: list[str]  # Every setting, as the product itself lists them.
    run: Callable[..., Any]
    changes: dict[str, Any]  # Another value for each setting.
    base: dict[str, Any] = field(default_factory=dict)
    runs: bool = True  # Or else it is only wired up, and gives what it would run with.

    def __str__(self):
        return f"{self.subject} {self.mode}".strip() + ("" if self.runs else " (wired)")


def digest(data):
    raw = data if isinstance(data, bytes) else np.ascontiguousarray(data).tobytes()
    return hashlib.sha1(raw).hexdigest()


def hard_snr(waveform):
    """In dB. Here some packets of 16-QAM need a further pass, and some fail all the same."""
    return 12 if waveform == "hsdpa" else 7
