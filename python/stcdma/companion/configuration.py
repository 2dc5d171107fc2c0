# SPDX-License-Identifier: GPL-3.0-or-later
"""The link_config that a Link Configuration block stands for."""

import warnings
from typing import Any

import numpy as np

from ..stcdma_python import link_config

# For these, the block's default leaves the field to the preset or to Other Fields.
_UNSET = dict(
    fec="convolutional", profile="standard", tx_antennas=0, spreading_factor=0, guard_length=0,
    data_codes=0, user_power_db=[], user_codes=[], user_modulation=[], user_code_rate=[],
)  # fmt: skip
PARAMETERS = (
    "waveform", "preset", "users", "modulation", "code_rate", "sample_rate", "cell", "rx_antennas",
    "fields", *_UNSET,
)  # fmt: skip


def configuration(waveform: str, preset: str, fields: dict[str, Any], **named: Any) -> link_config:
    """`fields` is the parameter Other Fields."""
    named = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in named.items()}
    given = {name: value for name, value in named.items() if value != _UNSET.get(name)}
    for name in given.keys() & fields.keys():
        if name not in _UNSET:
            raise ValueError(f"{name} has a parameter of its own: take it out of Other Fields")
        if given[name] != fields[name]:
            warnings.warn(f"{name} has no effect, since Other Fields has one too")
    return link_config(waveform, preset, **given | fields)
