# SPDX-License-Identifier: GPL-3.0-or-later
"""The operation counts of Petré, Leus, Moonen and De Man 2004, beside our equalizers' times."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..stcdma_python import _time_block_equalizer, link_config


class Operations(NamedTuple):
    """Complex ones."""

    multiplications: float
    additions: float
    transfers: float


def operation_counts(length: int, tones: int) -> dict[str, tuple[Operations, Operations]]:
    """For each channel, and for each block of `length` symbols: the paper's tables 2 to 7."""
    b, q, log = length, tones, math.log2(tones)
    linear = Operations(b * q, b * q - b, 6 * b * q - 3 * b)
    feedback = Operations(b * q + b**2, b * q + b**2 - b, 6 * b * q + 6 * b**2 - 3 * b)
    per_tone = Operations(q * (log / 2 + 1), q * log, 3 * q * (3 * log / 2 + 1))

    def counts(*rows: tuple[float, ...]) -> Operations:
        terms = (b**3 * q, b**2 * q, b * q, b**3, b**2, b, 1)
        return Operations(*(sum(x * term for x, term in zip(row, terms)) for row in rows))

    return {
        "zf-ble": (counts((1 / 3, 3, 13 / 6), (1 / 3, 3, -5 / 6, 0, -1), (2, 21, 7, 0, -3)),
                   linear),
        "mmse-ble": (counts((1 / 6, 5 / 2, 7 / 3, 0, 0, 0, 1), (0, 5 / 2, -1 / 2, 0, -1, 1),
                            (1 / 2, 15, 11 / 2, 0, -3, 3, 3)), linear),
        "zf-bdfe": (counts((1 / 3, 4, 13 / 6, 1 / 6, 1 / 2, 1 / 3),
                           (1 / 3, 4, -11 / 6, 1 / 6, -1, 5 / 6), (2, 27, 4, 1, -1, 4)), feedback),
        "mmse-bdfe": (counts((1 / 6, 7 / 2, 7 / 3, 1 / 6, 1 / 2, 1 / 3, 1),
                             (0, 7 / 2, -3 / 2, 1 / 6, -1, 11 / 6),
                             (1 / 2, 21, 5 / 2, 1, -1, 7, 3)), feedback),
        "zf-ptle": (Operations(2 * q, 0, 6 * q), per_tone),
        "mmse-ptle": (Operations(2 * q + 1, q, 9 * q + 3), per_tone),
    }  # fmt: skip


@dataclass(frozen=True)
class Cost:
    """One equalizer's cost for each channel (`setup`), and for each block of symbols."""

    receiver: str
    setup_multiplications: int
    setup_additions: int
    setup_transfers: int
    setup_seconds: float
    block_multiplications: int
    block_additions: int
    block_transfers: int
    block_seconds: float


def costs() -> list[Cost]:
    """At the paper's dimensions. Two sizes of burst tell the set-up's time from a block's."""
    few, many = (link_config("mcbs", "paper", data_codes=n, burst_length=1) for n in (1, 16))
    blocks = [config.burst_symbols() // config.block_length for config in (few, many)]
    found = []
    for name, (setup, block) in operation_counts(few.block_length, few.tones).items():
        short, long = (_time_block_equalizer(config, name) for config in (few, many))
        each = (long - short) / (blocks[1] - blocks[0])
        found.append(
            Cost(
                name, round(setup[0]), round(setup[1]), round(setup[2]),
                max(short - blocks[0] * each, 0),
                round(block[0]), round(block[1]), round(block[2]), each,
            )
        )  # fmt: skip
    return found
