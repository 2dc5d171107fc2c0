# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers that all hear the same samples."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Sequence

from ..receivers import is_own
from ..stcdma_python import _SweepMeter, link_config

FIR_FIELDS = ("equalizer_length", "equalizer_delay")
_WITH_FIR = ("hsdpa", "ds")


class Listener(NamedTuple):
    receiver: str
    rx_antennas: int


class Heard(NamedTuple):
    """One frame at one receiver. `name` is empty for its waveform's best."""

    name: str
    rx_antennas: int
    record: dict[str, Any]


@dataclass(frozen=True)
class Receivers:
    """Each name on each number of antennas. A waveform with none of them gets its best.

    fields: Further fields of link_config, such as the cell.
    """

    waveforms: Sequence[str]
    names: Sequence[str]
    antennas: Sequence[int]
    fields: dict[str, Any]
    passes: int
    suppression: bool
    work_budget: float
    scrambler: str = "random"
    forgetting: float = 0

    def _config(self, waveform: str, antennas: int) -> link_config:
        return link_config(waveform, rx_antennas=antennas, **self.fields)

    def _names_of(self, waveform: str) -> list[str]:
        return [name for name in self.names if name in link_config(waveform).receivers()] or [
            ""
        ]

    def groups(self) -> dict[tuple[str, int], list[str]]:
        """The waveforms of each name and number of antennas, the most antennas first."""
        found: dict[tuple[str, int], list[str]] = {}
        for antennas in sorted(self.antennas, reverse=True):
            for waveform in self.waveforms:
                fits = self._config(waveform, antennas).fits_link()
                for name in self._names_of(waveform) if fits else ():
                    found.setdefault((name, antennas), []).append(waveform)
        return found

    def listeners(self, waveform: str) -> list[Listener]:
        best = link_config(waveform).receivers()[0]
        return [
            Listener(name or best, antennas)
            for (name, antennas), waveforms in self.groups().items()
            if waveform in waveforms
        ]

    def check(self) -> None:
        """Raises ValueError for a name that no waveform has, or that cannot run."""
        offered = {name for each in self.waveforms for name in link_config(each).receivers()}
        for name in set(self.names) - offered:
            raise ValueError(
                f"--receiver must be of {', '.join(sorted(offered))}, not '{name}'"
            )
        if not self.groups():
            self.plan_reader(self.antennas[0], self.waveforms[0])
        for (name, antennas), waveforms in self.groups().items():
            for waveform in waveforms:
                self.meter(name, antennas, [waveform], False)

    def meter(self, name: str, antennas: int, waveforms: list[str], plans: bool) -> _SweepMeter:
        # A configuration's FIR equalizer serves only the frames of its own waveform.
        with_fir = [each for each in _WITH_FIR if each in waveforms and self.fir_fields(each)]
        config = self._config((with_fir or waveforms)[0], antennas)
        return self._meter(config, name, waveforms, plans)

    def fir_fields(self, waveform: str) -> dict[str, int]:
        given = [name for name in FIR_FIELDS if name in self.fields and waveform in _WITH_FIR]
        return {name: self.fields[name] for name in given}

    def plan_reader(self, antennas: int, waveform: str) -> _SweepMeter:
        return self._meter(self._config(waveform, antennas), "", [], True)

    def _meter(
        self, config: link_config, name: str, waveforms: list[str], plans: bool
    ) -> _SweepMeter:
        return _SweepMeter(
            config, name, self.passes, self.suppression, self.work_budget, waveforms, plans,
            self.scrambler, self.forgetting,
        )  # fmt: skip


class Bank:
    """Runs samples through every receiver."""

    def __init__(self, receivers: Receivers, reads_plans: bool = False):
        groups = receivers.groups()
        # A receiver of the user's must not decide whether the sweep's plan is heard.
        most = max(antennas for _, antennas in groups)
        reader = next((each for each in groups if not is_own(each[0]) and each[1] == most), None)
        self._meters = {
            group: receivers.meter(*group, waveforms, reads_plans and group == reader)
            for group, waveforms in groups.items()
        }
        if reads_plans and reader is None:
            self._meters["", most] = receivers.plan_reader(most, next(iter(groups.values()))[0])

    def reporter(self, antennas: int) -> _SweepMeter | None:
        """The receiver whose channel a precoder for so many antennas needs."""
        return next((meter for (_, n), meter in self._meters.items() if n == antennas), None)

    def push(self, rows: Any) -> list[Heard]:
        """The frames that end in these samples, in the order in which they began."""
        heard = [
            Heard(name, antennas, record)
            for (name, antennas), meter in self._meters.items()
            for record in meter.push(list(rows[:antennas]))
        ]
        return sorted(heard, key=lambda each: int(each.record["start"]) // 1000)
