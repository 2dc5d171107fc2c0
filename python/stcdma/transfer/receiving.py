# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives one user's file from a radio or a recording."""

from typing import Any, Iterator

from ..arrays import connect_chain
from ..files import PathName, check_outputs
from ..radios import RadioSettings
from ..recordings import Recording, open_recording, recording_source, sigmf_paths
from ..recordings.clues import explain_silence, explain_split
from ..running import Observer, Outcome, Run
from ..stcdma_python import link_config
from .acknowledged import Answering
from .ends import Output, Terminal, one_way_receiver, record_radio
from .settings import ReceiverSettings, Uplink
from .wiring import zeromq_block
from .wording import describe_missing


def receive_file(
    source: RadioSettings | Recording | PathName,
    output: Output = None,
    config: link_config | None = None,
    *,
    user: int = 0,
    receiver: ReceiverSettings | str = "",
    log: PathName | None = None,
    record: PathName | None = None,
    duration: float | None = None,
    feedback: str | None = None,
    uplink: Uplink | None = None,
    lead_time: float | None = None,
    observer: Observer | None = None,
) -> Outcome:
    """Receives one user's file, as stcdma rx does. It is complete if the file is whole.

    source: A radio, or a recording or its name.
    output: A file's name, an open file descriptor, or None to keep nothing.
    config: For the cell, the sample rate and a radio's antennas. With None, a recording's rate.
    receiver: The equalizer's name, or all the receiver's settings.
    log: A CSV file that gets a row for each frame.

    The rest are for a radio:
    record: A SigMF recording of what it hears.
    duration: Seconds to listen. With None, until the file is whole.
    feedback: A ZeroMQ address at which reports are published.
    uplink: Where it acknowledges the file, with bursts that are made `lead_time` ahead.
    """
    receiver = ReceiverSettings(receiver) if isinstance(receiver, str) else receiver
    if not 0 <= user <= 14:
        raise ValueError(f"--user must be from 0 to 14, not {user}")
    if not isinstance(source, RadioSettings):
        if record or feedback or duration:
            raise ValueError("--record, --feedback and --duration need --usrp")
        if uplink:
            raise ValueError("--uplink-freq needs --usrp")
        source = source if isinstance(source, Recording) else open_recording([source])
        config = config or link_config(sample_rate=source.sample_rate)
        config = config.replace(rx_antennas=source.channels)
    config = config or link_config()
    names = [each for each in (output, log) if each and not isinstance(each, int)]
    inputs = source.paths if isinstance(source, Recording) else []
    check_outputs([*names, *(sigmf_paths(record) if record else ())], inputs)
    with Run(observer) as run:
        answering = None
        if uplink and isinstance(source, RadioSettings):
            if feedback:
                raise ValueError("--feedback is not for a two-way link, whose uplink reports")
            answering = Answering(
                run, source, config, uplink, receiver, output, log, lead_time, user
            )
            terminal = answering.terminal
        else:
            block = one_way_receiver(config, receiver, user=user)
            terminal = Terminal(run, block, {user: output}, log)
        if isinstance(source, Recording):
            _play(run, terminal, source, config)
        else:
            if feedback:
                reports = zeromq_block(feedback, publish=True)
                run.graph.msg_connect(terminal.block, "feedback", reports, "in")
            _listen(run, terminal, source, config, record, duration, answering)
        fields = terminal.summary() | (answering.end.summary() if answering else {})
        run.fruitless = not fields["complete"]
    if fields["waveform"]:
        run.warn(*_unused_settings(receiver, config, fields["waveform"]))
    sink = terminal.sinks[0]
    counted = ("packets_ok", "packets_expected", "size", "stream")
    fields |= {name: sink.counters()[name] for name in counted}
    fields |= dict(frames=fields["headers_valid"], missing=sink.missing(), warnings=run.warnings)
    if isinstance(source, Recording) and not (fields["complete"] or run.interrupted):
        explain = explain_split if fields["packets_valid"] else explain_silence
        fields["diagnosis"] = explain(source, config) or fields["diagnosis"]
    trouble = []
    if not fields["complete"]:
        trouble = [answering.failure] if answering and answering.failure else []
        trouble.append(_explain(fields, user, config.cell, uplink is not None))
    return run.conclude(Outcome(fields, fields["complete"], trouble))


def _unused_settings(
    settings: ReceiverSettings, config: link_config, waveform: str
) -> Iterator[str]:
    """Only the frames' headers tell which of the receiver's settings apply."""
    frames, receivers = f"the frames are {waveform}", link_config(waveform).receivers()
    if settings.receiver and settings.receiver not in receivers:
        yield f"{frames}, which has no receiver {settings.receiver}: its best was used"
    if settings.scrambler != "random" and waveform != "hsdpa":
        yield f"{frames}: --scrambler has no effect without hsdpa"
    if settings.forgetting and "rls" not in receivers:
        yield f"{frames}: --forgetting has no effect without ds"
    for flag, given in (("length", config.equalizer_length), ("delay", config.equalizer_delay + 1)):
        if given and waveform != config.waveform:
            need = "hsdpa, or ds with a --receiver that has a FIR equalizer"
            yield f"{frames}: --equalizer-{flag} has no effect without {need}"


def _play(run: Run, terminal: Terminal, recording: Recording, config: link_config) -> None:
    source = recording_source(recording, config.sample_rate)
    run.warn(*recording.notes)
    connect_chain(run.graph, source, terminal.block)
    total = recording.samples if recording.paths else None

    def poll() -> bool:
        run.observer.progress(source.samples_read(), total, "sample", "")
        return terminal.update()

    run.loop(poll)
    source.check()


def _listen(
    run: Run,
    terminal: Terminal,
    settings: RadioSettings,
    config: link_config,
    record: PathName | None,
    duration: float | None,
    answering: Answering | None,
) -> None:
    radio = terminal.connect_radio(settings, config)
    if record:
        record_radio(run, radio, record, "as received")

    def poll() -> bool:
        line = answering.end.status_line(terminal) if answering else terminal.status_line()
        run.observer.progress(0, None, "", line)
        if terminal.update():
            return True
        over = answering.poll() if answering else terminal.complete() or terminal.stream_ended()
        return over if duration is None else radio.samples() >= duration * radio.sample_rate

    run.loop(poll, f"listening at {radio.frequency / 1e6:g} MHz; Ctrl-C stops")


def _explain(fields: dict[str, Any], user: int, cell: int, acknowledged: bool) -> str:
    """Why the file is not whole."""
    remedy = "the transfer stopped" if acknowledged else "tx --repeat lets them be filled in"
    advice = "; " + (fields["diagnosis"] or remedy)
    if fields["missing"]:
        return describe_missing(fields["missing"]) + ("" if fields["stream"] else advice)
    if fields["stream"]:
        return "the stream's end did not arrive"
    if fields["packets_expected"]:
        return "every packet arrived, but the file's checksum is wrong"
    if fields["headers_valid"] and fields["snr_db"] is not None:
        found = f"frames arrived, but no valid packet of a file for user {user}"
        causes = ("packets_failed", "frames_lost", "frames_mismatched")
        return found + (advice if any(fields[name] for name in causes) else "")
    return f"no frame of cell {cell} was read{advice}"
