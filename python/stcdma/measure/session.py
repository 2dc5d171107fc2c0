# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a sweep in simulation, between radios, or from what is overheard."""

import contextlib
from dataclasses import dataclass
from typing import Any, Callable

from ..arrays import connect_chain
from ..radios import Radio
from ..radios.named import radio_settings
from ..recordings import Recording, recording_source, sigmf_writer
from ..recordings.clues import explain_silence
from ..recordings.inputs import open_input
from ..running import Interrupted, Observer, Outcome, Run
from ..stcdma_python import WAVEFORMS, link_config
from ..transfer.ends import open_radio, record_radio
from ..transfer.settings import lead_time_or_usual
from .blocks import bank_sink, burst_source
from .ledger import Ledger
from .listeners import Bank
from .on_air import BURST_SAMPLES, GainSweep, LocalReceiver
from .overheard import Follower
from .plan import Plan
from .settings import CONDITIONS, Settings, channel_of, mode_of, plan_of, receivers_of
from .simulated import Simulation

_RECORDED = "a sweep, as received"


@dataclass
class Measurement(Outcome):
    """Has `points`, the rows of points.csv, and `channel`, the statistics. `text` is a table."""

    text: str = ""


def sweep(*, observer: Observer | None = None, **settings: Any) -> Measurement:
    """Measures as stcdma measure does, and writes the same folder. The settings are Settings'.

    Bad input raises ValueError or OSError. Ctrl-C raises Interrupted once the folder is saved,
    and the same call goes on from there.
    """
    asked = Settings(**settings)
    mode_of(asked)
    with contextlib.ExitStack() as claims:
        if any(len(asked.values_of(name)) > 1 for name in CONDITIONS):
            result, interrupted = _sweep_conditions(asked, observer or Observer(), claims)
        else:
            result, interrupted, _ = _sweep(asked, observer, claims)
    if interrupted:
        raise Interrupted(result)
    return result


def _sweep_conditions(
    asked: Settings, observer: Observer, claims: contextlib.ExitStack
) -> tuple[Measurement, bool]:
    from .series import Series

    series, interrupted = Series(asked, claims, observer), False
    for part in series.parts:
        result, interrupted, ledger = _sweep(part, series, claims)
        assert ledger
        series.add(ledger, result.trouble)
        if interrupted:
            break
    fields, text = series.conclude()
    return Measurement(fields, fields["complete"], series.trouble, text), interrupted


def _sweep(
    asked: Settings, observer: Observer | None, claims: contextlib.ExitStack
) -> tuple[Measurement, bool, Ledger | None]:
    """The result, whether it was interrupted, and the ledger of a side that receives."""
    mode, ledger = mode_of(asked), None
    with Run(observer) as run:
        if mode == "send":
            fields, text = _send(run, asked)
        else:
            recording = _open_recording(asked) if asked.input else None
            ledger = run.enter_context(Ledger(run, asked, recording, claims))
            if mode == "simulate":
                _simulate(run, asked, ledger)
            elif mode == "radios":
                _between_radios(run, asked, ledger)
            else:
                _overhear(run, asked, ledger, recording)
            run.fruitless = not ledger.all_in()
    if ledger:
        fields, text = ledger.conclude()
    return Measurement(fields, fields["complete"], list(run.notes), text), run.interrupted, ledger


def _open_recording(asked: Settings) -> Recording:
    antennas = max(asked.rx_antennas) if asked.rx_antennas else None
    return open_input(
        asked.input, asked.datatype, antennas, asked.cell, asked.input_rate, asked.freq,
        asked.input_offset,
    )  # fmt: skip


def _simulate(run: Run, asked: Settings, ledger: Ledger) -> None:
    plan = plan_of(asked, run.warn)
    receivers = receivers_of(asked, ledger.work_budget, plan.choices["waveform"])
    run.check_channel(asked.channel, plan.sample_rate)
    tally, record = ledger.open_tally(plan, receivers), None
    if asked.record:
        writer = sigmf_writer(asked.record, tally.antennas, plan.sample_rate, None, _RECORDED)
        record = run.keep_recording(writer).write
    try:
        Simulation(tally, receivers, channel_of(asked), asked.seed or 0, record).run(ledger.update)
    except KeyboardInterrupt:
        run.interrupted = True


def _connect_receiver(run: Run, radio: Radio, sink: bank_sink, asked: Settings) -> None:
    radio.deliver_to(run.graph, sink, buffer=2 * BURST_SAMPLES)
    if asked.record:
        record_radio(run, radio, asked.record, _RECORDED)


