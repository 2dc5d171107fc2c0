# SPDX-License-Identifier: GPL-3.0-or-later
"""What the help and the manual say of items, tags and SNRs is what the blocks do."""

import re

import numpy as np
import pytest
from gnuradio import blocks, gr, stcdma
from gnuradio.stcdma import lab
from support import qpsk

ALAMOUTI = "zp_alamouti_encoder mimo_channel zp_alamouti_decoder"
CHAINS = {
    "ds": f"spreader {ALAMOUTI} chip_equalizer despreader",
    "scbt": f"block_spreader {ALAMOUTI} per_tone_equalizer block_despreader",
    "mcbs": "linear_precoder tone_alamouti_encoder block_spreader multicarrier_modulator "
    "mimo_channel multicarrier_demodulator block_despreader alamouti_combiner block_equalizer",
    "jtrd": "spreader jtrd_precoder mimo_channel jtrd_aligner jtrd_decoder despreader",
    "hsdpa": "spreader stream_precoder mimo_channel mimo_chip_equalizer despreader "
    "spatial_detector",
}


@pytest.mark.parametrize("waveform", CHAINS)
def test_each_stage_takes_and_gives_the_items_that_its_help_says(waveform):
    config, graph = stcdma.link_config(waveform), gr.top_block()
    chain = {
        name: getattr(stcdma, name)(config=config)
        for name in CHAINS[waveform].split()
        if name != "mimo_channel"
    }
    channel = stcdma.mimo_channel(config=config, samples_per_chip=1)
    stages = [chain.get(name, channel) for name in CHAINS[waveform].split()]
    source = stcdma.array_source(qpsk(config.burst_symbols()))
    stcdma.connect_chain(graph, source, *stages, blocks.vector_sink_c())
    if waveform == "jtrd":
        graph.msg_connect(channel, "channel", chain["jtrd_precoder"], "channel")
    graph.run()
    for name, block in chain.items():
        items = " ".join(type(block).__doc__.split()).partition("Items")[2]
        pattern = rf"{block.nitems_read(0)} in and {block.nitems_written(0)} out for [a-z, ]*"
        assert re.search(pattern + waveform, items), (name, pattern)


@pytest.mark.parametrize("waveform", ["ds", "scbt", "mcbs", "hsdpa"])
@pytest.mark.parametrize("fields", [{}, dict(users=3, rx_antennas=4, modulation="16qam")])
def test_the_manual_s_conversions_give_the_link_snr(waveform, fields):
    experiment = lab.Experiment(waveform, **fields)
    c, trial, measured = experiment.config, experiment.trial(), []
    for burst in range(300):
        trial.run(20, 1, burst, 1)
        measured.append(trial.link_snr() / 100)
    per_bit = (4 if fields else 2) * (c.data_codes + c.pilot) / c.spreading_factor
    padded = per_bit / c.rx_antennas * c.block_length / (c.block_length + c.guard_length)
    factor = dict(ds=padded, scbt=padded, hsdpa=1, mcbs=per_bit * c.block_length / max(c.tones, 1))
    assert np.mean(measured) == pytest.approx(factor[waveform], rel=0.06)
