# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's frames, and the points that they add up to."""

import math
from collections import defaultdict, deque
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..lab.results import Point
from ..stcdma_python import link_config
from .listeners import Heard, Listener, Receivers
from .plan import SEQUENCE_PERIOD, Plan, Setting

_MOST_SOUNDINGS = 20000
_MOST_SYMBOLS = 800
_FEWEST_BATCHES = 4


class Outcome(NamedTuple):
    """One frame at one receiver. The defaults are those of a frame that was not detected."""

    detected: int = 0
    packets_ok: int = 0
    bits: int = 0
    bit_errors: int = 0
    time: float | None = None
    measured_snr_db: float | None = None
    evm_db: float | None = None
    interference_db: float | None = None
    cfo_hz: float | None = None
    packets_over_budget: int | None = 0  # None in a folder that did not count them.
    iterated_errors: int | None = None
    user_counts: list[list[int]] | None = None  # Each user's bits, bit errors and packets_ok.


class Sounding(NamedTuple):
    """The channel at the end of a slot. It moves without a jump within one `run`."""

    frame: int
    run: int
    time: float
    taps: NDArray[np.complex64]  # [receive antenna, transmit antenna, chip]
    noisy_taps: NDArray[np.complex64]  # Before the weak ones were shrunk, so without bias.
    errors: NDArray[np.float32]  # The variance of each of those: [receive antenna, 1, chip].
    stray_echoes: float  # The power outside the taps, as a share of the signal.


def _decibels(ratio: float) -> float:
    return round(10 * math.log10(min(max(ratio, 1e-10), 1e10)), 3)


