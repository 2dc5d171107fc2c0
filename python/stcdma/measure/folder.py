# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement's output folder, from which an interrupted one goes on."""

import csv
import json
from pathlib import Path
from typing import Any, Iterable

import numpy as np

from ..files import replacing, write_text
from .channels import Channels
from .listeners import Listener
from .tally import Outcome, Sounding, Tally

FORMAT = 1
DEFAULT_NAME = "stcdma-measurement"


def _as_text(value: Any) -> Any:
    """A spreadsheet would run a cell that starts like a formula."""
    formula = isinstance(value, str) and (
        value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r")
    )
    return f"'{value}" if formula else value


def write_csv(path: Path, rows: Iterable[dict[str, Any]]) -> None:
    with replacing(path) as temporary, temporary.open(
        "w", newline="", encoding="utf-8"
    ) as file:
        writer = csv.writer(file)
        for index, row in enumerate(rows):
            writer.writerows([list(row)] * (index == 0) + [list(map(_as_text, row.values()))])


def _write_arrays(path: Path, **arrays: Any) -> None:
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **arrays)


class Folder:
    """`request` has all that decides the result. Raises ValueError if the folder has another's."""

    def __init__(self, path: Path, request: dict[str, Any]):
        self.path, self.request = path, json.loads(json.dumps(request))
        self.earlier: dict[str, Any] = {}
        if not path.resolve().parent.is_dir() or (path.exists() and not path.is_dir()):
            raise ValueError(
                f"--output {path} must be a folder, or a new name in one that exists"
            )
        if not path.exists() or not any(path.iterdir()):
            return
        try:
            self.earlier = json.loads((path / "settings.json").read_text("utf-8"))
            ours = self.earlier["format"] == FORMAT
            other = [k for k, v in self.request.items() if self.earlier["request"].get(k) != v]
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            ours = False
        if not ours:
            raise ValueError(
                f"{path} is not empty, and holds no measurement: choose another --output"
            )
        if other:
            raise ValueError(
                f"{path} holds a measurement with another --{other[0].replace('_', '-')}: "
                "choose another --output"
            )

    @staticmethod
    def by_default(request: dict[str, Any]) -> "Folder":
        """An unfinished measurement of the same request, or else the first free name."""
        number = 1
        while True:
            path = Path(DEFAULT_NAME + f"-{number}" * (number > 1))
            try:
                if not (folder := Folder(path, request)).earlier.get("complete"):
                    return folder
            except ValueError:
                pass
            number += 1

    def load(self, tally: Tally) -> None:
        """Puts back what an earlier run has measured."""
        if not self.earlier.get("frames_counted"):
            return
        try:
            with (self.path / "frames.csv").open(newline="", encoding="utf-8") as file:
                for row in csv.DictReader(file):
                    row.setdefault("packets_over_budget", "")
                    outcome = Outcome(
                        *(json.loads(row[name] or "null") for name in Outcome._fields)
                    )
                    listener = Listener(row["receiver"], int(row["rx_antennas"]))
                    tally.frames.setdefault(int(row["frame"]), {})[listener] = outcome
            with np.load(self.path / "soundings.npz") as saved:
                columns = (saved[name] for name in ("frames", "runs", "times", "taps"))
                tally.soundings.extend(
                    Sounding(int(a), int(b), float(c), d) for a, b, c, d in zip(*columns)
                )
                for name in saved.files:
                    if name.startswith("symbols "):
                        _, frame, receiver, antennas = name.split()
                        tally.symbols[int(frame), Listener(receiver, int(antennas))] = saved[
                            name
                        ]
        except Exception as error:  # NumPy's reader raises many kinds.
            raise ValueError(
                f"cannot go on from {self.path}, which is damaged: {error}"
            ) from None
        tally.clipped_levels = set(self.earlier.get("clipped_levels", []))
        tally.close()

    def save_progress(self, tally: Tally, facts: dict[str, Any]) -> None:
        """All that load() needs. The tally may grow meanwhile."""
        self.path.mkdir(exist_ok=True)
        frames, soundings = dict(tally.frames), tally.soundings.copy()
        settings = {"format": FORMAT, "request": self.request, "frames_counted": len(frames)}
        settings |= {"clipped_levels": sorted(tally.clipped_levels)} | facts
        if not (self.path / "settings.json").exists():
            write_text(
                self.path / "settings.json", json.dumps(settings | {"frames_counted": 0})
            )
        longest = max((each.taps.shape[-1] for each in soundings), default=0)
        taps = np.zeros(
            (len(soundings), tally.antennas, tally.plan.tx_antennas, longest), np.complex64
        )
        for row, each in zip(taps, soundings):
            row[..., : each.taps.shape[-1]] = each.taps
        _write_arrays(
            self.path / "soundings.npz",
            frames=[each.frame for each in soundings],
            runs=[each.run for each in soundings],
            times=[each.time for each in soundings],
            taps=taps,
            **{f"symbols {n} {r} {a}": v for (n, (r, a)), v in dict(tally.symbols).items()},
        )
        rows = (
            {"frame": frame}
            | tally.describe(frame, listener)
            | {"packets": tally.plan.setting_of(frame).packets}
            | outcome._asdict()
            for frame in sorted(frames)
            for listener, outcome in frames[frame].items()
        )
        write_csv(self.path / "frames.csv", rows)
        write_text(self.path / "settings.json", json.dumps(settings, indent=1) + "\n")

    def save_channels(self, channels: Channels) -> Path:
        delays, powers = channels.delay_profile()
        _write_arrays(
            self.path / "channels.npz",
            responses=channels.responses,
            tones_hz=channels.tones_hz,
            delays_s=delays,
            delay_profile=powers,
        )
        return self.path / "channels.npz"
