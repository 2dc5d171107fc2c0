# SPDX-License-Identifier: GPL-3.0-or-later
"""The channels that a sweep has met, and their statistics.

A receiver takes a channel's common phase and delay for offsets of the carrier and the clock,
and removes them. So each sounding is aligned with its neighbours before they are compared.
"""

import contextlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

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
# The share by which a sounding's estimate of its own noise may be wrong.
_NOISE_DOUBT = 0.04
_NEGLIGIBLE_SPREAD = 0.05  # Chips.
_WIDEST_LAG = 0.2  # Chip rates between two tones that are compared.
_LEAST_LIKENESS = 0.75  # The correlation of successive soundings that a Doppler needs.
_MOST_STRAY = 0.002  # The share of the power that may lie in echoes beyond the taps.
_FEWEST_FADES = 30
_FEWEST_LINKS = 2.3  # Independent ones. 3GPP's medium correlation leaves 2.
_NEGLIGIBLE_SHIFT = 0.7  # Hz.


class Absent(Exception):
    """Why a statistic cannot be given."""


def _cleanest(tally: Tally) -> list[Sounding]:
    """The soundings of the highest levels, since noise would pass for echoes.

    Choosing by each sounding's own SNR would leave out the fades.
    """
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
        self._tones = np.arange(-(edge := int(FLAT_BAND * self._period)), edge + 1) / self._period
        self.tones_hz = self._tones * self.chip_rate
        last = list({each.frame: each for each in self._soundings}.values())
        last = last[:: len(last) // _MOST_CHANNELS + 1]
        self.responses = self._responses(last)[0]
        # The statistics come from the estimates that have no bias, less their known noise.
        self._noisy, self._noise = self._responses(last, noisy=True)
        levels = np.array([tally.plan.level_of(each.frame) for each in last])
        self._weights = 10 ** ((levels - levels.max(initial=-300)) / 5)

    def _responses(self, soundings: list[Sounding], noisy: bool = False) -> tuple[Array, Array]:
        """At unit mean power, without the transmit gain. Then the variance of each tap."""
        bins = np.round(self._tones * self._period).astype(int)
        plan, found, errors = self._plan, [], []
        for each in soundings:
            gain = 10 ** (plan.level_of(each.frame) / 20) if plan.level_name == "tx_gain" else 1
            taps = each.noisy_taps if noisy else each.taps
            found.append(np.fft.fft(taps, self._period)[..., bins] / gain)
            padding = ((0, 0), (0, 0), (0, self._period - each.errors.shape[-1]))
            errors.append(np.pad(each.errors, padding) / gain**2)
        responses = np.array(found, complex)
        power = (np.mean(np.abs(responses) ** 2) if found else 1) or 1
        return np.asarray(responses / np.sqrt(power), np.complex64), np.array(errors) / power

    def _neighbours(self) -> Array:
        """Each channel's correlation between adjacent tones."""
        return np.asarray(
            (self.responses[..., 1:] * self.responses[..., :-1].conj()).sum(axis=(1, 2, 3))
        )

    def _unlikeness(self, lag: int) -> tuple[float, float]:
        """1 minus the correlation between tones `lag` apart, and its uncertainty from noise."""
        responses = self._noisy.astype(complex)
        upper, lower = responses[..., lag:], responses[..., :-lag]
        noise = np.fft.fft(self._noise.mean(axis=(1, 2)))
        products = (upper * lower.conj()).mean(axis=(1, 2, 3)) - noise[:, lag]
        powers = (np.abs(upper) ** 2 + np.abs(lower) ** 2).mean(axis=(1, 2, 3)) / 2 - noise[
            :, 0
        ].real
        turned = noise[:, lag] * np.exp(-1j * np.angle(products))
        weights = self._weights
        power = max(float(weights @ powers), 1e-9)
        bias = float(weights @ (noise[:, 0] - turned).real) / power
        links = weights.sum() ** 2 / (weights @ weights) * responses[0, ..., 0].size
        doubt = bias * (_NOISE_DOUBT + 2 / np.sqrt(links * self._period / 8))
        return 1 - float(weights @ np.abs(products)) / power, doubt

    def delay_spread(self) -> float:
        """The RMS spread in seconds, from the nearest tones that differ by more than the noise."""
        if np.median([each.stray_echoes for each in self._soundings]) > _MOST_STRAY:
            raise Absent("echoes lie outside the guard: try --profile long-echo")

        def chips(unlikeness: float, lag: int) -> float:
            radians = np.sqrt(-2 * np.log(np.clip(1 - unlikeness, 1e-9, 1)))
            return float(abs(radians) * self._period / (2 * np.pi * lag))

        for lag in range(1, int(_WIDEST_LAG * self._period) + 1):
            unlikeness, doubt = self._unlikeness(lag)
            if unlikeness > 4 * doubt:
                break
        if unlikeness <= 4 * doubt and chips(unlikeness + doubt, lag) > _NEGLIGIBLE_SPREAD:
            raise Absent("it is hidden by the noise: add a higher level")
        return chips(unlikeness, lag) / self.chip_rate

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

    @cached_property
    def _runs(self) -> list[tuple[Array, Array]]:
        """The times and the aligned responses of each stretch in which the channel has no jump."""
        soundings = self._soundings[-_MOST_COMPARED:]
        if len(soundings) < 2:
            return []
        rows = _align(self._responses(soundings, noisy=True)[0])[..., ::3].reshape(
            len(soundings), -1
        )
        times, frames = np.array([(each.time, each.frame) for each in soundings]).T
        powers = np.sum(np.abs(rows) ** 2, axis=1)
        change = np.sum(np.abs(np.diff(rows, axis=0)) ** 2, axis=1) / (
            powers[1:] + powers[:-1] + 1e-30
        )
        within = np.diff(frames) == 0
        usual = np.median(change[within] if within.any() else change)
        ends = (np.diff(times) <= 0) | (np.diff(frames // self._plan.per_level) != 0)
        # A simulation may draw a new channel between frames, and a pause hides how far it moved.
        if (
            not within.all()
            and np.quantile(change[~within], 1 - 0.5 / len(self._plan.settings)) > 0.1 + 1.5 * usual
        ):
            ends |= ~within
        return [
            (times[run][i : i + _RUN_LENGTH], rows[run][i : i + _RUN_LENGTH])
            for run in np.split(np.arange(len(rows)), 1 + np.flatnonzero(ends))
            for i in range(0, len(run) - 1, _RUN_LENGTH)
        ]

    @cached_property
    def _autocorrelation(self) -> tuple[float, Array, Array, Array, Array]:
        """The step of time, and for the lags that were seen: steps, seconds, value and count."""
        runs, sums = self._runs, np.zeros((4, _RUN_LENGTH), complex)
        step = float(np.median(np.concatenate([np.diff(t) for t, _ in runs]))) if runs else 1
        for times, rows in runs:
            later, earlier = np.tril_indices(len(times))
            products = rows @ rows.conj().T
            lags, powers = times[later] - times[earlier], products.diagonal().real
            bins = np.where(later == earlier, 0, np.maximum(np.round(lags / step), 1)).astype(int)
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
        return (
            step,
            seen,
            sums[1, seen].real / counts[seen],
            sums[2, seen] / sums[3, seen].real,
            counts[seen],
        )

    def _independent_links(self) -> float:
        """The participation ratio of the eigenvalues of the links' covariance."""
        links = np.moveaxis(self.responses, 0, 2).reshape(self.responses[0, ..., 0].size, -1)
        covariance = np.abs(links @ links.conj().T)
        return float(np.trace(covariance) ** 2 / np.sum(covariance**2))

    def doppler(self) -> Doppler:
        """The Doppler frequency, from the channel's autocorrelation over time."""
        step, seen, lags, values, counts = self._autocorrelation
        if len(seen) < 2:
            raise Absent("too few soundings follow each other on one channel")
        if np.prod(self.responses.shape[1:3]) < 4:
            raise Absent("it cannot be told from a carrier offset with fewer than four links")
        values = values.copy()
        noise = float(
            self._responses(self._soundings[-_MOST_COMPARED:], noisy=True)[1].sum(axis=-1).mean()
        )
        values[1:] /= max(1 - noise, 0.1)
        if values[1].real < _LEAST_LIKENESS:
            raise Absent(
                f"the channel changes too much between soundings {1e3 * step:.2g} ms apart: "
                "--profile mobile has more of them"
            )
        grid = step * np.arange(seen[-1] + 1)
        tapered = np.interp(grid, lags, values) * np.cos(np.pi / 2 * grid / (grid[-1] + step)) ** 2
        spectrum = np.fft.fftshift(2 * np.fft.fft(tapered, 8192).real - tapered[0].real)
        frequencies = np.fft.fftshift(np.fft.fftfreq(8192, step))
        shift = _fit_clarke(lags, values.real, counts)
        # Aligning the soundings has removed what the links' changes have in common.
        if shift > _NEGLIGIBLE_SHIFT and self._independent_links() < _FEWEST_LINKS:
            raise Absent("the links fade together, which cannot be told from a carrier offset")
        # Over one frame, a slow change cannot be told from an error in the noise's estimate.
        slowest = np.sqrt(noise) / (np.pi * lags[-1])
        if len(seen) < 4 and slowest > 2 and shift < 1.5 * slowest:
            raise Absent(f"it is under the {1.5 * slowest:.0f} Hz that the noise lets one see")
        return Doppler(shift, frequencies, np.maximum(spectrum / spectrum.max(), 1e-6))

    def condition_numbers_db(self) -> Array:
        """The condition number of the channel matrix on each tone."""
        if min(self.responses.shape[1:3]) < 2:
            raise Absent("it needs two antennas at each end")
        values = np.linalg.svd(np.moveaxis(self._noisy, 3, 1), compute_uv=False) + 1e-9
        numbers, noise = (
            20 * np.log10(values[..., 0] / values[..., -1]),
            self._noise.sum(axis=-1).mean(),
        )
        if np.median(values[..., -1] ** 2) < 5 * noise:
            least = 10 * np.log10(np.median(values[..., 0] ** 2) / (5 * noise))
            raise Absent(f"the weaker stream is lost in the noise: it is over {least:.0f} dB")
        # Noise alone parts two equal singular values by about this many dB.
        if (blur := 13 * np.sqrt(noise)) > 1.5 and np.median(numbers) < 2 * blur:
            raise Absent("it is too small to show in this noise")
        return np.asarray(numbers).ravel()

    def _fades(self) -> float:
        """About how many independent values each link has had, over time and frequency."""
        rows = np.abs(self.responses[:: len(self.responses) // 500 + 1]).astype(float)
        changes = (rows - rows.mean(axis=0)).reshape(len(rows), -1)
        if np.sqrt(np.mean(changes**2)) < 0.25 * rows.mean():
            return 1
        sizes = np.linalg.norm(changes, axis=1) + 1e-12
        repeats = np.count_nonzero(changes @ changes.T / np.outer(sizes, sizes) > 0.9, axis=1)
        across = [1 - self._unlikeness(lag)[0] for lag in range(1, len(self._tones), 4)]
        distinct, runs = np.sum(1 / np.maximum(repeats, 1)), self._runs
        with contextlib.suppress(Absent):
            seconds = sum(np.ptp(times) for times, _ in runs)
            distinct = min(distinct, len(runs) + 2 * self.doppler().largest_shift * seconds)
        return float(distinct / np.mean(np.clip(across, 0.1, 1) ** 2))

    def correlation(self) -> Array:
        """The magnitude between each two links, in the order [receive, transmit antenna]."""
        if self._fades() < _FEWEST_FADES:
            raise Absent("the channel did not fade often enough")
        receive, transmit = self.responses.shape[1:3]
        links = np.moveaxis(self._noisy, 0, 2).reshape(receive * transmit, -1).astype(complex)
        noise = self._noise.sum(axis=-1).mean(axis=0).repeat(transmit)
        products = np.abs(links @ links.conj().T / links.shape[1] - np.diag(noise))
        sizes = np.sqrt(products.diagonal()) + 1e-12
        return np.asarray(np.minimum(products / np.outer(sizes, sizes), 1))

    def _antenna_correlation(self, axis: int) -> float:
        """Between the first two antennas that receive, for axis 0, or that transmit."""
        if self.responses.shape[1 + axis] < 2:
            raise Absent("it needs two antennas")
        links = self.correlation().reshape(2 * self.responses.shape[1:3])
        return float(np.mean((links[:, 0, :, 1] if axis else links[0, :, 1]).diagonal()))

    def summary(self) -> dict[str, Any]:
        """A statistic that cannot be trusted is None, and `absent` has the reason."""
        statistics: dict[str, tuple[str, Callable[[], float]]] = {
            "delay_spread_s": ("delay spread", self.delay_spread),
            "doppler_hz": ("Doppler shift", lambda: self.doppler().largest_shift),
            "condition_number_db": (
                "condition number",
                lambda: float(np.median(self.condition_numbers_db())),
            ),
            "rx_correlation": ("receive correlation", lambda: self._antenna_correlation(0)),
            "tx_correlation": ("transmit correlation", lambda: self._antenna_correlation(1)),
        }
        summary: dict[str, Any] = {"channels": len(self.responses), "absent": {}}
        for name, (title, estimate) in statistics.items():
            try:
                if len(self.responses) == 0:
                    raise Absent("no sounding was free of interference and clipping")
                summary[name] = estimate()
            except Absent as reason:
                summary[name], summary["absent"][name] = None, f"no {title}, since {reason}"
        return summary
