# SPDX-License-Identifier: GPL-3.0-or-later
"""What every kind of sweep keeps: its tally, its folder and the facts of its making."""

import contextlib
import datetime
import os
import platform
import time
import uuid
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ..files import channel_files, check_outputs, fingerprint
from ..radios.named import kind_of_radio
from ..radios.radio import driver_version
from ..recordings import Recording, sigmf_paths
from ..running import Run
from ..stcdma_python import __version__
from .folder import Folder
from .listeners import Receivers
from .plan import Plan, stored_plan
from .settings import Settings, budget_of, channel_of
from .tally import Tally

_SAVE_SECONDS = 5


def open_folder(
    asked: Settings, recording: Recording | None, claims: contextlib.ExitStack
) -> Folder:
    channels = [name for each in asked.values_of("channel") for name in channel_files(each)]
    inputs = fingerprint(channels) if channels else None
    if recording:  # No pipe is like another.
        inputs = (
            fingerprint(dict.fromkeys(recording.paths)) if recording.paths else uuid.uuid4().hex
        )
    known = claims, asked.request(), inputs
    folder = Folder(Path(asked.output), *known) if asked.output else Folder.by_default(*known)
    for name in channels:
        if Path(name).resolve().parent == folder.path.resolve():
            raise ValueError(f"the output {folder.path} would overwrite {name}")
    return folder


