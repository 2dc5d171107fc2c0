# SPDX-License-Identifier: GPL-3.0-or-later
"""What is simulated: a scheme, its dimensions, a receiver and a channel."""

import contextlib
import warnings
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..receivers import OwnReceiver, find, is_own, resolve
from ..stcdma_python import USER_LISTS, _lab_receivers, _lab_schemes, _Trial, link_config


class Scheme(NamedTuple):
    waveform: str  # The waveform whose dimensions the scheme takes.
    channel: str
    snr: str  # The paper's definition.


SCHEMES = {name: Scheme(*fields) for name, fields in _lab_schemes().items()}

_PROBE_SNR_DB = 10
_OF_FRAMES = (
    "codes code_rate second_code_rate fec frame_slots feedback feedback_delay feedback_timeout "
    "user_code_rate"
).split()
_OF_FIR = ("equalizer_length", "equalizer_delay")
_WITH_FIR = "training semiblind semiblind-detect rls mmse zf fully-trained chip-equalizer".split()
_NOT_IN_BASELINE = {
    "sts": ["tx_antennas"],
    "mc-cdma": ["block_length", "burst_length", "precoder"],
    "ds-cdma": ["block_length", "guard_length", "burst_length", "tones", "precoder", "guard"],
}


def fades(channel: str) -> bool:
    return channel not in ("awgn", "rank-1") and not channel.endswith(".npz")


class Experiment:
    """A waveform or baseline, with a receiver and a channel. The defaults are the paper's.

    receiver: A name, a function of a Slot, or FILE.py:FUNCTION.
    users: Each has one code, unless user_codes says otherwise. The default is the length of a
        list such as user_power_db, or else the paper's.
    passes: The iterative receiver's passes after its first.
    scrambler: For hsdpa, "random" or "deterministic".
    channel_error_db: For jtrd, the error in the transmitter's channel, relative to it.
    channel_age: For jtrd, the age of that channel times the Doppler frequency.
    doppler_hz: The channel moves within each burst, and a known channel is its mean.
    correlation: Of the antennas: low, medium or high.

    Any other keyword sets a field of link_config. A bad value raises ValueError, and one that
    has no effect is warned of.
    """

    doppler_hz = 0.0
    correlation = "low"
    own: OwnReceiver | None = None

    def __init__(
        self,
        waveform: str = "scbt",
        receiver: Any = None,
        users: int | None = None,
        channel: str | None = None,
        preset: str = "paper",
        passes: int = 4,
        scrambler: str = "random",
        channel_error_db: float | None = None,
        channel_age: float = 0.0,
        doppler_hz: float = 0.0,
        correlation: str = "low",
        **dimensions: Any,
    ):
        receivers = _lab_receivers(waveform)
        if scrambler not in ("random", "deterministic"):
            raise ValueError(f"scrambler must be random or deterministic, not '{scrambler}'")
        self.waveform = waveform
        self.receiver = resolve(receiver or receivers[0])
        self.own = find(waveform, self.receiver)
        self.channel = channel or SCHEMES[waveform].channel
        self.passes = passes
        self.scrambler = scrambler
        self.channel_error_db = channel_error_db
        self.channel_age = channel_age
        self.doppler_hz = doppler_hz
        self.correlation = correlation
        with contextlib.ExitStack() as stack:
            if waveform == "ds-cdma":  # It has a FIR equalizer, though mcbs has none.
                stack.enter_context(warnings.catch_warnings())
                warnings.filterwarnings("ignore", "equalizer_")
            self.config = _dimensions(SCHEMES[waveform].waveform, preset, users, dimensions)
        trial = self.trial()
        self.bits_per_burst = trial.bits()
        self.user_bits = trial.user_bits()
        if is_own(self.receiver) or doppler_hz:
            # Only a burst shows whether it runs, and whether it reads the true channel.
            trial.run(_PROBE_SNR_DB, 0, 0, 1)
        self.known_channel = trial.known_channel()
        for warning in self._unused(preset, dimensions):
            warnings.warn(warning, stacklevel=2)

    def _unused(self, preset: str, fields: dict[str, Any]) -> list[str]:
        reasons = dict.fromkeys(_OF_FRAMES, "in the lab, which has no frames")
        reasons |= dict.fromkeys(_NOT_IN_BASELINE.get(self.waveform, []), f"on {self.waveform}")
        if self.waveform in ("ds", "ds-cdma", "sts") and self.receiver not in _WITH_FIR:
            reasons |= dict.fromkeys(_OF_FIR, f"with receiver {self.receiver}")
        if self.channel.partition(":")[0] in ("awgn", "rank-1", "rayleigh") and not self.doppler_hz:
            reasons["sample_rate"] = "on a channel of chip-spaced taps"
        usual = link_config(self.config.waveform, preset).as_dict()
        unused = {
            name: reasons[name]
            for name, value in fields.items()
            if name in reasons and value is not None and not np.array_equal(value, usual[name])
        }
        if self.passes not in (0, 4) and self.receiver != "iterative" and not is_own(self.receiver):
            unused["passes"] = "without receiver iterative"
        if self.doppler_hz and not fades(self.channel):
            unused["doppler_hz"] = "without a channel that fades"
        if self.correlation != "low" and not fades(self.channel):
            unused["correlation"] = "without a channel that fades"
        if self.correlation != "low" and self.config.tx_antennas == self.config.rx_antennas == 1:
            unused["correlation"] = "with one antenna at each end"
        if self.scrambler != "random" and self.waveform != "hsdpa":
            unused["scrambler"] = "without waveform hsdpa"
        return [f"{name} has no effect {reason}" for name, reason in unused.items()]

    def trial(self, capacity: bool = False) -> _Trial:
        error = 0 if self.channel_error_db is None else 10 ** (self.channel_error_db / 10)
        return _Trial(
            self.config, self.waveform, self.receiver, self.channel, self.passes,
            self.scrambler == "deterministic", capacity, error, self.channel_age,
            self.doppler_hz, self.correlation, self.own.kernel() if self.own else None,
        )  # fmt: skip

    @property
    def label(self) -> str:
        known = " (known channel)" if self.known_channel else ""
        return f"{self.waveform} {self.receiver}{known}"

    @property
    def snr_label(self) -> str:
        label = SCHEMES[self.waveform].snr
        if len(set(self.config.user_modulation)) > 1:
            label += f", of user 0's {self.config.user_modulation[0]}"
        return label + (", at 0 dB of power" if any(self.config.user_power_db) else "")

    def user_groups(self) -> dict[str, list[int]]:
        """The users that are alike, under a label. Empty unless a list is given."""
        config, groups = self.config, dict[str, list[int]]()
        for user in range(config.users if any(getattr(config, x) for x in USER_LISTS) else 0):
            words = [f"{power:+g} dB" for power in config.user_power_db[user : user + 1]]
            words += config.user_modulation[user : user + 1]
            groups.setdefault(" ".join(words), []).append(user)
        return groups

    def as_dict(self) -> dict[str, Any]:
        fields = {
            name: value for name, value in vars(self).items() if name not in ("own", "user_bits")
        }
        return fields | {"config": self.config.as_dict()}


