# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma measure"""

import argparse
import contextlib
import datetime
import os
import platform
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any, Callable

import numpy as np
from gnuradio import gr, uhd

from .. import radios
from ..arrays import connect_chain
from ..files import check_outputs
from ..measure.blocks import bank_sink, burst_source
from ..measure.folder import Folder
from ..measure.listeners import Bank, Receivers
from ..measure.on_air import BURST_SAMPLES, GainSweep, LocalReceiver
from ..measure.overheard import Follower
from ..measure.plan import Plan
from ..measure.simulated import Simulation
from ..measure.tally import Tally
from ..recordings import recording_source, sigmf_paths, sigmf_writer
from ..stcdma_python import WAVEFORMS, __version__, link_config
from . import measure_flags as asked
from .console import Result, StallGuard, Warnings, progress_bar, run_graph, tell, until_recorded
from .flags import lead_time
from .radio import driver_warnings, open_radio
from .receive import open_samples

_SAVE_SECONDS = 15
_STALL_SECONDS = 20


class _Measurement:
    """What every kind of sweep shares: the folder, the progress bar and the result."""

    def __init__(self, flags: argparse.Namespace, stack: contextlib.ExitStack):
        self.flags, self.stack, self.warn = flags, stack, Warnings()
        request = asked.request_of(flags)
        self.folder = (
            Folder(Path(flags.output), request) if flags.output else Folder.by_default(request)
        )
        check_outputs(sigmf_paths(flags.record) if flags.record else [])
        if flags.record and self.folder.earlier and sigmf_paths(flags.record)[0].exists():
            raise ValueError(
                f"going on would overwrite {flags.record}: give --record another name"
            )
        self.bar = stack.enter_context(progress_bar(None, "frame"))
        self.tally: Tally | None = None
        self._recorded_radio: Any = None
        self._radio_recorder: Any = None
        self._saved = time.monotonic()
        earlier, now = self.folder.earlier, datetime.datetime.now().astimezone()
        self.warn.given += earlier.get("warnings", [])
        # A folder that names no budget was measured with the receiver's default.
        flags.work_budget = earlier.get("work_budget", 1) if earlier else asked.budget_of(flags)
        label = earlier.get("label", "") if flags.label is None else flags.label
        versions = {
            "stcdma": __version__,
            "gnuradio": gr.version(),
            "uhd": uhd.get_version_string(),
        }
        self.facts = {
            "label": os.fsencode(label).decode(errors="replace"),
            "started": earlier.get("started", now.isoformat(timespec="seconds")),
            "complete": False,
            "work_budget": flags.work_budget,
            "clipped_at": earlier.get("clipped_at"),
            "warnings": self.warn.given,
            "versions": versions
            | {"numpy": np.__version__, "python": platform.python_version()},
        }

    def open_tally(self, plan: Plan, receivers: Receivers) -> Tally:
        if self.folder.earlier and not plan.sends_as(Plan(**self.folder.earlier["plan"])):
            raise ValueError(f"{self.folder.path} holds another sweep: choose another --output")
        tally = Tally(plan, receivers)
        for waveform, listeners in tally.listeners.items():
            if not listeners:
                self.warn(
                    f"{waveform} is not measured: it needs other --waveform or --rx-antennas"
                )
        self.folder.load(tally)
        if tally.frames:
            tell(f"{self.folder.path} has {len(tally.frames)} of {plan.total} frames already")
        self.facts |= {
            "plan": asdict(plan),
            "radios": self._radios(plan),
            "source": self._source(plan),
        }
        self.bar.total, self.tally = plan.total, tally
        return tally

    def _radios(self, plan: Plan) -> str:
        receiving = asked.kind_of_radio(self.flags.usrp[-1]) if self.flags.usrp else plan.sender
        return plan.sender if receiving == plan.sender else f"{plan.sender} and {receiving}"

    def _source(self, plan: Plan) -> str:
        flags, kind = self.flags, self._radios(plan)
        if flags.input:
            sender = "a simulation" if kind == "simulated" else f"a {kind} radio"
            return f"Measured from {', '.join(flags.input)}, a recording of {sender}."
        if flags.usrp:
            caveat = " No real radio took part." * (kind == "virtual")
            return f"Measured on {kind} radios ({' to '.join(flags.usrp)}).{caveat}"
        return f"Simulated on the channel {asked.channel_of(flags)['channel']}. No radio took part."

    def recorder(self, antennas: int, rate: float, frequency: float | None = None) -> Any:
        writer = sigmf_writer(
            self.flags.record, antennas, rate, frequency, "a sweep, as received", salvage=True
        )
        return self.stack.enter_context(writer)

    def record_radio(self, graph: Any, radio: Any, antennas: int) -> None:
        self._recorded_radio = radio
        self._radio_recorder = self.recorder(
            antennas, radio.get_samp_rate(), radio.get_center_freq(0)
        )
        connect_chain(graph, radio, self._radio_recorder)

    def until_recorded(self, poll: Callable[[], bool]) -> Callable[[], bool]:
        return until_recorded(poll, self._recorded_radio, self._radio_recorder)

    def show_progress(self) -> None:
        if self.tally:
            self.bar.update(len(self.tally.frames) - self.bar.n)
            if self.tally.frames and time.monotonic() - self._saved > _SAVE_SECONDS:
                self.folder.save_progress(self.tally, self.facts)
                self._saved = time.monotonic()

    def result(self) -> Result:
        from ..measure import report

        tally, facts = self.tally, self.facts
        if not (tally and any(tally.frames.values())):
            empty = {"points": [], "complete": False, "clipped_at": facts["clipped_at"]}
            return Result(empty | {"warnings": self.warn.given}, "nothing was measured", False)
        complete = facts["clipped_at"] is not None or len(tally.frames) == tally.plan.total
        facts["complete"] = complete
        if not complete:
            tell(
                f"{len(tally.frames)} of {tally.plan.total} frames are in: the same command goes on"
            )
        curves = report.write_results(tally, self.folder, facts, self.warn)
        rows = report.table(curves)
        widths = [max(map(len, column)) for column in zip(*rows)]
        lines = [
            row[0].ljust(widths[0])
            + "".join(c.rjust(w + 2) for c, w in zip(row[1:], widths[1:]))
            for row in rows
        ]
        lines += [
            report.describe_channels(facts["channel"]),
            f"report: {self.folder.path}/report.html",
        ]
        fields = {
            name: facts[name]
            for name in ("complete", "radios", "channel", "clipped_at", "work_budget", "warnings")
        }
        fields |= {
            "output": str(self.folder.path),
            "points": [p for each in curves for p in each.points],
        }
        return Result(fields, "\n".join(lines), complete)