class Ledger:
    """Leaving it by an error saves the frames, which cannot be had again."""

    def __init__(
        self, run: Run, asked: Settings, recording: Recording | None, claims: contextlib.ExitStack
    ):
        self._run, self._asked = run, asked
        self.folder = open_folder(asked, recording, claims)
        self.curves: list[Any] = []  # Those of the report, once it is written.
        self._check_folder()
        self.tally: Tally | None = None
        self._next_save = time.monotonic() + _SAVE_SECONDS
        earlier, now = self.folder.earlier, datetime.datetime.now().astimezone()
        run.warnings += earlier.get("warnings", [])
        if earlier and self.folder.inputs and "inputs" not in earlier:
            run.warn(
                f"{self.folder.path} does not say what its input held: it is taken to be the same"
            )
        # A folder that names no budget was measured with the receiver's default.
        self.work_budget = earlier.get("work_budget", 1) if earlier else budget_of(asked)
        label = earlier.get("label", "") if asked.label is None else asked.label
        versions = {"stcdma": __version__, "gnuradio": gr.version(), "uhd": driver_version()}
        self.facts = {
            "label": os.fsencode(label).decode(errors="replace"),
            "started": earlier.get("started", now.isoformat(timespec="seconds")),
            "complete": False,
            "work_budget": self.work_budget,
            "clipped_at": earlier.get("clipped_at"),
            "warnings": run.warnings,
            "versions": versions | {"numpy": np.__version__, "python": platform.python_version()},
        }

    def _check_folder(self) -> None:
        asked, folder = self._asked, self.folder
        check_outputs(sigmf_paths(asked.record) if asked.record else [])
        if asked.record and folder.earlier and sigmf_paths(asked.record)[0].exists():
            raise ValueError(f"going on would overwrite {asked.record}: give --record another name")
        if folder.finished() and asked.usrp and asked.label in (None, folder.earlier.get("label")):
            raise ValueError(
                f"{folder.path} holds the finished measurement of {folder.earlier.get('started')}: "
                "choose another --output to measure again"
            )

    def __enter__(self) -> "Ledger":
        return self

    def __exit__(self, failure: Any, *_: Any) -> None:
        if failure and self.tally and self.tally.frames and not self.folder.finished():
            with contextlib.suppress(OSError):  # The first error is the one to tell.
                self.folder.save_progress(self.tally, self.facts)
            if self.folder.frames_saved:
                self._run.notes.append(
                    f"{self.folder.path} has {self.folder.frames_saved} of {self.tally.plan.total} "
                    "frames: the same command goes on"
                )

    def counted_plan(self) -> Plan | None:
        """The folder's plan, if it has all its frames."""
        plan = stored_plan(self.folder.earlier["plan"]) if self.folder.earlier else None
        return plan if plan and self.folder.frames_saved == plan.total else None

    def all_in(self) -> bool:
        counted = self.tally is not None and len(self.tally.frames) == self.tally.plan.total
        return counted or self.facts["clipped_at"] is not None

    def open_tally(self, plan: Plan, receivers: Receivers) -> Tally:
        folder, tally = self.folder, Tally(plan, receivers)
        if folder.earlier and not plan.sends_as(stored_plan(folder.earlier["plan"])):
            raise ValueError(f"{folder.path} holds another sweep: choose another --output")
        for waveform, listeners in tally.listeners.items():
            if not listeners:
                self._run.warn(
                    f"{waveform} is not measured: it needs other --waveform or --rx-antennas"
                )
        if not (self._asked.input or self._asked.usrp):
            channel = {"doppler_hz": 0, "correlation": "low"} | channel_of(self._asked)
            tally.conditions = {name: channel[name] for name in tally.conditions}
        folder.load(tally)
        if tally.frames:
            self._run.observer.tell(
                f"{folder.path} has {len(tally.frames)} of {plan.total} frames already, "
                f"from {self.facts['started']}"
            )
        self.facts |= {
            "plan": asdict(plan),
            "radios": self._radios(plan),
            "source": self._source(plan),
        }
        self.tally = tally
        return tally

    def _radios(self, plan: Plan) -> str:
        receiving = kind_of_radio(self._asked.usrp[-1]) if self._asked.usrp else plan.sender
        return plan.sender if receiving == plan.sender else f"{plan.sender} and {receiving}"

    def _source(self, plan: Plan) -> str:
        asked, kind = self._asked, self._radios(plan)
        if asked.input:
            sender = "a simulation" if kind == "simulated" else f"a {kind} radio"
            return f"Measured from {', '.join(asked.input)}, a recording of {sender}."
        if asked.usrp:
            caveat = " No real radio took part." if kind == "virtual" else ""
            return f"Measured on {kind} radios ({' to '.join(asked.usrp)}).{caveat}"
        return f"Simulated on the channel {channel_of(asked)['channel']}. No radio took part."

    def update(self) -> None:
        """Call it often. A large folder is saved more seldom, so that the sweep keeps its pace."""
        if self.tally:
            self._run.observer.progress(len(self.tally.frames), self.tally.plan.total, "frame", "")
            if self.tally.frames and (began := time.monotonic()) > self._next_save:
                self.folder.save_progress(self.tally, self.facts)
                self._next_save = began + max(_SAVE_SECONDS, 20 * (time.monotonic() - began))

    def conclude(self) -> tuple[dict[str, Any], str]:
        """Writes the results. Returns them as fields, and as text."""
        from . import report

        tally, facts, run = self.tally, self.facts, self._run
        if not (tally and any(tally.frames.values())):
            empty = {"points": [], "complete": False, "clipped_at": facts["clipped_at"]}
            run.notes.append("no frame was measured")
            return empty | {"channel": {}, "warnings": run.warnings}, "nothing was measured"
        facts["complete"] = self.all_in()
        if not facts["complete"]:
            read_whole = self._asked.input and not run.interrupted
            rest = "the recording lacks the rest" if read_whole else "the same command goes on"
            run.notes.append(f"{len(tally.frames)} of {tally.plan.total} frames are in: {rest}")
        curves = self.curves = report.write_results(tally, self.folder, facts, run.warn)
        run.notes += self.folder.notes
        lines = [
            *report.table_lines(curves),
            *report.describe_channels(facts["channel"]),
            f"report: {self.folder.path}/report.html",
        ]
        names = (
            "complete",
            "radios",
            "channel",
            "clipped_at",
            "work_budget",
            "warnings",
            "started",
        )
        fields = {name: facts[name] for name in names} | {"output": str(self.folder.path)}
        points = [point for each in curves for point in each.points]
        return fields | {"points": points, "snr_definitions": report.SNRS}, "\n".join(lines)
