# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the manual's plot of packet loss against the level of each hazard.

Usage: interference_plots.py PICTURE [PACKETS PER POINT]
"""

import sys
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import stcdma
from gnuradio.stcdma.lab import plots
from gnuradio.stcdma.responses import COLOURS

LEVEL = "Level (dB)"
# The title, the axis, the levels, and the interference or mimo_channel's argument.
HAZARDS = [
    ("One tone", LEVEL, [0, 15, 30, 45], "tone:{0}"),
    ("Three tones", LEVEL, [0, 10, 20, 30], "tone:{0}/tone:{0}:-900k/tone:{0}:1.1M"),
    ("A band of 8% of the chip rate", LEVEL, [0, 10, 20, 30], "band:{0}"),
    ("Wideband, one path", LEVEL, [0, 10, 20, 30], "wideband:{0}"),
    ("Wideband, four paths", LEVEL, [0, 10, 20, 30], "wideband:{0}:4"),
    ("A neighbouring channel", LEVEL, [0, 20, 40, 50], "neighbour:{0}"),
    ("Bursts, 5% of the time", LEVEL, [0, 10, 20, 30], "bursts:{0}"),
    ("Another transmitter on our cell", LEVEL, [-12, -6, -3, 0], "rival"),
    ("Phase noise", "Linewidth (Hz)", [0, 50, 150, 400], "linewidth_hz"),
    ("A phase step every 10 ms", "Degrees", [0, 45, 90, 135], "step"),
    ("Carrier offset", "% of the chip rate", [0, 10, 20, 24], "cfo"),
]
LINKS = [("scbt", True), ("ds", True), ("mcbs", True), ("scbt", False)]


def percent_lost(
    waveform: str, suppression: bool, hazard: str, level: float, count: int
) -> float:
    config, random = stcdma.link_config(waveform), np.random.default_rng(1)
    packets = [random.bytes(500) for _ in range(count)]
    channel: dict[str, Any] = dict(snr_db=20, cfo_hz=12e3, clock_ppm=5, seed=1)
    if ":" in hazard:
        channel["interference"] = hazard.format(level)
    elif hazard == "linewidth_hz":
        channel[hazard] = level
    elif hazard == "cfo":
        channel["cfo_hz"] = level / 100 * config.sample_rate / 2
    sent = stcdma.transmit(packets, config)
    heard = stcdma.propagate(sent, doppler_hz=10, **channel)
    if hazard == "step":
        steps = (-1) ** (np.arange(heard.shape[1]) // 50_000)
        heard *= np.exp(0.5j * np.radians(level) * steps)
    if hazard == "rival":
        other = stcdma.transmit([bytes(400)] * 2 * count, config.replace(frame_slots=5))
        other = stcdma.propagate(other, snr_db=np.inf, doppler_hz=10, cfo_hz=3e3, seed=2)
        heard += 10 ** (level / 20) * other[:, 5000 : 5000 + heard.shape[1]]
    arrived = {packet.data for packet in stcdma.receive(heard, suppression=suppression)}
    return 100 * sum(packet not in arrived for packet in packets) / count


def main(picture: str, count: int) -> None:
    plots.check_picture_name(picture)
    Path(picture).parent.mkdir(parents=True, exist_ok=True)
    figure, panels = plots.panels(len(HAZARDS), columns=4)
    figure.set_size_inches(14, 9)
    with Pool() as pool:
        for axes, (title, label, levels, hazard) in zip(panels, HAZARDS):
            for link, colour, marker in zip(LINKS, COLOURS, "os^x"):
                lost = pool.starmap(percent_lost, [(*link, hazard, x, count) for x in levels])
                name = link[0] + ", suppression off" * (not link[1])
                axes.plot(
                    levels, lost, "-" if link[1] else ":", c=colour, marker=marker, label=name
                )
            axes.set(title=title, xlabel=label, ylabel="Packets lost (%)", ylim=(-3, 103))
            axes.grid(alpha=0.25)
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="center", bbox_to_anchor=(0.88, 0.18)
    )
    plots.save(figure, picture)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 200)
