# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the manual's figure of diversity from a sweep's points, with theory beside them.

Usage: diversity_plot.py POINTS.csv PICTURE
"""

import csv
import sys
from collections import defaultdict

import numpy as np
from gnuradio.stcdma.lab import diversity_bound, plots
from gnuradio.stcdma.responses import COLOURS

if len(sys.argv) != 3:
    sys.exit(__doc__)
curves = defaultdict(list)
with open(sys.argv[1], newline="") as file:
    for row in csv.DictReader(file):
        if int(row["bit_errors"]) >= 100:
            values = [
                float(row[name])
                for name in ("snr_db", "raw_ber", "raw_ber_low", "raw_ber_high")
            ]
            curves[int(row["tx_antennas"]), int(row["rx_antennas"])].append(values)

figure, (axes,) = plots.panels(1)
for ((tx, rx), points), colour, marker in zip(sorted(curves.items()), COLOURS, "os^v"):
    snr_db, ber, low, high = np.transpose(points)
    # QPSK has two bits in a symbol, and the transmit antennas share the power.
    theory = diversity_bound(snr_db - 10 * np.log10(2), [1 / tx] * tx * rx)
    slope, expected = (
        -10 * np.polyfit(snr_db[-4:], np.log10(y[-4:]), 1)[0] for y in (ber, theory)
    )
    label = f"{tx}x{rx}: slope {slope:.1f}, in theory {expected:.1f}"
    axes.errorbar(snr_db, ber, [ber - low, high - ber], fmt=marker, c=colour, ms=4, label=label)
    axes.plot(snr_db, theory, c=colour, lw=1)
    print(label)
axes.set(yscale="log", ylim=(1e-6, 0.5), xlabel="Link SNR (dB)", ylabel="Raw BER")
axes.set_title("Measured (points) and theory (lines), flat Rayleigh fading")
axes.grid(alpha=0.25)
axes.legend(title="Transmit x receive antennas", loc="lower left")
plots.save(figure, sys.argv[2])
