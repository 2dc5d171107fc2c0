# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma demo"""

import argparse
import filecmp
import inspect
import tempfile
import typing
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import stcdma_python as stcdma
from ..arrays import Samples
from ..files import check_outputs
from ..responses import COLOURS, link_responses
from ..running import run_to_end
from ..scripting import connect_simulated_link
from ..transfer.wiring import check_delivery, connect_source
from ..transfer.wording import describe_signal
from .console import Console, Result

_CHANNEL: dict[str, Any] = dict(
    channel="ped-b", snr_db=16, cfo_hz=12e3, clock_ppm=5, doppler_hz=5, interference="tone:20"
)


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", default="stcdma-demo.png", metavar="FILE", help="the picture (stcdma-demo.png)"
    )


def _draw(path: str, status: dict[str, Any], chips: Samples, symbols: Samples) -> None:
    from ..lab import plots

    figure, (channel, before, after) = plots.panels(3)
    figure.set_size_inches(12, 4)
    frequencies, responses = link_responses(status)
    level = np.median(list(responses.values()))
    for colour, (name, gains) in zip(COLOURS, responses.items()):
        channel.plot(frequencies, gains - level, c=colour, label=name)
    channel.set(title="The four channels, as measured under the tone", ylim=(-25, 18))
    channel.set(xlabel="Frequency / chip rate", ylabel="Gain (dB)")
    channel.grid(alpha=0.25)
    channel.legend(fontsize=8, loc="upper left", ncol=2)
    for axes, points, title in (
        (before, chips, "Before equalization: chips at one antenna"),
        (after, symbols, "After equalization and despreading"),
    ):
        points = points / np.std(points)
        axes.scatter(points.real, points.imag, s=3, c=COLOURS[0], alpha=0.5, linewidths=0)
        axes.set(title=title, xlim=(-2, 2), ylim=(-2, 2), xlabel="I", ylabel="Q", aspect=1)
    plots.save(figure, path)


def run(flags: argparse.Namespace, _: Console) -> Result:
    """send three files over a fading channel and draw the result"""
    from ..lab.plots import check_picture_name

    check_outputs([flags.plot])
    check_picture_name(flags.plot)
    files = [Path(inspect.getfile(module)) for module in (argparse, inspect, typing)]
    config = stcdma.link_config(users=len(files), fec="ldpc")
    graph = gr.top_block()
    source = stcdma.file_packet_source([str(file) for file in files])
    transmitter = stcdma.downlink_tx(config)
    receiver = stcdma.downlink_rx(config)
    connect_source(graph, source, transmitter)
    check = check_delivery(graph, source, receiver)
    medium = connect_simulated_link(graph, config, transmitter, receiver, seed=1, **_CHANNEL)

    # A second synchronizer shows the chips that the equalizer starts from.
    probe = stcdma.frame_synchronizer(config)
    chips, symbols = blocks.vector_sink_c(), stcdma.packet_sink(4)
    graph.connect(
        (medium, 0), (probe, 0), blocks.keep_one_in_n(gr.sizeof_gr_complex, 401), chips
    )
    graph.connect((medium, 1), (probe, 1), blocks.null_sink(gr.sizeof_gr_complex))
    graph.msg_connect(receiver, "symbols", symbols, "packets")

    with tempfile.TemporaryDirectory() as folder:
        copies = [Path(folder, file.name) for file in files]
        for user, copy in enumerate(copies):
            graph.msg_connect(
                receiver, "packets", stcdma.file_packet_sink(str(copy), user), "packets"
            )
        run_to_end(graph)
        whole = [c.exists() and filecmp.cmp(f, c, shallow=False) for f, c in zip(files, copies)]

    status = pmt.to_python(receiver.status())
    shown = [pmt.c32vector_elements(pmt.cdr(symbols.pop())) for _ in range(4)]
    _draw(flags.plot, status, np.array(chips.data()), np.concatenate(shown))
    sent = transmitter.counters()
    bits = 8 * sum(file.stat().st_size for file in files)
    fields = {
        "packets_sent": sent["packets_sent"],
        "packets_ok": check.right(),
        "snr_db": status["mean_snr_db"],
        "interference_db": status["mean_interference_db"],
        "cfo_hz": status["mean_cfo_hz"],
        "bits_per_chip": bits / sent["chips"],
        "complete": all(whole),
        "plot": flags.plot,
    }
    lines = [
        "scbt over a simulated 2x2 {channel} channel: {snr_db} dB, {doppler_hz} Hz Doppler, "
        "{cfo_hz:.0f} Hz and {clock_ppm} ppm off, under a tone 20 dB stronger".format(
            **_CHANNEL
        )
    ]
    for user, (file, same) in enumerate(zip(files, whole)):
        verdict = "identical" if same else "DAMAGED"
        lines.append(f"  user {user}: {file.name:12} {file.stat().st_size:7} bytes, {verdict}")
    rate = fields["bits_per_chip"] * config.sample_rate / 2e6
    lines.append(
        f"{fields['packets_ok']} of {fields['packets_sent']} packets at {rate:.2f} Mbit/s; "
        f"measured {describe_signal(fields)}"
    )
    return Result(fields, "\n".join([*lines, f"picture: {flags.plot}"]), all(whole))
