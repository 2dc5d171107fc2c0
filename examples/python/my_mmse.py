# SPDX-License-Identifier: GPL-3.0-or-later
"""The tutorial's receiver, for scbt and ds: --receiver examples/python/my_mmse.py:my_mmse"""

from typing import Any

import numpy as np
from gnuradio import stcdma


def my_mmse(slot: stcdma.Slot) -> Any:
    length = slot.config.block_length
    tones = length + slot.config.guard_length
    y = np.fft.fft(slot.chips.reshape(len(slot.chips), -1, 2, tones))  # [rx, pair, block, tone]
    h1, h2 = np.fft.fft(slot.taps, tones).swapaxes(0, 1)[:, :, None]  # [rx, 1, tone]
    y1 = y[:, :, 0]
    y2 = y[:, :, 1].conj() * np.exp(-2j * np.pi * np.arange(tones) * (length - 1) / tones)
    x = np.stack([h1.conj() * y1 + h2 * y2, h2.conj() * y1 - h1 * y2], axis=2).sum(axis=0)
    gain = np.sum(abs(h1) ** 2 + abs(h2) ** 2, axis=0)
    chips = np.fft.ifft(x / (gain + slot.noise_variance))[..., :length]
    return slot.despread(chips)