def _sweep_gain(run: Run, asked: Settings, plan: Plan, ledger: Ledger | None) -> GainSweep:
    config = plan.widest
    radio, local = open_radio(run, radio_settings(asked, "tx", plan.levels[0]), config, True), None
    if ledger and ledger.tally:
        config = config.replace(rx_antennas=ledger.tally.antennas)
        receivers = receivers_of(asked, ledger.work_budget, plan.choices["waveform"])
        listening = open_radio(run, radio_settings(asked, "rx"), config, False)
        local = LocalReceiver(listening, ledger.tally, receivers)
        _connect_receiver(run, listening, local.sink, asked)
    timer = radio.timer(config, lead_time_or_usual(asked.lead_time))
    gains = GainSweep(plan, radio, timer, local)
    source = burst_source(plan.tx_antennas, gains.bursts())
    connect_chain(run.graph, source, timer)
    radio.send_from(run.graph, timer)

    def poll() -> bool:
        if error := source.error or (local and local.sink.error):
            raise error
        if ledger:
            ledger.update()
        else:
            run.observer.progress(gains.frame, plan.total, "frame", "")
        return gains.finished

    run.loop(poll)
    return gains


def _between_radios(run: Run, asked: Settings, ledger: Ledger) -> None:
    plan = plan_of(asked, run.warn)
    ledger.open_tally(plan, receivers_of(asked, ledger.work_budget, plan.choices["waveform"]))
    if (
        not ledger.all_in()
        and (gain := _sweep_gain(run, asked, plan, ledger).clipped_at) is not None
    ):
        ledger.facts["clipped_at"] = gain
        run.warn(
            f"the receiver clipped at a transmit gain of {gain:g} dB, so the sweep ended there"
        )


def _send(run: Run, asked: Settings) -> tuple[dict[str, Any], str]:
    plan = plan_of(asked, run.warn)
    for setting in plan.settings:
        if setting.precodes:
            raise ValueError(
                f"{setting.config.waveform} needs the receiver's reports: "
                "measure it with both radios on one host"
            )
    gains = _sweep_gain(run, asked, plan, None)
    fields = {"frames": gains.frame, "complete": gains.finished, "warnings": run.warnings}
    return fields, f"sent {gains.frame} of {plan.total} frames"


def _overhear(run: Run, asked: Settings, ledger: Ledger, recording: Recording | None) -> None:
    waveforms, usual = asked.waveform or WAVEFORMS, recording.channels if recording else 2
    receivers = receivers_of(asked, ledger.work_budget, waveforms, usual)
    antennas = recording.channels if recording else max(receivers.antennas)
    if max(receivers.antennas) > antennas:
        raise ValueError(f"--rx-antennas may be {antennas} at most, as the recording has")
    if (plan := ledger.counted_plan()) is not None:
        ledger.open_tally(plan, receivers)
        return
    config = link_config(
        sample_rate=asked.sample_rate or (recording and recording.sample_rate) or None
    )
    follower = Follower(lambda plan: ledger.open_tally(plan, receivers), run.warn)
    bank, rate = Bank(receivers, reads_plans=True), config.sample_rate
    check: Callable[[], Any] = bool
    if recording:
        sink = bank_sink(antennas, rate, bank, follower.take, recording.files[0].full_scale)
        source = recording_source(recording, rate)
        run.warn(*recording.notes)
        connect_chain(run.graph, source, sink)
        check = source.check
    else:
        listening = config.replace(rx_antennas=antennas)
        radio = open_radio(run, radio_settings(asked, "rx"), listening, False)
        rate = radio.sample_rate
        sink = bank_sink(antennas, rate, bank, follower.take)
        _connect_receiver(run, radio, sink, asked)

    def poll() -> bool:
        check()
        ledger.update()
        timed_out = asked.duration is not None and sink.samples >= asked.duration * rate
        return follower.ended or timed_out or sink.error is not None

    run.loop(poll, "" if recording else "listening for a sweep; Ctrl-C stops")
    if sink.error:
        raise sink.error
    sink.flush()
    follower.finish(sink.first_time or 0)
    if follower.tally is None:
        clue = explain_silence(recording, config.replace(cell=asked.cell)) if recording else ""
        advice = clue or "stcdma rx tells what is there"
        run.warn(f"no sweep of cell {asked.cell} was heard: {advice}")
