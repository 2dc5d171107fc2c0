# SPDX-License-Identifier: GPL-3.0-or-later
"""Looks for packets that pass their CRC and were never sent.

./run exec python3 tests/integrity.py [PACKETS [SEED [MODULATIONS [WAVEFORMS]]]] runs until that
many have arrived. The lists have commas.

Each round draws a waveform, mode, load, channel and number of passes, and then steps the SNR
towards the point where about a third of the packets fail.
"""

import itertools
import sys
from collections import Counter

import numpy as np
from gnuradio import stcdma
from gnuradio.stcdma.lab.experiment import fades
from support import config_for

# The symbol SINR in dB at which packets start to fail, by modulation and code rate.
THRESHOLDS = {
    "bpsk": (9, 0, 2, 3),
    "qpsk": (12, 3, 5, 6),
    "16qam": (19, 9, 11, 13),
    "64qam": (25, 14, 17, 18),
    "256qam": (31, 19, 22, 24),
}
RATES = ("none", "1/2", "2/3", "3/4")
CHANNELS = ("ped-a", "ped-a", "rank-1", "rayleigh:1", "rayleigh:4", "ped-b", "awgn")


def draw_config(random, waveform, modulations):
    def pick(choices):
        return choices[random.integers(len(choices))]

    fields = dict(
        modulation=pick(modulations),
        code_rate=pick(RATES),
        users=pick((1, 1, 2, 5, 15)),
        cell=int(random.integers(512)),
        rx_antennas=pick((1, 2, 2, 2, 4)),
    )
    if fields["code_rate"] != "none":
        fields["fec"] = pick(("convolutional", "ldpc"))
    if waveform == "jtrd":
        fields |= dict(tx_antennas=pick((1, 2, 3, 4)), rx_antennas=pick((1, 2, 3, 4)))
    if waveform == "hsdpa":
        fields |= dict(
            streams=pick((1, 2, 2, 2)),
            precoding_weight=pick((-1, -1, 0, 3)),
            second_modulation=pick(("", "", "qpsk")),
            feedback=pick((False, False, False, True)),
        )
        if fields["streams"] == 1:
            del fields["second_modulation"]
    return config_for(waveform, **fields), pick(CHANNELS), pick((2, 3, 4, 4, 8, 16))


def draw_packets(random, users):
    """A few runs of equal packets, which seldom fill their last slot, stream or code."""
    packets = []
    for _ in range(random.integers(1, 5)):
        user, size = int(random.integers(users)), int(2 ** random.uniform(0, 10))
        count = random.integers(1, 3 + min(64, 6000 // size))
        packets += [(user, random.bytes(size)) for _ in range(count)]
    return packets


def run_round(random, waveform, modulations, steps=4):
    config, channel, passes = draw_config(random, waveform, modulations)
    snr_db = THRESHOLDS[config.modulation][RATES.index(config.code_rate)]
    snr_db += 5 * (waveform == "hsdpa") - 2
    batches = [draw_packets(random, config.users) for _ in range(1 if config.feedback else 6)]
    sent = Counter(itertools.chain(*batches))
    if not config.feedback:
        samples = np.hstack([stcdma.transmit(batch, config) for batch in batches])
    totals = Counter()
    for _ in range(steps):
        air = dict(channel=channel, snr_db=snr_db, seed=int(random.integers(2**32)))
        if config.feedback:
            # jtrd waits for ever for a report on a sounding that was not heard.
            air["snr_db"] = max(snr_db, 0)
            found = stcdma.loopback(batches[0], config, passes=passes, **air)
        else:
            air["doppler_hz"] = 4 if fades(channel) else 0
            heard = stcdma.propagate(samples, rx_antennas=config.rx_antennas, **air)
            found = stcdma.receive(heard, config, passes=passes, any_waveform=False)
        arrived = Counter((packet.user, packet.data) for packet in found)
        totals.update(
            sent=sent.total(),
            arrived=arrived.total(),
            recovered=sum(packet.metadata["passes"] > 0 for packet in found),
            wrong=(arrived - sent).total(),
        )
        snr_db += 6 * (0.65 - arrived.total() / sent.total())
    return totals


def search(waveforms, wanted, seed, modulations=tuple(THRESHOLDS)):
    random, totals = np.random.default_rng(seed), {name: Counter() for name in waveforms}
    for waveform in itertools.cycle(waveforms):
        totals[waveform].update(run_round(random, waveform, modulations))
        if sum(total["arrived"] for total in totals.values()) >= wanted:
            return totals


if __name__ == "__main__":
    wanted = int(sys.argv[1]) if len(sys.argv) > 1 else 10**6
    seed = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    modulations = sys.argv[3].split(",") if len(sys.argv) > 3 else list(THRESHOLDS)
    waveforms = sys.argv[4].split(",") if len(sys.argv) > 4 else [*stcdma.WAVEFORMS, "hsdpa"]
    results = search(waveforms, wanted, seed, modulations)
    for name, total in results.items():
        print(name, dict(total))
    sys.exit(any(total["wrong"] for total in results.values()))
