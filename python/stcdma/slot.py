# SPDX-License-Identifier: GPL-3.0-or-later
"""One slot of a signal, as NumPy arrays."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Samples
from .stcdma_python import _Slot, link_config


def as_samples(memory: bytearray) -> Samples:
    return np.frombuffer(memory, np.complex64)


class Slot:
    """The chips that share one channel estimate, and the module's tools for them.

    Unless the transmitter precodes for the channel, chips[r] is the sum over t of
    convolve(modulate(sent)[t], taps[r, t]), plus noise of noise_variance.

    Symbols are flat arrays of config.burst_symbols(), laid out [stream][group][code][run].
    A slot is a copy, so you may keep it and change its arrays. The module's receivers cannot
    see such changes, so equalize() then refuses. To save a slot, save the arrays that you need.

    Only slots() sets these:
    symbols: What the receiver's first pass made of the slot.
    sent: The symbols that were sent, or None where they are not known.
    measurements: Those of the slot's frame, as in a packet's metadata.
    """

    symbols: Samples | None = None
    sent: Samples | None = None
    measurements: dict[str, Any] | None = None

    def __init__(self, kernel: _Slot):
        self._kernel = kernel

    @cached_property
    def config(self) -> link_config:
        """The dimensions, antennas, streams and modulation are the frame's, but no other field."""
        return self._kernel.config()

    @property
    def index(self) -> int:
        """The slot's number in its frame, which decides its scrambler and its pilot."""
        return self._kernel.index()

    @cached_property
    def symbol_bits(self) -> NDArray[np.int64]:
        """The bits in a symbol, as (stream, data code). An idle code has 0."""
        return np.array(self._kernel.symbol_bits())

    @cached_property
    def amplitudes(self) -> NDArray[np.float64]:
        """Each code's, laid out the same. All symbols of a slot have them, yours too."""
        return np.array(self._kernel.amplitudes())

    @cached_property
    def chips(self) -> Samples:
        """Synchronised, as (receive antenna, chip)."""
        return as_samples(self._kernel.chips()).reshape(self.config.rx_antennas, -1)

    def _as_taps(self, memory: bytearray) -> Samples:
        return as_samples(memory).reshape(self.config.rx_antennas, self.config.tx_antennas, -1)

    @cached_property
    def taps(self) -> Samples:
        """The estimate of the channel, as (receive antenna, transmit antenna, delay)."""
        return self._as_taps(self._kernel.taps())

    @cached_property
    def noise_variance(self) -> float:
        """The estimate of the noise's variance in one chip."""
        return self._kernel.noise_variance()

    @cached_property
    def true_taps(self) -> Samples | None:
        """None on the link. A receiver that reads these is labelled known-channel."""
        return self._as_taps(memory) if (memory := self._kernel.true_taps()) else None

    @property
    def true_noise_variance(self) -> float | None:
        """None on the link."""
        return None if np.isnan(variance := self._kernel.true_noise_variance()) else variance

    @cached_property
    def soundings(self) -> Samples | None:
        """One period of those before and after the slot, as (2, receive antenna, chip).

        None in a chain of blocks without frames.
        """
        memory = self._kernel.soundings()
        return as_samples(memory).reshape(2, self.config.rx_antennas, -1) if memory else None

    @cached_property
    def sent_soundings(self) -> Samples | None:
        """What they sent, as (2, transmit antenna, chip). The channel convolves it circularly."""
        memory = self._kernel.sent_soundings()
        return as_samples(memory).reshape(2, self.config.tx_antennas, -1) if memory else None

    def modulate(self, symbols: ArrayLike) -> Samples:
        """What the transmitter makes of these, with the pilot, as (transmit antenna, chip)."""
        chips = self._kernel.modulate(np.ascontiguousarray(symbols, np.complex64))
        return as_samples(chips).reshape(self.config.tx_antennas, -1)

    def despread(self, chips: ArrayLike) -> Samples:
        """The inverse of the waveform's spreader: flat symbols, from chips without guards."""
        return as_samples(self._kernel.despread(np.ascontiguousarray(chips, np.complex64)))

    def equalize(self, name: str = "") -> Samples:
        """The symbols that one of the module's receivers gives. The default is the best."""
        for changed in vars(self).keys() & {"chips", "taps"}:
            if not np.array_equal(vars(self)[changed], getattr(Slot(self._kernel), changed)):
                raise ValueError(
                    f"equalize() cannot see your change to slot.{changed}: change a copy, "
                    "or give other taps through an estimate function"
                )
        return as_samples(self._kernel.equalize(name))
