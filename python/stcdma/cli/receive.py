# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma rx"""

import argparse
import contextlib
import os
from typing import Any

from gnuradio import gr

from ..arrays import connect_chain
from ..files import check_outputs
from ..recordings import Recording, open_recording, recording_source, sigmf_paths, sigmf_writer
from ..recordings.pipes import open_pipe
from ..stcdma_python import WAVEFORMS, downlink_rx, link_config
from . import flags as shared
from .acknowledged import Answering
from .console import Result, StallGuard, Warnings, progress_bar, run_graph, tell, until_recorded
from .ends import Terminal, describe_missing, describe_signal, zeromq_block
from .pipes import PIPE
from .radio import driver_warnings


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", action="extend", nargs="+", default=[], metavar="FILE",
        help="SigMF or its archive, WAV, .npy, .mat, file-meta, or one raw file per antenna; "
        "- takes raw samples from standard input")  # fmt: skip
    add("--datatype", help="of raw samples, such as cf32 or ci16 (from their name or content)")
    add("--input-rate", type=shared.quantity, help="of the recording, if it states none")


def open_samples(flags: argparse.Namespace, channels: int | None) -> Recording:
    """What --input names. `channels` are those of a pipe."""
    if not any(map(shared.is_pipe, flags.input)):
        recording = open_recording(flags.input, flags.datatype)
    elif len(flags.input) > 1:
        raise ValueError("a pipe must be the only --input: interleave the antennas in it")
    elif flags.input == [PIPE]:
        if os.isatty(0):
            raise ValueError("--input - needs samples on standard input, which is a terminal")
        recording = open_pipe(0, "standard input", flags.datatype, channels, flags.cell)
    else:
        descriptor = os.open(flags.input[0], os.O_RDONLY)
        recording = open_pipe(descriptor, flags.input[0], flags.datatype, channels, flags.cell)
    recording.sample_rate = flags.input_rate or recording.sample_rate
    return recording


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_input_flags(parser)
    add("--output", metavar="FILE", help="where the received file goes; - is standard output")
    shared.add_log_flag(parser)
    add("--user", type=shared.integer, default=0, metavar="K", help="from 0 (0)")
    add("--waveform", choices=WAVEFORMS,
        help="of frames with dimensions of their own; others name theirs (scbt)")  # fmt: skip
    shared.add_receiver_flags(parser)
    shared.add_cell_flags(parser)
    add("--record", metavar="X.sigmf-meta", help="also save what the radio heard")
    add("--duration", type=shared.plain, metavar="S",
        help="seconds to listen (until the file is whole, or Ctrl-C)")  # fmt: skip
    add("--rx-antennas", type=shared.integer, help="of the radio or a pipe (2)")
    shared.add_feedback_flag(parser)
    shared.add_radio_flags(parser, transmits=False, receives=True)
    shared.add_uplink_flags(parser, transmits=False)


def _config(flags: argparse.Namespace, recording: Recording | None) -> link_config:
    waveform = flags.waveform
    if waveform is None:
        owners = [name for name in WAVEFORMS if flags.receiver in link_config(name).receivers()]
        if flags.receiver and not owners:
            names = {name for each in WAVEFORMS for name in link_config(each).receivers()}
            raise ValueError(f"--receiver must be one of {', '.join(sorted(names))}")
        waveform = owners[-1] if owners else "scbt"
    rate = (
        recording.sample_rate if recording and flags.sample_rate is None else flags.sample_rate
    )
    antennas = recording.channels if recording else flags.rx_antennas
    fields = shared.dimension_flags(flags)
    return link_config(
        waveform, cell=flags.cell, sample_rate=rate, rx_antennas=antennas, **fields
    )


def _open_input(flags: argparse.Namespace) -> Recording | None:
    if bool(flags.input) == bool(flags.usrp):
        raise ValueError("give either --input RECORDING or --usrp ARGS")
    if flags.user > 14:
        raise ValueError(f"--user must be from 0 to 14, not {flags.user}")
    if flags.input and (flags.record or flags.feedback or flags.duration):
        raise ValueError("--record, --feedback and --duration need --usrp")
    if flags.input and flags.uplink_freq is not None:
        raise ValueError("--uplink-freq needs --usrp")
    recording = open_samples(flags, flags.rx_antennas) if flags.input else None
    outputs = [name for name in (flags.output, flags.log) if name and name != PIPE]
    outputs += sigmf_paths(flags.record) if flags.record else []
    check_outputs(outputs, recording.paths if recording else [])
    return recording


def _play(
    graph: Any, terminal: Terminal, recording: Recording, rate: float, warn: Warnings
) -> None:
    source = recording_source(recording, rate)
    warn(*recording.notes)
    connect_chain(graph, source, terminal.block)
    with progress_bar(recording.samples if recording.paths else None, "sample") as bar:

        def poll() -> bool:
            bar.update(source.samples_read() - bar.n)
            return terminal.failed()

        run_graph(graph, poll)
    source.check()


