# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels that a sweep has met, and their statistics.

A receiver takes a channel's common phase and delay for offsets of the carrier and the clock,
and removes them. So each sounding is aligned with its neighbours before they are compared.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .tally import Sounding, Tally

Array = NDArray[Any]

# In chip rates. Beyond it the pulse rolls off, and one sample per chip folds the spectrum.
FLAT_BAND = 0.39
_LEVEL_SPAN_DB = 10
_MOST_CHANNELS = 2000
_RUN_LENGTH = 600
_MOST_COMPARED = 4000
_DELAY_POINTS = 4096


def _cleanest(tally: Tally) -> list[Sounding]:
    """Those of the highest levels, since noise would pass for echoes. Choosing by each one's
    own SNR would leave out the fades."""
    level_of = tally.plan.level_of
    usable = [s for s in tally.soundings if level_of(s.frame) not in tally.clipped_levels]
    top = max((level_of(s.frame) for s in usable), default=0)
    return [s for s in usable if level_of(s.frame) >= top - _LEVEL_SPAN_DB]


def _align(responses: Array) -> Array:
    """Gives each response the common phase and delay of the one before."""
    aligned, tones = responses.copy(), np.arange(responses.shape[-1])
    for index in range(1, len(aligned)):
        cross = (aligned[index] * aligned[index - 1].conj()).sum(axis=(0, 1))
        lags = np.fft.fft(cross, _DELAY_POINTS)
        peak = np.argmax(np.abs(lags))
        aligned[index] *= np.exp(
            -1j * (2 * np.pi * peak * tones / _DELAY_POINTS + np.angle(lags[peak]))
        )
    return aligned


def _fit_clarke(lags: Array, values: Array, weights: Array) -> float:
    """The Doppler shift whose J0 best fits an autocorrelation, down to half its height."""
    from scipy.special import j0

    end = 1 + next((i for i, value in enumerate(values) if value < values[1] / 2), len(values))
    # Lag 0 holds the noise too, so it is used only for want of others.
    used = slice(1 if end > 3 else 0, end)
    lags, values, weights = lags[used], values[used], weights[used]
    shifts = np.linspace(0, 3 / (2 * np.pi * lags[-1]), 1000)
    shapes = j0(2 * np.pi * shifts[:, None] * lags)
    scores = (shapes @ (weights * values)) / np.sqrt(shapes**2 @ weights)
    return float(shifts[np.argmax(scores)])


@dataclass
class Doppler:
    largest_shift: float
    frequencies: Array
    spectrum: Array