def _independent_means(values: Any) -> Any:
    """The frames' values or, where a slow fade ties neighbours together, means over batches."""
    frames = np.asarray(values, float)

    def means(count: int) -> Any:
        return np.array([each.mean() for each in np.array_split(frames, count)])

    def are_tied(series: Any) -> bool:
        # The root keeps one bad frame from hiding the others' likeness.
        spread = np.sqrt(series) - np.sqrt(series).mean()
        return bool(spread[1:] @ spread[:-1] > spread @ spread / math.sqrt(len(series)))

    if len(frames) < 2 * _FEWEST_BATCHES or not are_tied(frames):
        return frames
    count = len(frames) // 3
    while count > 3 * _FEWEST_BATCHES and are_tied(means(count)):
        count //= 3
    # A weak tie goes unseen among few batches, so they are made longer once more.
    return means(max(count // 3, _FEWEST_BATCHES))


def _mean_and_interval(values_db: list[Any]) -> list[float | None]:
    """The mean of the ratios in dB, with Student's 95% interval."""
    from scipy.special import stdtrit

    if not values_db:
        return [None] * 3
    ratios = 10 ** (np.array(values_db) / 10)
    mean, trials = float(ratios.mean()), _independent_means(ratios)
    if (count := len(trials)) < 2:
        return [_decibels(mean), None, None]
    # Taken as a factor, so that the lower end stays above zero.
    factor = math.exp(stdtrit(count - 1, 0.975) * trials.std(ddof=1) / mean / math.sqrt(count))
    return [_decibels(mean), _decibels(mean / factor), _decibels(mean * factor)]


def _rate_and_interval(errors: list[int], size: int) -> list[float | None]:
    """Errors cluster in frames, so frames, or batches of them, are the independent trials."""
    if not errors:
        return [None] * 3
    trials = _independent_means(errors)
    trials *= sum(errors) / (trials.sum() or 1)
    point = Point(0, len(trials), size * len(errors), sum(errors), float(trials @ trials))
    return [point.ber, *point.interval]


def _with_interval(name: str, values: list[float | None]) -> dict[str, float | None]:
    return dict(zip((name, f"{name}_low", f"{name}_high"), values))


class Tally:
    def __init__(self, plan: Plan, receivers: Receivers):
        self.plan = plan
        self.receivers = receivers
        self.listeners = {w: receivers.listeners(w) for w in plan.choices["waveform"]}
        self.antennas = max(antennas for _, antennas in receivers.groups())
        self.frames: dict[int, dict[Listener, Outcome]] = {}
        self.soundings: deque[Sounding] = deque(maxlen=_MOST_SOUNDINGS)
        # By the first frame of a setting at a level, and the receiver.
        self.symbols: dict[tuple[int, Listener], NDArray[np.complex64]] = {}
        # Those of a simulated channel.
        self.conditions: dict[str, Any] = dict.fromkeys(("channel", "doppler_hz", "correlation"))
        self.clipped_levels: set[float] = set()
        self._closed: set[int] = set()

    def close(self) -> None:
        """Keeps the frames so far as they are, or a second try would mend their losses."""
        self._closed = set(self.frames)

    def next_frame(self) -> int:
        """The first that has not been counted."""
        return next((n for n in range(self.plan.total) if n not in self.frames), self.plan.total)

    def count(self, first: int, end: int) -> None:
        """Notes that these frames were sent. Each counts as lost until it is added."""
        for frame in range(max(first, 0), min(end, self.plan.total)):
            setting = self.plan.setting_of(frame)
            listeners = [
                each
                for each in self.listeners[setting.config.waveform]
                if not setting.precodes or each.rx_antennas == setting.config.rx_antennas
            ]
            self.frames.setdefault(frame, dict.fromkeys(listeners, Outcome()))

    def forget_from(self, first: int) -> None:
        self.frames = {n: each for n, each in self.frames.items() if n < first}
        self.symbols = {key: each for key, each in self.symbols.items() if key[0] < first}
        self.soundings = deque((s for s in self.soundings if s.frame < first), _MOST_SOUNDINGS)

    def fits(self, frame: int, record: dict[str, Any]) -> bool:
        """Whether a header is the one that the plan gives this frame."""
        return (
            0 <= frame < self.plan.total
            and frame % SEQUENCE_PERIOD == record["sequence"]
            and self.plan.setting_of(frame).signature == record["signature"]
        )

    def add(self, frame: int, heard: Heard, time: float, run: int) -> None:
        """`time` is that of the frame's start, in seconds."""
        plan, record = self.plan, heard.record
        config = plan.setting_of(frame).config
        listener = Listener(
            heard.name or link_config(config.waveform).receivers()[0], heard.rx_antennas
        )
        self.count(frame, frame + 1)
        if frame in self._closed or listener not in self.frames[frame]:
            return
        self.frames[frame][listener] = Outcome(
            1, record["packets_right"], record["bits"], record["bit_errors"], round(time, 6),
            _decibels(record["snr"]),
            _decibels(np.nan_to_num(record["error_energy"] / record["sent_energy"], nan=1e10)),
            _decibels(record["interference"]),
            round(record["carrier_offset"] * plan.sample_rate, 1),
            record["packets_over_budget"], record["iterated_errors"], record["users"],
        )  # fmt: skip
        if record.get("clipped") and plan.level_name == "tx_gain":
            self.clipped_levels.add(plan.level_of(frame))
        key = (self.first_like(frame), listener)
        kept = self.symbols.get(key, np.zeros(0, np.complex64))
        if len(kept) < _MOST_SYMBOLS:
            self.symbols[key] = np.append(kept, np.frombuffer(record["symbols"], np.complex64))
        whole = (heard.rx_antennas, config.tx_antennas) == (self.antennas, plan.tx_antennas)
        if whole and not (self.soundings and self.soundings[-1].frame == frame):
            self._add_soundings(frame, record, time, run)

    def _add_soundings(self, frame: int, record: dict[str, Any], time: float, run: int) -> None:
        chips, slots = self.plan.setting_of(frame).chips, len(record["channels"])
        sounded = 4 if self.plan.tx_antennas > 2 else 2
        for slot, (*estimates, error) in enumerate(record["channels"]):
            if estimates[0]:
                taps, noisy = (
                    np.frombuffer(raw, np.complex64).reshape(self.antennas, sounded, -1)[
                        :, : self.plan.tx_antennas
                    ]
                    for raw in estimates
                )
                errors = np.frombuffer(error, np.float32)[:, None, None].repeat(taps.shape[-1], 2)
                delay = chips - (slots - 1 - slot) * record["sounding_interval"]
                at = time + 2 * delay / self.plan.sample_rate
                self.soundings.append(
                    Sounding(frame, run, at, taps, noisy, errors, record["stray_echoes"])
                )

    def first_like(self, frame: int) -> int:
        """The first frame of this one's setting and level."""
        return frame - frame % self.plan.per_level + frame % len(self.plan.settings)

    def describe(self, frame: int, listener: Listener) -> dict[str, Any]:
        names = self.plan.setting_of(frame).names
        first = {"waveform": names["waveform"], "receiver": listener.receiver}
        gain = self.plan.level_of(frame) if self.plan.level_name == "tx_gain" else None
        level = {"tx_gain": gain, "snr_db": self.plan.link_snr_of(frame)}
        return first | names | {"rx_antennas": listener.rx_antennas} | level

    def curves(self) -> dict[tuple[int, Listener], list[dict[str, Any]]]:
        """The points of each setting, by its position in the plan, and receiver."""
        groups = defaultdict(list)
        for frame in sorted(self.frames):
            for listener, outcome in self.frames[frame].items():
                groups[self.first_like(frame), listener].append(outcome)
        found = defaultdict(list)
        for (frame, listener), outcomes in groups.items():
            point = self._point(frame, listener, outcomes)
            found[frame % len(self.plan.settings), listener].append(point)
        return dict(sorted(found.items(), key=lambda item: item[0][0]))

    def _point(self, frame: int, listener: Listener, outcomes: list[Outcome]) -> dict[str, Any]:
        setting, heard = self.plan.setting_of(frame), [each for each in outcomes if each.detected]
        point = self.describe(frame, listener)
        snr = _mean_and_interval([each.measured_snr_db for each in heard])
        point["snr_db"] = snr[0] if point["snr_db"] is None else point["snr_db"]
        point |= _with_interval("measured_snr_db", snr)
        point |= _with_interval("evm_db", _mean_and_interval([each.evm_db for each in heard]))
        bit_errors = [each.bit_errors for each in heard]
        point |= _with_interval(
            "raw_ber", _rate_and_interval(bit_errors, heard[0].bits if heard else 0)
        )
        lost = [setting.packets - each.packets_ok for each in outcomes]
        rate, low, high = _rate_and_interval(lost, setting.packets)
        point |= _with_interval("packet_error_rate", [rate, low, high])
        full = setting.goodput_bps(setting.packets)
        point |= _with_interval(
            "goodput_bps", [full * (1 - (each or 0)) for each in (rate, high, low)]
        )
        cut_short = [each.packets_over_budget for each in outcomes]
        point |= {
            "frames": len(outcomes),
            "frames_lost": len(outcomes) - len(heard),
            "packets": setting.packets * len(outcomes),
            "packets_lost": sum(lost),
            "bits": sum(each.bits for each in heard),
            "bit_errors": sum(bit_errors),
            "clipped": self.plan.level_of(frame) in self.clipped_levels,
            "packets_over_budget": None if None in cut_short else sum(filter(None, cut_short)),
        }
        iterated = [each.iterated_errors for each in heard if each.iterated_errors is not None]
        counted = iterated if len(iterated) == len(heard) else []
        point |= _with_interval(
            "iterated_ber", _rate_and_interval(counted, heard[0].bits if heard else 0)
        )
        offset, link_snr = setting.per_bit_offset_db(listener.rx_antennas), point["snr_db"]
        point["snr_per_bit_db"] = None if link_snr is None else round(link_snr + offset, 3)
        return point | self.conditions | self._of_users(setting, outcomes)

    @staticmethod
    def _of_users(setting: Setting, outcomes: list[Outcome]) -> dict[str, Any]:
        """Lists with a value for each user. None from a folder that did not count them."""
        heard = [each.user_counts for each in outcomes if each.detected]
        counted, rows = [each for each in heard if each], []
        for user, packets in enumerate(setting.user_packets):
            bits = counted[0][user][0] if counted else 0
            row = _with_interval(
                "user_ber", _rate_and_interval([x[user][1] for x in counted], bits)
            )
            lost = [packets - (x.user_counts[user][2] if x.user_counts else 0) for x in outcomes]
            rate, low, high = _rate_and_interval(lost, packets)
            row |= _with_interval("user_packet_error_rate", [rate, low, high])
            full = setting.goodput_bps(packets)
            row |= _with_interval(
                "user_goodput_bps", [full * (1 - (x or 0)) for x in (rate, high, low)]
            )
            rows.append(row)
        known = len(counted) == len(heard)
        return {name: [row[name] for row in rows] if known else None for name in rows[0]}