def _simulate(measurement: _Measurement) -> None:
    flags = measurement.flags
    plan = asked.plan_of(flags, measurement.warn)
    receivers = asked.receivers_of(flags, plan.choices["waveform"])
    tally = measurement.open_tally(plan, receivers)
    record = (
        measurement.recorder(tally.antennas, plan.sample_rate).write if flags.record else None
    )
    simulation = Simulation(tally, receivers, asked.channel_of(flags), flags.seed or 0, record)
    with contextlib.suppress(KeyboardInterrupt):
        simulation.run(measurement.show_progress)


def _open_radio(
    flags: argparse.Namespace, config: link_config, direction: str, warn: Warnings
) -> Any:
    lowest = min(flags.tx_gain) if flags.tx_gain else None
    return open_radio(
        argparse.Namespace(**vars(flags) | {"tx_gain": lowest}), config, direction, warn
    )


def _connect_receiver(
    graph: Any, radio: Any, sink: bank_sink, measurement: _Measurement
) -> Callable[[], None]:
    """Returns a function that raises or tells the receiver's trouble."""
    antennas, rate = sink.input_signature().max_streams(), radio.get_samp_rate()
    for port in range(antennas):
        radio.set_min_output_buffer(port, 2 * BURST_SAMPLES)
    watch, guard = radios.receive_watch(antennas, rate), StallGuard(_STALL_SECONDS)
    for block in (sink, watch):
        connect_chain(graph, radio, block)
    if measurement.flags.record:
        measurement.record_radio(graph, radio, antennas)

    def check() -> None:
        measurement.warn(*watch.warnings(), *driver_warnings())
        if sink.error:
            raise sink.error
        guard.check(sink.samples)

    return check


def _sweep_gain(
    flags: argparse.Namespace,
    plan: Plan,
    warn: Warnings,
    measurement: _Measurement | None,
    bar: Any,
) -> GainSweep:
    graph, local, checks = gr.top_block(), None, []
    config = link_config(sample_rate=plan.sample_rate, tx_antennas=plan.tx_antennas)
    radio = _open_radio(flags, config, "tx", warn)
    if measurement and measurement.tally:
        config = config.replace(rx_antennas=measurement.tally.antennas)
        receivers = asked.receivers_of(flags, plan.choices["waveform"])
        local = LocalReceiver(
            _open_radio(flags, config, "rx", warn), measurement.tally, receivers
        )
        checks += [
            _connect_receiver(graph, local.radio, local.sink, measurement),
            measurement.show_progress,
        ]
    timer, watch = radios.timer_for(radio, config, lead_time(flags)), radios.transmit_watch()
    sweep = GainSweep(plan, radio, timer, local)
    source = burst_source(plan.tx_antennas, sweep.bursts())
    connect_chain(graph, source, timer, radio)
    graph.msg_connect(radio, "async_msgs", watch, "in")

    def poll() -> bool:
        bar.update(sweep.frame - bar.n)
        warn(*watch.warnings(), *driver_warnings())
        if source.error:
            raise source.error
        for check in checks:
            check()
        return sweep.finished

    run_graph(graph, measurement.until_recorded(poll) if measurement else poll)
    return sweep