def _listen(
    graph: Any,
    terminal: Terminal,
    flags: argparse.Namespace,
    config: link_config,
    warn: Warnings,
    uplink: Answering | None,
) -> None:
    terminal.connect_radio(graph, flags, config, warn)
    rate = terminal.radio.get_samp_rate()
    if not uplink and (flags.feedback or flags.waveform == "jtrd"):
        reports = zeromq_block(flags.feedback or shared.FEEDBACK_ADDRESS, publish=True)
        graph.msg_connect(terminal.block, "feedback", reports, "in")
    with contextlib.ExitStack() as stack:
        recorder = None
        if flags.record:
            frequency = terminal.radio.get_center_freq(0)
            writer = sigmf_writer(
                flags.record, config.rx_antennas, rate, frequency, "as received", salvage=True
            )
            recorder = stack.enter_context(writer)
            connect_chain(graph, terminal.radio, recorder)
        line = stack.enter_context(progress_bar(None, "", bar_format="{desc}"))

        guard = StallGuard()

        def poll() -> bool:
            guard.check(terminal.watch.samples)
            line.set_description_str(
                uplink.end.status_line(terminal) if uplink else terminal.status_line()
            )
            warn(*terminal.warnings(), *(uplink.end.warnings() if uplink else ()))
            if terminal.failed() or (recorder and recorder.error):
                return True
            over = uplink.poll() if uplink else terminal.complete() or terminal.stream_ended()
            if flags.duration is None:
                return over
            return bool(terminal.watch.samples >= flags.duration * rate)

        greeting = f"listening at {terminal.radio.get_center_freq(0) / 1e6:g} MHz; Ctrl-C stops"
        run_graph(graph, until_recorded(poll, terminal.radio, recorder), greeting)
        warn(*driver_warnings(wait=True))


def _explain(fields: dict[str, Any], flags: argparse.Namespace) -> str | None:
    """Why the file is not whole."""
    if fields["complete"]:
        return None
    remedy = (
        "tx --repeat lets them be filled in"
        if flags.uplink_freq is None
        else "the transfer stopped"
    )
    advice = "; " + (fields["diagnosis"] or remedy)
    if fields["stream"]:
        return (
            describe_missing(fields["missing"])
            if fields["missing"]
            else "the stream's end did not arrive"
        )
    if fields["missing"]:
        return describe_missing(fields["missing"]) + advice
    if fields["packets_expected"]:
        return "every packet arrived, but the file's checksum is wrong"
    if fields["headers_valid"]:
        found = f"frames arrived, but no valid packet of a file for user {flags.user}"
        return found + advice * bool(fields["packets_failed"] or fields["frames_lost"])
    return f"no frame of cell {flags.cell} was read{advice}"


def run(flags: argparse.Namespace) -> Result:
    """receive a file from a USRP or a recording"""
    warn = Warnings()
    recording = _open_input(flags)
    config = _config(flags, recording)
    graph = gr.top_block()
    failure = None
    with contextlib.ExitStack() as stack:
        uplink = None
        if flags.uplink_freq is None:
            block = downlink_rx(config, flags.user, **shared.receiver_options(flags))
            terminal = Terminal(graph, stack, block, {flags.user: flags.output}, flags)
        else:
            uplink = Answering(graph, flags, config, stack, warn)
            terminal = uplink.terminal
        if recording:
            _play(graph, terminal, recording, config.sample_rate, warn)
        else:
            try:
                _listen(graph, terminal, flags, config, warn, uplink)
            except OSError as error:
                failure = (
                    error  # What was heard cannot be had again, so the file is kept first.
                )
        fields = terminal.summary() | (uplink.end.summary() if uplink else {})
    if failure:
        raise failure
    warn(*terminal.warnings())
    heard = fields["waveform"]
    if heard and flags.receiver and flags.receiver not in link_config(heard).receivers():
        warn(
            f"the frames are {heard}, which has no receiver {flags.receiver}: its best was used"
        )
    sink = terminal.sinks[0]
    fields |= {
        name: sink.counters()[name]
        for name in ("packets_ok", "packets_expected", "size", "stream")
    }
    fields |= {
        "frames": fields["headers_valid"],
        "missing": sink.missing(),
        "warnings": warn.given,
    }
    if uplink and uplink.failure and not fields["complete"]:
        tell(uplink.failure)
    if reason := _explain(fields, flags):
        tell(reason)
    text = "received {packets_ok} of {packets_expected} packets in {frames} frames".format(
        **fields
    )
    return Result(fields, f"{text}; {describe_signal(fields)}", fields["complete"])
