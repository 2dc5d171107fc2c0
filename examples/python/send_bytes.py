# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a few packets over a fading channel, between ends that share no clock."""

from gnuradio import stcdma

config = stcdma.link_config("scbt", modulation="16qam")
samples = stcdma.transmit([b"hello", b"over two antennas"], config)  # NumPy, 2 x N
heard = stcdma.propagate(samples, channel="ped-b", snr_db=20, cfo_hz=12e3, clock_ppm=5)
for packet in stcdma.receive(heard, config):
    print(packet.data.decode(), f"({packet.metadata['snr_db']:.0f} dB)")