class Channels:
    """`responses` are [channel, receive antenna, transmit antenna, tone], one for each frame."""

    def __init__(self, tally: Tally):
        self._plan, self._soundings = tally.plan, _cleanest(tally)
        self.chip_rate = tally.plan.sample_rate / 2
        longest = max((each.taps.shape[-1] for each in self._soundings), default=1)
        self._period = 64 if longest <= 32 else 4 * longest
        self._tones = (
            np.arange(-(edge := int(FLAT_BAND * self._period)), edge + 1) / self._period
        )
        self.tones_hz = self._tones * self.chip_rate
        last = list({each.frame: each for each in self._soundings}.values())
        self.responses = self._responses(last[:: len(last) // _MOST_CHANNELS + 1])

    def _responses(self, soundings: list[Sounding]) -> Array:
        """At unit mean power, without the transmit gain."""
        bins = np.round(self._tones * self._period).astype(int)
        plan, found = self._plan, []
        for each in soundings:
            gain = plan.level_of(each.frame) if plan.level_name == "tx_gain" else 0
            found.append(np.fft.fft(each.taps, self._period)[..., bins] * 10 ** (-gain / 20))
        responses = np.array(found, complex)
        power = np.mean(np.abs(responses) ** 2) if found else 1
        return np.asarray(responses / np.sqrt(power or 1), np.complex64)

    def _neighbours(self) -> Array:
        """Each channel's correlation between adjacent tones."""
        return np.asarray(
            (self.responses[..., 1:] * self.responses[..., :-1].conj()).sum(axis=(1, 2, 3))
        )

    def delay_spread(self) -> float:
        """The RMS spread in seconds, from how fast the responses change with frequency."""
        powers = np.abs(self.responses.astype(complex)) ** 2
        alike = np.abs(self._neighbours()).sum() / (
            (powers[..., 1:] + powers[..., :-1]).sum() / 2
        )
        chips = np.sqrt(-2 * np.log(np.clip(alike, 1e-9, 1))) * self._period / (2 * np.pi)
        return float(abs(chips) / self.chip_rate)

    def delay_profile(self) -> tuple[Array, Array]:
        """Delays in seconds from the strongest, and their mean powers, which peak at 1."""
        points = 8 * self._period
        window = np.kaiser(len(self._tones), 3)
        powers = np.array(
            [
                (np.abs(np.fft.ifft(each * window, points)) ** 2).sum(axis=(0, 1))
                for each in self.responses
            ]
        )
        shifts = np.round(np.angle(self._neighbours()) / (2 * np.pi) * points).astype(int)
        for _ in range(3):
            mean = sum(np.roll(power, shift) for power, shift in zip(powers, shifts))
            # Amplitudes, so that weak paths have a say.
            match = np.fft.fft(np.sqrt(mean)) * np.fft.fft(np.sqrt(powers)).conj()
            shifts = np.argmax(np.fft.ifft(match).real, axis=1)
        steps = np.arange(-points // 4, points // 2)
        return steps / 8 / self.chip_rate, np.asarray(mean)[
            (np.argmax(mean) + steps) % points
        ] / np.max(mean)

    def _runs(self) -> list[list[Sounding]]:
        runs = defaultdict(list)
        for each in self._soundings[-_MOST_COMPARED:]:
            runs[each.run].append(each)
        return [
            run[i : i + _RUN_LENGTH]
            for run in runs.values()
            for i in range(0, len(run) - 1, _RUN_LENGTH)
        ]

    def doppler(self) -> Doppler | None:
        """From the autocorrelation over time. None if too few soundings follow each other."""
        runs = self._runs()
        if not runs:
            return None
        step = float(
            np.median(np.concatenate([np.diff([s.time for s in run]) for run in runs]))
        )
        sums = np.zeros((4, _RUN_LENGTH), complex)
        for run in runs:
            rows = _align(self._responses(run))[..., ::3].reshape(len(run), -1)
            later, earlier = np.tril_indices(len(run))
            times, products = np.array([each.time for each in run]), rows @ rows.conj().T
            lags, powers = np.abs(times[later] - times[earlier]), products.diagonal().real
            bins = np.where(later == earlier, 0, np.maximum(np.round(lags / step), 1)).astype(
                int
            )
            kept = bins < _RUN_LENGTH
            terms = (
                np.ones(len(lags)),
                lags,
                products[later, earlier],
                (powers[later] + powers[earlier]) / 2,
            )
            for total, term in zip(sums, terms):
                np.add.at(total, bins[kept], term[kept])
        counts = sums[0].real
        seen = np.flatnonzero((counts >= counts[0] / 8) & (sums[3].real > 0))
        if len(seen) < 2:
            return None
        lags, values = sums[1, seen].real / counts[seen], sums[2, seen] / sums[3, seen].real
        grid = step * np.arange(seen[-1] + 1)
        tapered = (
            np.interp(grid, lags, values) * np.cos(np.pi / 2 * grid / (grid[-1] + step)) ** 2
        )
        spectrum = np.fft.fftshift(2 * np.fft.fft(tapered, 8192).real - tapered[0].real)
        frequencies = np.fft.fftshift(np.fft.fftfreq(8192, step))
        shift = _fit_clarke(lags, values.real, counts[seen])
        return Doppler(shift, frequencies, np.maximum(spectrum / spectrum.max(), 1e-6))

    def condition_numbers_db(self) -> Array:
        """Of the matrix on each tone. Empty unless both ends have two antennas."""
        if min(self.responses.shape[1:3]) < 2:
            return np.zeros(0)
        values = np.linalg.svd(np.moveaxis(self.responses, 3, 1), compute_uv=False) + 1e-9
        return np.asarray(20 * np.log10(values[..., 0] / values[..., -1])).ravel()

    def correlation(self) -> Array:
        """The magnitude between each two links, in the order [receive, transmit antenna]."""
        links = np.moveaxis(self.responses, 0, 2).reshape(
            np.prod(self.responses.shape[1:3]), -1
        )
        products = np.abs(links @ links.conj().T)
        sizes = np.sqrt(products.diagonal()) + 1e-12
        return np.asarray(products / np.outer(sizes, sizes))

    def summary(self) -> dict[str, Any]:
        if len(self.responses) == 0:
            return {"channels": 0}
        receive, transmit = self.responses.shape[1:3]
        links = self.correlation().reshape(receive, transmit, receive, transmit)
        doppler, conditions = self.doppler(), self.condition_numbers_db()
        return {
            "channels": len(self.responses),
            "delay_spread_s": self.delay_spread(),
            "doppler_hz": doppler.largest_shift if doppler else None,
            "condition_number_db": float(np.median(conditions)) if len(conditions) else None,
            "rx_correlation": float(np.mean(links[0, :, 1].diagonal()))
            if receive > 1
            else None,
            "tx_correlation": float(np.mean(links[:, 0, :, 1].diagonal()))
            if transmit > 1
            else None,
        }
