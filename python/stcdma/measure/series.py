# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps on several channels or Dopplers: each in its own folder, under one report."""

import contextlib
import itertools
import re
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..running import Observer
from ..stcdma_python import _FrameChannel, link_config
from . import report
from .figures import Curve
from .ledger import Ledger, open_folder
from .settings import CONDITIONS, Settings, budget_of, channel_of, plan_of, receivers_of

_MOST_PARTS = 100


class Series(Observer):
    """`parts` are the settings of its sweeps, whose observer it is."""

    def __init__(self, asked: Settings, claims: contextlib.ExitStack, observer: Observer):
        if asked.record:
            raise ValueError("--record takes one --channel and one --doppler-hz")
        conditions = list(itertools.product(*map(asked.values_of, CONDITIONS)))
        if len(conditions) > _MOST_PARTS:
            raise ValueError(f"a sweep takes at most {_MOST_PARTS} channels times Dopplers")
        self._observer, self._warnings = observer, list[str]()
        plan = plan_of(asked, self.warn)
        receivers = receivers_of(asked, budget_of(asked), plan.choices["waveform"])
        parts = [replace(asked, **dict(zip(CONDITIONS, each))) for each in conditions]
        config = link_config(
            sample_rate=plan.sample_rate,
            tx_antennas=plan.tx_antennas,
            rx_antennas=max(receivers.antennas),
        )
        for part in parts:  # A mistake in the last must not wait for the others.
            try:
                _FrameChannel(config, **channel_of(part))
            except ValueError as error:
                entry = f"{channel_of(part)['channel']} at {part.doppler_hz or 0:g} Hz"
                raise ValueError(f"{entry}: {error}") from None
        self._folder = open_folder(asked, None, claims)
        self._varied = [name for name in CONDITIONS if len(asked.values_of(name)) > 1]
        self.parts = [
            replace(part, output=self._folder.path / self._name(number, part))
            for number, part in enumerate(parts, 1)
        ]
        self._ledgers: list[Ledger] = []
        self._plan = asdict(plan)
        self.trouble: list[str] = []
        if not self._folder.earlier:
            self._folder.prepare()
            self._folder.save_settings({"plan": self._plan, "complete": False})

    @staticmethod
    def _name(number: int, part: Settings) -> str:
        channel = re.sub(r"[^\w.-]", "-", Path(channel_of(part)["channel"]).stem)[:40]
        return f"{number}-{channel}-{part.doppler_hz or 0:g}Hz"

    def warn(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.append(message)
            self._observer.warn(message)

    def tell(self, message: str) -> None:
        self._observer.tell(message)

    def progress(self, done: float, total: float | None, unit: str, status: str) -> None:
        each = total or 0
        self._observer.progress(
            len(self._ledgers) * each + done, len(self.parts) * each, unit, status
        )

    def add(self, ledger: Ledger, trouble: list[str]) -> None:
        self._ledgers += [ledger] if ledger.curves else []
        self._warnings += [each for each in ledger.facts["warnings"] if each not in self._warnings]
        self.trouble += trouble

    def conclude(self) -> tuple[dict[str, Any], str]:
        """Writes the report and the points of all parts. Returns them as fields, and as text."""
        folder, ledgers = self._folder, self._ledgers
        complete = sum(each.facts["complete"] for each in ledgers) == len(self.parts)
        fields = {"complete": complete, "warnings": self._warnings, "clipped_at": None}
        if not ledgers:
            return fields | {"points": [], "channel": {}, "parts": []}, "nothing was measured"
        curves: list[Curve] = [
            replace(curve, varied=curve.varied | set(self._varied))
            for ledger in ledgers
            for curve in ledger.curves
        ]
        parts = [
            {"output": str(each.folder.path), "statistics": each.facts["channel"]}
            | {name: each.curves[0].points[0][name] for name in CONDITIONS}
            for each in ledgers
        ]
        channels = ", ".join(dict.fromkeys(part["channel"] for part in parts))
        facts = ledgers[0].facts | fields | {"channel": {}, "parts": parts}
        facts["source"] = f"Simulated on {channels}. No radio took part."
        if not (folder.finished() and folder.earlier.get("label") == facts["label"]):
            with folder.writing_results():
                report.write_summary(curves, folder, facts, report.links_to(parts))
            folder.save_settings(facts)
        self.trouble += folder.notes
        fields |= {name: facts[name] for name in ("radios", "work_budget", "started", "channel")}
        fields |= {"output": str(folder.path), "parts": parts, "snr_definitions": report.SNRS}
        lines = [*report.table_lines(curves), f"report: {folder.path}/report.html"]
        return fields | {"points": [p for each in curves for p in each.points]}, "\n".join(lines)
