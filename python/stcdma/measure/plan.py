# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sweep sends, and in which order."""

import itertools
import json
import math
import zlib
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from ..stcdma_python import USER_LISTS, _SweepSender, link_config

SEQUENCE_PERIOD = 4096
MOST_SETTINGS = 200
LEVEL_NAMES = ("tx_gain", "snr_db", "snr_per_bit_db")
MOST_FRAMES = 2_000_000
# The columns that tell one setting from another.
SETTING_NAMES = (
    "waveform", "users", "tx_antennas", "modulation", "fec", "code_rate", "profile", "streams"
)  # fmt: skip


def has_streams(waveform: str) -> bool:
    """Whether it can send two at once."""
    preset = link_config(waveform)
    return preset.burst_symbols() > preset.burst_chips()


class Setting:
    """One kind of frame. Raises ValueError if the link cannot send it."""

    def __init__(self, fields: dict[str, Any], packet_size: int):
        fields = dict(fields)
        if listed := max(len(fields.get(name) or ()) for name in USER_LISTS):
            fields.setdefault("users", listed)
        # As in the papers and the lab, a user has one code.
        fields["codes"] = 1 if fields.get("users") and not fields.get("user_codes") else 0
        if not has_streams(fields["waveform"]):
            fields.pop("streams", None)
        # Only a precoded frame differs with the receive antennas.
        precoded_for = fields.pop("precoded_for", None)
        if precoded_for and link_config(fields["waveform"]).feedback:
            fields["rx_antennas"] = precoded_for
        self.config = link_config(fields.pop("waveform"), **fields)
        if fields.get("users", self.config.users) != self.config.users:
            raise ValueError("a list such as user_power_db must have a value for each of the users")
        self.packet_size = packet_size
        sender = self.sender()
        self.signature, self.precodes = sender.signature(), sender.precodes()
        self.packets, self.chips = sender.packets(), sender.chips()
        self.user_packets = sender.user_packets()
        self.users_differ = any(fields.get(name) for name in USER_LISTS)
        self.power, self.slot_power = sender.frame_power(), sender.slot_power()
        self._bit_energy = sender.bit_energy()
        self.loaded_codes = fields.get("users") or self.config.data_codes
        self.names = {name: getattr(self.config, name) for name in SETTING_NAMES}
        self.names["users"] = self.config.users if self.users_differ else self.loaded_codes
        for name in ("modulation", "code_rate"):
            own = dict.fromkeys(getattr(self.config, f"user_{name}"))
            self.names[name] = " and ".join(own) or self.names[name]
        if not has_streams(self.config.waveform):
            self.names["streams"] = 1

    def per_bit_offset_db(self, rx_antennas: int) -> float:
        """By how much the SNR per bit lies over the link SNR."""
        return 10 * math.log10(rx_antennas * self._bit_energy / self.power)

    def goodput_bps(self, packets: int) -> float:
        """If so many packets of each frame arrive."""
        return float(4 * packets * self.packet_size * self.config.sample_rate / self.chips)

    def sender(self) -> _SweepSender:
        return _SweepSender(self.config, self.packet_size)


@dataclass(frozen=True)
class Plan:
    """At each level, `frames` rounds follow each other, of one frame for each setting.

    choices: The values of each link_config field, and in `precoded_for` those of rx_antennas
        for a waveform that precodes. Every combination is a setting.
    level_name: One of LEVEL_NAMES.
    sender: real or virtual for a radio, or else simulated.
    """

    choices: dict[str, list[Any]]
    level_name: str
    levels: list[float]
    frames: int
    packet_size: int
    sender: str

    @cached_property
    def _sorted_out(self) -> tuple[list[Setting], list[str]]:
        combinations = list(itertools.islice(itertools.product(*self.choices.values()), 1000))
        if not 0 < len(combinations) <= MOST_SETTINGS:
            raise ValueError(f"a sweep takes 1 to {MOST_SETTINGS} combinations of settings")
        settings: dict[bytes, Setting] = {}
        refusals = []
        for values in combinations:
            try:
                setting = Setting(dict(zip(self.choices, values)), self.packet_size)
                settings.setdefault(setting.signature, setting)
            except ValueError as error:
                refusals.append(str(error))
        if not settings:
            raise ValueError(refusals[0])
        if not 1 <= len(settings) * self.frames * len(self.levels) <= MOST_FRAMES:
            raise ValueError(f"a sweep takes 1 to {MOST_FRAMES} frames in all")
        return list(settings.values()), list(dict.fromkeys(refusals))

    @property
    def settings(self) -> list[Setting]:
        return self._sorted_out[0]

    @property
    def refusals(self) -> list[str]:
        """Why some combinations are left out."""
        return self._sorted_out[1]

    @property
    def per_level(self) -> int:
        return self.frames * len(self.settings)

    @property
    def total(self) -> int:
        return self.per_level * len(self.levels)

    @property
    def widest(self) -> link_config:
        """That of the first setting with the most transmit antennas."""
        return max((each.config for each in self.settings), key=lambda one: one.tx_antennas)

    @property
    def tx_antennas(self) -> int:
        return self.widest.tx_antennas

    @property
    def sample_rate(self) -> float:
        return self.settings[0].config.sample_rate

    def sends_as(self, other: "Plan") -> bool:
        """Whether both send the same frames at the same levels."""
        mine, others = ([each.signature for each in plan.settings] for plan in (self, other))
        return mine == others and replace(self, choices=other.choices) == other

    def setting_of(self, frame: int) -> Setting:
        return self.settings[frame % len(self.settings)]

    def level_of(self, frame: int) -> float:
        return self.levels[frame // self.per_level]

    def link_snr_of(self, frame: int) -> float | None:
        """In dB, or None on radios."""
        level, setting = self.level_of(frame), self.setting_of(frame)
        if self.level_name == "snr_per_bit_db":
            return level - setting.per_bit_offset_db(setting.config.rx_antennas)
        return level if self.level_name == "snr_db" else None

    def announcement(self, frame: int) -> Any:
        """A frame that tells a receiver this plan, and the number of the frame that follows."""
        text = json.dumps(asdict(self) | {"sweep": 1, "next": frame}, separators=(",", ":"))
        return _SweepSender.announce(self.widest, frame, zlib.compress(text.encode(), 9))


def stored_plan(stored: Any) -> Plan:
    """From a folder's settings, whose other keys are left alone."""
    try:
        return Plan(*(stored[name] for name in Plan.__dataclass_fields__))
    except (KeyError, TypeError) as error:
        raise ValueError(f"the folder's settings.json has a damaged plan: {error}") from None


def read_announcement(packet: bytes, known: Plan | None) -> tuple[Plan, int] | None:
    """The plan and the next frame's number. None unless every field is sound."""
    try:
        fields = json.loads(zlib.decompressobj().decompress(packet, 1 << 16))
        version, frame = fields.pop("sweep"), fields.pop("next")
        plan = Plan(**fields)
        plan = known if plan == known and known else plan
        sound = (
            version == 1
            and all(isinstance(n, int) for n in (frame, plan.frames, plan.packet_size))
            and plan.level_name in LEVEL_NAMES
            and plan.sender in ("real", "virtual", "simulated")
            and all(abs(level) <= 300 for level in plan.levels)
            and 0 <= frame <= plan.total
        )
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, zlib.error):
        return None
    return (plan, frame) if sound else None
