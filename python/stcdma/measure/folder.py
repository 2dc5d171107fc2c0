# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement's output folder, from which an interrupted one goes on."""

import csv
import io
import json
import os
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Iterable, Iterator

import numpy as np

from ..files import as_cell, claim, partial_name, replacing, write_text
from .channels import Channels
from .tally import Outcome, Sounding, Tally

FORMAT = 1
DEFAULT_NAME = "stcdma-measurement"
_RESULTS = ("points.csv", "lab.csv", "report.html")


def write_csv(path: Path, rows: Iterable[dict[str, Any]]) -> None:
    with replacing(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        for index, row in enumerate(rows):
            if index == 0:
                writer.writerow(row)
            writer.writerow(map(as_cell, row.values()))


def _write_arrays(path: Path, **arrays: Any) -> None:
    np.savez(packed := io.BytesIO(), **arrays)
    with replacing(path) as temporary:
        temporary.write_bytes(packed.getbuffer())


def _stacked(rows: list[Any], shape: tuple[int, int], kind: Any) -> Any:
    """Arrays of taps, with zeros after the shorter ones."""
    stack = np.zeros((len(rows), *shape, max((row.shape[-1] for row in rows), default=0)), kind)
    for place, row in zip(stack, rows):
        place[..., : row.shape[-1]] = row
    return stack


class Folder:
    """Raises ValueError if it has a measurement of another request, or of other inputs.

    claims: Keeps other runs from the folder until it is closed.
    request: All the settings that decide the result.
    inputs: Stands for the contents of the files that they name.
    """

    def __init__(self, path: Path, claims: ExitStack, request: dict[str, Any], inputs: str | None):
        self.path, self.request, self.inputs = path, json.loads(json.dumps(request)), inputs
        self.earlier: dict[str, Any] = {}
        self.notes: list[str] = []
        self._edited: list[Path] = []
        self.frames_saved = 0
        if not path.resolve().parent.is_dir() or (path.exists() and not path.is_dir()):
            raise ValueError(f"--output {path} must be a folder, or a new name in one that exists")
        claims.enter_context(claim(path))
        if path.exists() and any(not each.match(".*.part") for each in path.iterdir()):
            self._read_settings()
        writable = os.access(path if path.exists() else path.resolve().parent, os.W_OK | os.X_OK)
        if not (writable or self.finished()):
            raise PermissionError(f"cannot write {path}: permission denied")

    def _read_settings(self) -> None:
        path, settings = self.path, self.path / "settings.json"
        try:
            self.earlier = json.loads(settings.read_text("utf-8-sig"))
            ours = self.earlier["format"] == FORMAT and "plan" in self.earlier
            other = [k for k, v in self.request.items() if self.earlier["request"].get(k) != v]
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            ours = False
        advice = "choose another --output"
        if not ours:
            raise ValueError(f"{path} is not empty, and holds no measurement: {advice}")
        if other == ["receiver_code"]:
            raise ValueError(
                f"{path} was measured before the function of {', '.join(self.request['receiver'])} "
                f"or its data changed: {advice}"
            )
        if other:
            flag = "--" + other[0].replace("_", "-")
            raise ValueError(f"{path} holds a measurement with another {flag}: {advice}")
        if self.earlier.get("inputs", self.inputs) != self.inputs:
            raise ValueError(f"{path} was measured on an input with other contents: {advice}")
        self.frames_saved = self.earlier.get("frames_counted", 0)
        # The settings are the last thing that a save writes.
        results = (path / name for name in _RESULTS if (path / name).exists())
        self._edited = [x for x in results if x.stat().st_mtime_ns > settings.stat().st_mtime_ns]

    def finished(self) -> bool:
        return bool(self.earlier.get("complete")) and (self.path / "report.html").exists()

    @staticmethod
    def by_default(claims: ExitStack, request: dict[str, Any], inputs: str | None) -> "Folder":
        """An unfinished measurement of the same request and inputs, or else the first free name."""
        number = 1
        while True:
            path = Path(f"{DEFAULT_NAME}-{number}" if number > 1 else DEFAULT_NAME)
            try:
                with ExitStack() as held:
                    folder = Folder(path, held, request, inputs)
                    resumes = not folder.finished() and folder.earlier.get("inputs") == inputs
                    if resumes or not folder.earlier:
                        claims.push(held.pop_all())
                        return folder
            except ValueError:
                pass
            number += 1

    def _keep_edited(self) -> None:
        while self._edited:
            file = self._edited.pop()
            name = partial_name(file.with_suffix(""), [file.suffix], "edited")
            self.notes.append(f"{file} was changed, and is kept as {name}{file.suffix}")
            file.rename(f"{name}{file.suffix}")

    def load(self, tally: Tally) -> None:
        """Puts back what an earlier run has measured."""
        if not self.earlier.get("frames_counted"):
            return
        # A receiver's name in a file only ever picks one of those that the user has named.
        known = {
            (spelling, str(each.rx_antennas)): each
            for listeners in tally.listeners.values()
            for each in listeners
            for spelling in (each.receiver, as_cell(each.receiver))
        }
        try:
            with (self.path / "frames.csv").open(newline="", encoding="utf-8-sig") as file:
                for row in csv.DictReader(file):
                    row = {
                        "packets_over_budget": "",
                        "iterated_errors": "",
                        "user_counts": "",
                    } | row
                    outcome = Outcome(
                        *(json.loads(row[name] or "null") for name in Outcome._fields)
                    )
                    listener = known[row["receiver"], row["rx_antennas"]]
                    tally.frames.setdefault(int(row["frame"]), {})[listener] = outcome
            with np.load(self.path / "soundings.npz") as saved:
                columns = [saved[name] for name in ("frames", "runs", "times", "taps")]
                if "noisy_taps" in saved.files:
                    columns += [
                        saved[name] for name in ("noisy_taps", "tap_errors", "stray_echoes")
                    ]
                else:  # These soundings' noise is not known.
                    columns += [columns[-1], 0 * columns[-1][:, :, :1].real, 0 * columns[0]]
                tally.soundings.extend(
                    Sounding(int(a), int(b), float(c), *taps)
                    for a, b, c, *taps in zip(*columns)
                    if a in tally.frames
                )
                for name in saved.files:
                    if name.startswith("symbols "):
                        _, frame, rest = name.split(" ", 2)
                        receiver, _, antennas = rest.rpartition(" ")
                        tally.symbols[int(frame), known[receiver, antennas]] = saved[name]
        except Exception as error:  # NumPy's reader raises many kinds.
            raise ValueError(f"cannot go on from {self.path}, which is damaged: {error}") from None
        tally.clipped_levels = set(self.earlier.get("clipped_levels", []))
        tally.close()

    def save_settings(self, facts: dict[str, Any]) -> None:
        settings = {"format": FORMAT, "request": self.request, "inputs": self.inputs} | facts
        write_text(self.path / "settings.json", json.dumps(settings, indent=1) + "\n")

    def prepare(self) -> None:
        """Call it before results are written."""
        self.path.mkdir(exist_ok=True)
        self._keep_edited()

    @contextmanager
    def writing_results(self) -> Iterator[None]:
        """Results that are newer than the settings would pass for the user's edits."""
        self.prepare()
        try:
            yield
        except BaseException:
            with suppress(OSError):
                os.utime(self.path / "settings.json")
            raise

    def save_progress(self, tally: Tally, facts: dict[str, Any]) -> None:
        """All that load() needs. The tally may grow meanwhile."""
        self.prepare()
        frames, soundings = dict(tally.frames), tally.soundings.copy()
        settings = {"frames_counted": len(frames), "clipped_levels": sorted(tally.clipped_levels)}
        if not (self.path / "settings.json").exists():
            self.save_settings(settings | facts | {"frames_counted": 0})
        links = tally.antennas, tally.plan.tx_antennas
        _write_arrays(
            self.path / "soundings.npz",
            frames=[each.frame for each in soundings],
            runs=[each.run for each in soundings],
            times=[each.time for each in soundings],
            stray_echoes=[each.stray_echoes for each in soundings],
            taps=_stacked([each.taps for each in soundings], links, np.complex64),
            noisy_taps=_stacked([each.noisy_taps for each in soundings], links, np.complex64),
            tap_errors=_stacked([each.errors for each in soundings], (links[0], 1), np.float32),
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
        self.save_settings(settings | facts)
        self.frames_saved = len(frames)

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
