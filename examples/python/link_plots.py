# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the manual's plots of goodput against SNR, and of jtrd's loss against delay.

Usage: link_plots.py FOLDER [PACKETS PER POINT]
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from gnuradio.stcdma.lab import plots
from gnuradio.stcdma.responses import COLOURS

if len(sys.argv) < 2:
    sys.exit(__doc__)
folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
packets = sys.argv[2] if len(sys.argv) > 2 else "1500"


def loopback(flags: str) -> Any:
    command = (
        f"stcdma loopback --json --fec ldpc --packets {packets} --cfo-hz 12k --clock-ppm 5"
    )
    command += f" {flags}"
    return json.loads(subprocess.run(command.split(), capture_output=True).stdout)


def best_goodput(waveform: str, channel: str, snrs: range) -> list[float]:
    """Climbs the formats as the SNR rises, keeping whichever carries more."""
    formats = ["qpsk 1/5", "qpsk 1/3", "qpsk 1/2", "qpsk 3/4", "16qam 1/2", "16qam 2/3"]
    formats += ["16qam 5/6", "64qam 2/3", "64qam 5/6", "64qam 11/12"]
    formats += ["256qam 3/4", "256qam 5/6", "256qam 11/12"]
    found, step = [], 0
    for snr in snrs:
        best = -1.0
        for candidate in range(step, len(formats)):
            modulation, rate = formats[candidate].split()
            flags = f"--waveform {waveform} --modulation {modulation} --code-rate {rate}"
            goodput = loopback(f"{flags} {channel} --snr-db {snr}")["bits_per_chip"]
            if goodput <= best:
                break
            best, step = goodput, candidate
        found.append(best)
    return found


figure, (axes,) = plots.panels(1)
channel, snrs = "--channel ped-b --doppler-hz 1", range(-2, 31, 4)
for waveform, colour, marker in zip(("scbt", "ds", "mcbs", "jtrd", "hsdpa"), COLOURS, "os^vD"):
    axes.plot(
        snrs, best_goodput(waveform, channel, snrs), c=colour, marker=marker, label=waveform
    )
adaptive = [loopback(f"--waveform hsdpa --feedback {channel} --snr-db {snr}") for snr in snrs]
axes.plot(snrs, [r["bits_per_chip"] for r in adaptive], "k--", label="hsdpa with feedback")
two_way = [
    loopback(f"--adaptive {channel} --snr-db {snr} --packets {300 * (snr + 6)}") for snr in snrs
]
axes.plot(
    snrs, [r["bits_per_chip"] for r in two_way], "k-", lw=2, label="two-way link, adaptive"
)
axes.set(xlabel="Link SNR (dB)", ylabel="Goodput (bit per chip)")
axes.set_title("ped-b at 1 Hz; each waveform with its best fixed format")
axes.grid(alpha=0.25)
axes.legend()
plots.save(figure, folder / "goodput.png")

figure, (axes,) = plots.panels(1)
for doppler, colour, marker in zip((1, 2, 5), COLOURS, "os^"):
    flags = f"--waveform jtrd --channel ped-a --snr-db 14 --doppler-hz {doppler}"
    runs = {
        delay: loopback(f"{flags} --feedback-delay {delay}") for delay in (1, 2, 3, 4, 6, 8)
    }
    # A report is measured at a frame's end, and used on average in the middle of a later one.
    ages = [(delay - 0.5) * r["samples"] / r["frames"] / 5e3 for delay, r in runs.items()]
    losses = [100 * (1 - r["packets_ok"] / r["packets_sent"]) for r in runs.values()]
    axes.plot(ages, losses, c=colour, marker=marker, label=f"{doppler} Hz Doppler")
axes.set(xlabel="Mean age of the report (ms)", ylabel="Packets lost (%)")
axes.set_title("jtrd on ped-a at 14 dB")
axes.grid(alpha=0.25)
axes.legend()
plots.save(figure, folder / "feedback-delay.png")
