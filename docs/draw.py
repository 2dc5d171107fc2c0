# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the manual's pictures of a frame and of each waveform's slot.

Usage: draw.py FOLDER
"""

import sys
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

DATA, OTHER, KNOWN, HEADER, GUARD = "#bfdcf0", "#f7d3b0", "#c4e5c9", "#e3d0ea", "#e4e4e4"


class Part(NamedTuple):
    text: str
    width: float
    colour: str


Rows = dict[str, list[Part]]
ZEROS, PREFIX, MORE = Part("zeros", 0.7, GUARD), Part("prefix", 0.7, GUARD), Part("…", 0.6, "white")


def padded(first: str, second: str) -> list[Part]:
    return [Part(first, 3, DATA), ZEROS, Part(second, 3, OTHER), ZEROS]


def prefixed(first: str, second: str) -> list[Part]:
    return [PREFIX, Part(first, 3, DATA), PREFIX, Part(second, 3, OTHER)]


def pictures() -> dict[str, tuple[str, Rows]]:
    sounding, slot = Part("Sounding\n304", 1.2, KNOWN), Part("Slot\n8192 to 8960", 2.4, DATA)
    frame = [Part("Preamble\n576", 1.3, KNOWN), sounding, Part("Header\n512", 1.1, HEADER)]
    frame += [sounding, slot, sounding, MORE, slot, sounding, Part("Silence\n24", 1, GUARD)]
    stream = [Part("510 symbols on each of 15 codes", 6, DATA)]
    return {
        "frame": ("A frame with one header block. Lengths are in chips, not to scale.", {
            "": frame,
        }),
        "ds": ("ds: each symbol is spread first, and then pairs of blocks are Alamouti coded", {
            "Chips": [*(Part(f"s{i} × code", 1.85, (DATA, OTHER)[i // 2]) for i in range(4)), MORE],
            "Antenna 0": [*padded("a: the first block of chips", "−rev(b)*"), MORE],
            "Antenna 1": [*padded("b: the second block", "rev(a)*"), MORE],
        }),
        "scbt": ("scbt: a pair of symbol blocks, a and b, is sent once for each chip of the code", {
            "Antenna 0": [*padded("c[0] a", "−rev(c[0] b)*"), Part("c[1] a", 3, DATA), ZEROS, MORE],
            "Antenna 1": [*padded("c[0] b", "rev(c[0] a)*"), Part("c[1] b", 3, DATA), ZEROS, MORE],
        }),
        "mcbs": ("mcbs: precoded OFDM symbols, A and B, are sent once for each chip of the code", {
            name: [
                part
                for tones in (f"c[0] {first}", f"c[1] {first}", None, second)
                for part in ([PREFIX, Part(f"IDFT({tones})", 2, DATA if tones != second else OTHER)]
                             if tones else [MORE])
            ] + [MORE]
            for name, first, second in (
                ("Antenna 0", "A", "−c[0] B*"), ("Antenna 1", "B", "c[0] A*")
            )
        }),
        "jtrd": ("jtrd: the tones of two blocks of chips, A and B, are weighted by the channel", {
            f"Antenna {t}": [
                *prefixed(f"IDFT(A w(0,{t})* + B w(1,{t})*)", f"IDFT(A* w(1,{t})* − B* w(0,{t})*)"),
                MORE,
            ]
            for t in range(2)
        }),
        "hsdpa": ("hsdpa: two streams use the same codes at once, and a slot has one guard", {
            "Stream 0": stream,
            "Stream 1": [stream[0]._replace(colour=OTHER)],
            **{
                f"Antenna {t}": [
                    Part(f"W({t},0) × stream 0 + W({t},1) × stream 1 + pilot {t}", 6, HEADER), ZEROS
                ]
                for t in range(2)
            },
        }),
    }  # fmt: skip


def draw(title: str, rows: Rows, path: Path) -> None:
    figure = Figure((9, 0.7 + 0.5 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for row, parts in enumerate(rows.values()):
        left = 0.0
        for text, width, colour in parts:
            if text != MORE.text:
                axes.add_patch(Rectangle((left, row - 0.4), width, 0.8, fc=colour, ec="black"))
            axes.text(left + width / 2, row, text, ha="center", va="center", fontsize=9)
            left += width
    longest = max(sum(part.width for part in parts) for parts in rows.values())
    axes.set(xlim=(-0.05, longest + 0.05), ylim=(len(rows) - 0.5, -0.5), xticks=[], xlabel="Time →")
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set_title(title, fontsize=10)
    axes.tick_params(length=0)
    axes.set_frame_on(False)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    for name, (title, rows) in pictures().items():
        draw(title, rows, Path(sys.argv[1]) / f"layout-{name}.png")
