# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma rx"""

import argparse

from ..receivers import is_own, resolve
from ..recordings import Recording
from ..recordings.inputs import open_input
from ..stcdma_python import WAVEFORMS, link_config
from ..transfer import receive_file
from ..transfer.settings import DIMENSIONS, FEEDBACK_ADDRESS
from ..transfer.wording import describe_signal
from . import flags as shared
from .console import Console, Result


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", action="extend", nargs="+", default=[], metavar="FILE",
        help="SigMF or its archive, WAV, .npy, .mat, .sdriq, file-meta or raw; "
        "- takes raw samples from standard input")  # fmt: skip
    add("--datatype", help="of raw samples, such as cf32 or ci16 (from their name or content)")
    add("--input-rate", type=shared.quantity, help="of the recording, if it states none")
    add("--input-offset", type=shared.quantity, metavar="HZ",
        help="of the link from the recording's centre (0, or as --freq implies)")  # fmt: skip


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
    add(
        "--rx-antennas", type=shared.integer, help="of the radio (2), or interleaved in raw samples"
    )
    shared.add_feedback_flag(parser)
    shared.add_radio_flags(parser, transmits=False, receives=True)
    shared.add_uplink_flags(parser, transmits=False)


def _likely_waveform(flags: argparse.Namespace) -> str:
    """With no receiver named. Only hsdpa's default receiver has a FIR equalizer."""
    if flags.uplink_freq or shared.given(flags, " ".join(DIMENSIONS)):
        return "scbt"
    return "hsdpa" if flags.equalizer_length else "scbt"


def _config(flags: argparse.Namespace, recording: Recording | None) -> link_config:
    waveform = flags.waveform
    if waveform is None and is_own(flags.receiver):
        waveform = next(x for x in WAVEFORMS if flags.receiver in link_config(x).receivers())
    elif waveform is None:
        owners = [name for name in WAVEFORMS if flags.receiver in link_config(name).receivers()]
        if flags.receiver and not owners:
            names = {name for each in WAVEFORMS for name in link_config(each).receivers()}
            raise ValueError(f"--receiver must be one of {', '.join(sorted(names))}")
        waveform = owners[-1] if owners else _likely_waveform(flags)
    rate = recording.sample_rate if recording and flags.sample_rate is None else flags.sample_rate
    antennas = recording.channels if recording else flags.rx_antennas
    fields = shared.dimension_flags(flags)
    return link_config(waveform, cell=flags.cell, sample_rate=rate, rx_antennas=antennas, **fields)


def _open_input(flags: argparse.Namespace) -> Recording:
    recording = open_input(
        flags.input, flags.datatype, flags.rx_antennas, flags.cell, flags.input_rate, flags.freq,
        flags.input_offset,
    )  # fmt: skip
    if flags.rx_antennas not in (None, recording.channels):
        recording.notes.append(
            f"--rx-antennas has no effect: the recording has {recording.channels}"
        )
    return recording


def run(flags: argparse.Namespace, console: Console) -> Result:
    """receive a file from a USRP or a recording"""
    if bool(flags.input) == bool(flags.usrp):
        raise ValueError("give either --input RECORDING or --usrp ARGS")
    flags.receiver = resolve(flags.receiver)
    recording, uplink = _open_input(flags) if flags.input else None, shared.uplink_of(flags)
    reports = flags.waveform == "jtrd" and not (recording or uplink)
    got = console.outcome_of(
        receive_file, recording or shared.radio_of(flags, "rx"),
        shared.output_of(flags, flags.output), _config(flags, recording), user=flags.user,
        receiver=shared.receiver_of(flags), log=flags.log, record=flags.record,
        duration=flags.duration, feedback=flags.feedback or (FEEDBACK_ADDRESS if reports else None),
        uplink=uplink, lead_time=flags.lead_time,
    )  # fmt: skip
    unsaved = "; with no --output, it was not saved" if got.complete and not flags.output else ""
    text = "received {packets_ok} of {packets_expected} packets in {frames} frames; "
    return Result(
        got.fields, text.format(**got.fields) + describe_signal(got.fields) + unsaved, got.complete
    )