def _dimensions(
    waveform: str, preset: str, users: int | None, fields: dict[str, Any]
) -> link_config:
    fields = {name: value for name, value in fields.items() if value is not None}
    base = link_config(waveform, preset)
    if waveform == "ds" and "spreading_factor" in fields:
        # The block keeps its number of symbols.
        symbols = base.block_length // base.spreading_factor
        fields.setdefault("block_length", symbols * max(fields["spreading_factor"], 1))
    if fields.get("precoder") == "none":
        fields.setdefault("block_length", fields.get("tones", base.tones))
    given = (fields.get(name, ()) for name in USER_LISTS)
    lists = [each for each in given if np.ndim(each) and len(each)]
    if lists:
        fields["users"] = users = len(lists[0]) if users is None else users
        if fields.get("data_codes", users) != users and "user_codes" not in fields:
            raise ValueError("data_codes follows from the users: give user_codes for more than one")
    if users is not None:
        most = fields.get("spreading_factor", base.spreading_factor)
        most -= fields.get("pilot", base.pilot)
        if not 1 <= users <= most:
            raise ValueError(f"users must be from 1 to {most} with these codes, not {users}")
        fields["data_codes"] = min(int(np.sum(fields.get("user_codes", ()))) or users, most)
    return base.replace(**fields)


def capacities(
    experiment: Experiment, snr_db: float, channels: int = 2000, seed: int = 0
) -> NDArray[np.float64]:
    """For hsdpa, the sum over the streams of log2(1 + SINR) on each of many channels."""
    return np.array(experiment.trial(capacity=True).run(snr_db, seed, 0, channels))
