# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers' options and the waveforms' dimensions, as the commands take them."""

import csv
from pathlib import Path

import pytest
from support import command

SHORT = "--equalizer-length 2 --snr-db 14 --frames 20 --frame-slots 1 --output sweep".split()


def test_the_lab_draws_no_curve_for_an_equalizer_that_it_cannot_match():
    result = command("measure", "--waveform", "ds", "--receiver", "mmse", *SHORT)
    assert "the lab has no curve" in result["stderr"] and not Path("sweep/lab.csv").exists()


def test_the_lab_s_curve_has_the_sweep_s_short_equalizer():
    result = command("measure", "--waveform", "hsdpa", "--receiver", "lmmse", *SHORT)
    with open("sweep/lab.csv") as file:
        predicted = [float(row["raw_ber"]) for row in csv.DictReader(file)]
    assert predicted[1] == pytest.approx(result["points"][0]["raw_ber"], rel=0.5)


def test_a_short_equalizer_serves_a_waveform_that_is_not_the_sweep_s_first():
    flags = "--waveform scbt,hsdpa --snr-db 14 --frames 4 --frame-slots 1 --passes 0".split()
    whole = command("measure", *flags, "--output", "whole")["points"][1]
    short = command("measure", *flags, "--equalizer-length", 2, "--output", "short")["points"][1]
    assert short["waveform"] == "hsdpa" and short["raw_ber"] > 2 * whole["raw_ber"]


def test_rx_applies_a_short_equalizer_without_being_told_the_waveform():
    command("tx", "--waveform", "hsdpa", "--packets", 5, "--output", "sent")
    alone = command("rx", "--input", "sent", "--equalizer-length", 2)
    told = command("rx", "--input", "sent", "--equalizer-length", 2, "--waveform", "hsdpa")
    assert alone["evm_db"] == told["evm_db"] != command("rx", "--input", "sent")["evm_db"]
    assert "no effect" not in alone["stderr"]


def test_a_useless_delay_is_not_blamed_on_the_snr():
    flags = "--waveform ds --receiver mmse --equalizer-length 8 --equalizer-delay 25".split()
    result = command("loopback", *flags, "--packets", 20, "--snr-db", 40, status=1)
    assert "check the receiver and its settings" in result["diagnosis"]


def test_rx_names_the_dimension_that_it_was_not_given():
    command("tx", "--waveform", "mcbs", "--precoder", "fft", "--packets", 5, "--output", "sent")
    said = command("rx", "--input", "sent", status=1)["stderr"]
    assert "the frames are mcbs with precoder fft, not dct" in said
