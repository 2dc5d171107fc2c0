# SPDX-License-Identifier: GPL-3.0-or-later
"""The chain of Petré et al. 2002 on plain arrays, with the paper's dimensions."""

import numpy as np
from gnuradio import stcdma

config = stcdma.link_config("scbt", "paper")
random = np.random.default_rng(1)
symbols = np.exp(0.5j * np.pi * (random.integers(4, size=config.burst_symbols()) + 0.5))

transmitter = [stcdma.block_spreader(config), stcdma.zp_alamouti_encoder(config)]
sent = stcdma.run_blocks(transmitter, symbols)

taps = random.normal(size=(2, 2, 4, 2)) @ [1, 1j] / np.sqrt(32)  # [rx, tx, delay]
heard = np.array([np.convolve(sent[0], h[0]) + np.convolve(sent[1], h[1]) for h in taps])
heard = heard[:, : sent.shape[1]]
heard += 0.1 * random.normal(size=(*heard.shape, 2)) @ [1, 1j]

for receiver in config.receivers():
    equalizer = stcdma.per_tone_equalizer(config, receiver)
    equalizer.set_channel(taps, noise_variance=0.02)  # Only zf and mmse use it.
    chain = [stcdma.zp_alamouti_decoder(config), equalizer, stcdma.block_despreader(config)]
    error = np.mean(np.abs(stcdma.run_blocks(chain, heard) - symbols) ** 2)
    print(f"{receiver:10} symbol SINR {-10 * np.log10(error):.1f} dB")
