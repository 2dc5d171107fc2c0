# SPDX-License-Identifier: GPL-3.0-or-later
"""What displays and plots share: colours, labels, and the responses in a receiver's status."""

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
# The settings that a plot can have along its x axis, beside the SNR.
AXES = {"doppler_hz": "Largest Doppler shift (Hz)", "users": "Users", "channel": "Channel"}


def link_responses(status: dict[str, Any]) -> tuple[NDArray[Any], dict[str, NDArray[Any]]]:
    """Frequencies in chip rates, and the gain in dB of each link by its name."""
    tones = 128
    senders = status.get("tx_antennas", 2)
    taps = np.reshape(status["taps"], (senders * len(status["antenna_snr_db"]), -1))
    gains = 20 * np.log10(np.abs(np.fft.fftshift(np.fft.fft(taps, tones), axes=1)) + 1e-6)
    names = [f"tx{link % senders} to rx{link // senders}" for link in range(len(taps))]
    return np.arange(tones) / tones - 0.5, dict(zip(names, gains))


def as_label(text: str) -> str:
    """Matplotlib would typeset what lies between dollars, and hide a label that starts with _."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def shade_interval(axes: Any, places: Any, low: Any, high: Any, colour: str) -> None:
    """A band along a curve, or a bar if the curve has one point."""
    if len(places) != 1:
        axes.fill_between(places, low, high, color=colour, alpha=0.15, linewidth=0)
    elif np.isfinite([low, high]).all():  # One frame gives no interval.
        axes.vlines(places, low, high, color=colour, alpha=0.3, linewidth=6)


def note_no_errors(axes: Any) -> None:
    axes.text(0.5, 0.5, "No error was counted", ha="center", transform=axes.transAxes)
