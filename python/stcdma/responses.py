# SPDX-License-Identifier: GPL-3.0-or-later
"""The frequency responses in a receiver's status, for displays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = [
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#000000",
    "#999999",
]


def link_responses(status: dict[str, Any]) -> tuple[NDArray[Any], dict[str, NDArray[Any]]]:
    """Frequencies in chip rates, and the gain in dB of each link by its name."""
    tones = 128
    taps = np.reshape(status["taps"], (2 * len(status["antenna_snr_db"]), -1))
    gains = 20 * np.log10(np.abs(np.fft.fftshift(np.fft.fft(taps, tones), axes=1)) + 1e-6)
    names = [f"tx{link % 2} to rx{link // 2}" for link in range(len(taps))]
    return np.arange(tones) / tones - 0.5, dict(zip(names, gains))
