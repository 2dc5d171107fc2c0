# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma measure"""

import argparse
from dataclasses import fields

from .. import measure
from ..stcdma_python import WAVEFORMS
from . import flags as shared
from .console import Console, Result
from .error_rates import snr_range
from .receive import add_input_flags


def add_flags(parser: argparse.ArgumentParser) -> None:
    words, counts = shared.list_of(str), shared.list_of(shared.integer)
    add = parser.add_argument
    add("--output", metavar="DIR", help="the same command resumes it (stcdma-measurement)")
    add("--label", help="a title for the report and the points")
    add("--role", choices=("send", "receive"), help="one side of a sweep between two hosts")
    add("--record", metavar="X.sigmf-meta", help="also save what was heard, for --input")
    add("--duration", type=shared.plain, metavar="S", help="that --role receive listens at most")
    add_input_flags(parser)
    add = parser.add_argument_group("the sweep; with commas, every combination").add_argument
    add("--waveform", type=words, help=f"of {', '.join(WAVEFORMS)} (scbt)")
    add("--receiver", type=words,
        help=f"each {shared.RECEIVERS}; all hear the same samples (the best)")  # fmt: skip
    add("--users", type=counts, help="one code each, as in the papers (all codes)")
    add("--tx-antennas", type=counts, help="1 or 2, and for jtrd up to 4, at one total power (2)")
    add("--rx-antennas", type=counts, help="the first so many antennas (2, or the recording's)")
    add("--modulation", type=words, help="bpsk, qpsk, 16qam, 64qam or 256qam (qpsk)")
    add("--fec", type=words, help="convolutional or ldpc (convolutional)")
    add("--code-rate", type=words, help="such as 1/2, 2/3 or 3/4 (1/2)")
    add("--profile", type=words, help="standard, mobile or long-echo (standard)")
    add("--streams", type=counts, help="hsdpa: 1 or 2 (2)")
    shared.add_user_flags(parser, "relative to the others")
    add = parser.add_argument_group("the frames").add_argument
    add("--frames", type=shared.integer, help="for each point (50)")
    add("--packet-size", type=shared.integer, help="bytes (500)")
    add("--frame-slots", type=shared.integer, help="longest frame, in slots (automatic)")
    add("--cell", type=shared.integer, default=0, help="0 to 511 (0)")
    add("--sample-rate", type=shared.quantity, help="at two samples per chip (5M)")
    shared.add_dimension_flags(parser.add_argument_group("dimensions, with one --waveform"))
    shared.add_pass_flags(parser)
    shared.add_equalizer_flags(parser)
    shared.add_budget_flag(parser, None, "0; with --role receive on a radio, 1")
    add = parser.add_argument_group(
        "simulated channel; its name and Doppler take commas"
    ).add_argument
    add("--snr-db", type=snr_range, metavar="A[:STEP:B]", help="the link SNR (0:2:12)")
    add("--snr-per-bit-db", type=snr_range, metavar="A[:STEP:B]",
        help="in place of --snr-db: of one user's raw bit, summed over the antennas")  # fmt: skip
    add("--seed", type=shared.seed, help="of the fading and the noise (0)")
    shared.add_channel_flags(add, swept=True)
    shared.add_radio_flags(parser, transmits=True, receives=True, tx_gains=snr_range)


def run(flags: argparse.Namespace, console: Console) -> Result:
    """measure error rates and the channel, over radios or in simulation"""
    settings = {each.name: getattr(flags, each.name) for each in fields(measure.Settings)}
    outcome = console.outcome_of(measure.sweep, **settings)
    assert isinstance(outcome, measure.Measurement)
    return Result(outcome.fields, outcome.text, outcome.complete)
