# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares two receivers in the lab, at full load."""

from gnuradio.stcdma import lab

for receiver in ("training", "iterative"):
    experiment = lab.Experiment("ds", receiver, users=31)
    curve = lab.ber(experiment, [4, 6, 8, 10], lab.StopRule(bursts=200))
    print(f"{experiment.label}: BER 1e-2 at {curve.snr_at(1e-2):.1f} dB")
