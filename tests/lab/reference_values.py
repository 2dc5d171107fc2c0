# SPDX-License-Identifier: GPL-3.0-or-later
"""Expected values for each paper's receivers, and their measurement by the lab.

The tests check a few. To check them all, which takes about ten minutes on two cores:

    ./run exec python3 tests/lab/reference_values.py [TEXT IN THE NAME]
"""

import math
import sys
from typing import NamedTuple

import numpy as np
from gnuradio.stcdma import lab


class Reference(NamedTuple):
    settings: dict
    kind: str  # The SNR at a BER, the BER at an SNR, or the median capacity at an SNR.
    at: float
    value: float
    tolerance: float  # dB, a fraction, or bits.

    @property
    def name(self):
        return " ".join(map(str, self.settings.values())) + f" {self.kind}@{self.at:g}"

    def measure(self, precision=0.02, bursts=200_000, seed=1):
        experiment = lab.Experiment(**self.settings)
        if self.kind == "capacity":
            return float(np.median(lab.capacities(experiment, self.at, bursts // 40, seed)))
        stop = lab.StopRule(bursts, None, precision, min_bursts=500)
        if self.kind == "ber":
            return lab.ber(experiment, [self.at], stop, seed).points[0].ber
        # The same bursts at a second SNR give the slope, to follow to the error rate.
        first = lab.ber(experiment, [self.value], stop, seed).points[0]
        step = math.copysign(0.5, first.ber - self.at)
        same = lab.StopRule(first.bursts, None)
        second = lab.ber(experiment, [self.value + step], same, seed).points[0]
        return self.value + step * math.log(first.ber / self.at) / math.log(
            first.ber / second.ber
        )

    def matches(self, measured):
        miss = measured / self.value - 1 if self.kind == "ber" else measured - self.value
        return abs(miss) <= self.tolerance


def snrs(settings, values, tolerance=0.15, rates=(1e-2, 1e-3, 1e-4)):
    return [Reference(settings, "snr", rate, v, tolerance) for rate, v in zip(rates, values)]


def references():
    found = []
    for waveform, receiver, one, full, tolerance in (
        ("ds", "mmse", (4.93, 7.76), (6.56, 10.35), 0.15),
        ("ds", "zf", (10.3, 15.0), (10.3, 15.0), 0.4),
        ("ds", "training", (6.89, 9.80), (8.90, 12.81), 0.15),
        ("ds", "semiblind", (5.26, 7.98), (8.90, 12.81), 0.15),
        ("ds", "iterative", (4.89, 7.60), (5.02, 7.69), 0.15),
        ("sts", "mmse-rake", (5.19, 8.23), (), 0.15),
        ("sts", "trained-rake", (7.27, 10.51), (), 0.15),
    ):
        for users, values in ((1, one), (31, full)):
            found += snrs(
                dict(waveform=waveform, receiver=receiver, users=users), values, tolerance
            )
    found += snrs(dict(waveform="sts", receiver="mmse-rake", users=31), [14.1], 0.5)
    for receiver, floor in (("mmse-rake", 5e-3), ("trained-rake", 1.6e-2)):
        found.append(
            Reference(dict(waveform="sts", receiver=receiver, users=31), "ber", 30, floor, 0.25)
        )

    for receiver, values in (
        ("fully-trained", (5.38, 8.30, 10.37)),
        ("mmse", (5.53, 8.43, 10.50)),
        ("training", (6.70, 9.54, 11.56)),
        ("iterative", (5.01, 7.68, 9.58)),
        ("pilot-mmse", (5.61,)),
    ):
        found += snrs(dict(waveform="scbt", receiver=receiver), values)
    short = dict(spreading_factor=8, block_length=104, burst_length=20)
    found += snrs(dict(waveform="sts", receiver="trained-rake", users=7, **short), [15.7], 0.5)

    for tx, row in (
        (1, (16.09, 11.76, 12.00, 10.35, 10.28, 9.63)),
        (2, (8.99, 7.34, 7.27, 6.62, 6.53, 6.26)),
        (4, (4.25, 3.61, 3.52, 3.24, 3.20, 3.07)),
    ):
        for value, (rx, factor) in zip(row, [(rx, f) for rx in (1, 2, 4) for f in (1, 16)]):
            settings = dict(
                waveform="jtrd", receiver="analytic", tx_antennas=tx, rx_antennas=rx
            )
            found += snrs(settings | dict(spreading_factor=factor), [value], rates=[1e-4])
    for factor, error, value in (
        (1, -20, 7.27 + 0.49),
        (16, -20, 6.62 + 0.08),
        (16, -10, 6.62 + 0.76),
    ):
        settings = dict(
            waveform="jtrd", receiver="jtrd", spreading_factor=factor, burst_length=8
        )
        found += snrs(settings | dict(channel_error_db=error), [value], rates=[1e-4])

    # The users of mcbs do not disturb each other, so one stands for all.
    for receiver, extra, values, tolerance in (
        ("zf-ptle", dict(precoder="none"), (13.85, 23.97), 0.3),
        ("zf-ptle", {}, (16.5, 25.0), 0.6),
        ("zf-ble", {}, (13.7, 18.6), 0.6),
        ("mmse-ptle", {}, (9.8, 14.3), 0.3),
        ("mmse-ble", {}, (9.7, 14.2), 0.3),
        ("zf-bdfe", {}, (9.6, 13.2), 0.3),
        ("mmse-bdfe", {}, (8.6, 12.4), 0.3),
        ("bound", {}, (6.4, 10.2), 0.3),
        ("mmse-ptle", dict(tx_antennas=2, rx_antennas=2), (2.56, 5.47), 0.3),
        ("bound", dict(tx_antennas=2, rx_antennas=2), (1.84, 4.64), 0.3),
    ):
        found += snrs(
            dict(waveform="mcbs", receiver=receiver, users=1, **extra), values, tolerance
        )

    for receiver, capacity, rates in (
        ("lmmse", ((6.01, 10.07), (6.02, 10.07)), ((3.69e-2, 4.74e-3),) * 2),
        ("spatial-mmse", ((6.01, 10.07), (6.03, 10.08)), ((3.69e-2, 4.74e-3),) * 2),
        ("sic", ((6.81, 11.82), (6.82, 11.82)), ((3.08e-2, 2.67e-3),) * 2),
        ("ml", ((6.06, 10.21), (6.08, 10.23)), ((3.65e-2, 4.44e-3), (3.65e-2, 4.32e-3))),
    ):
        for scrambler, bits, errors in zip(("random", "deterministic"), capacity, rates):
            settings = dict(waveform="hsdpa", receiver=receiver, scrambler=scrambler)
            found += [
                Reference(settings, "capacity", s, c, 0.05) for s, c in zip((10, 20), bits)
            ]
            found += [Reference(settings, "ber", s, e, 0.1) for s, e in zip((5, 10), errors)]
    return found


if __name__ == "__main__":
    misses = 0
    for reference in references():
        if all(text in reference.name for text in sys.argv[1:]):
            measured = reference.measure()
            verdict = "" if reference.matches(measured) else "MISS"
            misses += bool(verdict)
            print(
                f"{reference.name:48} {reference.value:8.4g} {measured:8.4g} {verdict}",
                flush=True,
            )
    sys.exit(misses > 0)