def _between_radios(measurement: _Measurement) -> None:
    flags = measurement.flags
    plan = asked.plan_of(flags, measurement.warn)
    tally = measurement.open_tally(plan, asked.receivers_of(flags, plan.choices["waveform"]))
    if tally.next_frame() == plan.total or measurement.facts["clipped_at"] is not None:
        return
    gain = _sweep_gain(flags, plan, measurement.warn, measurement, measurement.bar).clipped_at
    if gain is not None:
        measurement.facts["clipped_at"] = gain
        measurement.warn(
            f"the receiver clipped at a transmit gain of {gain:g} dB, so the sweep ended there"
        )


def _send(flags: argparse.Namespace) -> Result:
    warn = Warnings()
    plan = asked.plan_of(flags, warn)
    for setting in plan.settings:
        if setting.precodes:
            raise ValueError(
                f"{setting.config.waveform} needs the receiver's reports: "
                "measure it with both radios on one host"
            )
    with progress_bar(plan.total, "frame") as bar:
        sweep = _sweep_gain(flags, plan, warn, None, bar)
    fields = {"frames": sweep.frame, "complete": sweep.finished, "warnings": warn.given}
    return Result(fields, f"sent {sweep.frame} of {plan.total} frames", sweep.finished)


def _overhear(measurement: _Measurement) -> None:
    flags, graph = measurement.flags, gr.top_block()
    recording = (
        open_samples(flags, max(flags.rx_antennas or [0]) or None) if flags.input else None
    )
    receivers = asked.receivers_of(
        flags, flags.waveform or WAVEFORMS, recording.channels if recording else 2
    )
    antennas = recording.channels if recording else max(receivers.antennas)
    if max(receivers.antennas) > antennas:
        raise ValueError(f"--rx-antennas may be {antennas} at most, as the recording has")
    rate = (
        flags.sample_rate or (recording and recording.sample_rate) or link_config().sample_rate
    )
    follower = Follower(lambda plan: measurement.open_tally(plan, receivers), measurement.warn)
    sink = bank_sink(antennas, rate, Bank(receivers, reads_plans=True), follower.take)
    if recording:
        measurement.warn(*recording.notes)
        source = recording_source(recording, rate)
        connect_chain(graph, source, sink)
        check: Callable[[], None] = source.check
    else:
        radio = _open_radio(
            flags, link_config(sample_rate=rate, rx_antennas=antennas), "rx", measurement.warn
        )
        check = _connect_receiver(graph, radio, sink, measurement)
    clipped = 0

    def poll() -> bool:
        nonlocal clipped
        check()
        measurement.show_progress()
        if not recording and sink.clipped > clipped + 50 and follower.tally:
            follower.tally.clipped_levels.add(follower.level() or 0)
        clipped = sink.clipped
        timed_out = flags.duration is not None and sink.samples >= flags.duration * rate
        return follower.ended or timed_out or sink.error is not None

    greeting = "" if recording else "listening for a sweep; Ctrl-C stops"
    run_graph(graph, measurement.until_recorded(poll), greeting)
    if sink.error:
        raise sink.error
    sink.flush()
    follower.finish(sink.first_time or 0)
    if follower.tally is None:
        measurement.warn(
            f"no sweep of cell {flags.cell} was heard: stcdma rx tells what is there"
        )


def run(flags: argparse.Namespace) -> Result:
    mode = asked.mode_of(flags)
    if mode == "send":
        return _send(flags)
    with contextlib.ExitStack() as stack:
        measurement = _Measurement(flags, stack)
        try:
            {"simulate": _simulate, "radios": _between_radios}.get(mode, _overhear)(measurement)
        except OSError:
            # What was measured before a radio failed cannot be had again.
            if measurement.tally and measurement.tally.frames:
                measurement.folder.save_progress(measurement.tally, measurement.facts)
            raise
    return measurement.result()
