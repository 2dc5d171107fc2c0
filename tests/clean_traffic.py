# SPDX-License-Identifier: GPL-3.0-or-later
"""Ordinary traffic in clean air, received with the defences against interference on and off.

Usage: clean_traffic.py [FRAMES [FIRST SEED]]. The defences must cost nothing.
"""

import sys
from collections import Counter
from dataclasses import dataclass
from multiprocessing import Pool

import numpy as np
import pmt
from gnuradio import gr, stcdma
from support import config_for

# The link SNR in dB at which QPSK at rate 1/2 starts to fail, with two receive antennas.
THRESHOLD_DB = {"scbt": 2, "ds": 2, "mcbs": 2, "jtrd": 3, "hsdpa": 7}
MODULATION_DB = {"bpsk": -3, "qpsk": 0, "16qam": 6, "64qam": 11}
CHANNELS = ["awgn", "rank-1", "rayleigh:1", "line-of-sight", "ped-a", "rayleigh:4", "ped-b"]
CHANNELS += ["veh-a"]
# A packet is at the threshold if its frame's EVM is this close to that of a frame that failed,
# or above it.
MARGIN_DB = 1


@dataclass
class Scene:
    config: stcdma.link_config
    channel: dict
    snr_db: float
    packets: list
    heard: np.ndarray
    frames: int


def draw_config(random):
    waveform = random.choice(stcdma.WAVEFORMS)
    profiles = ["standard", "long-echo"] + ["mobile"] * (waveform != "jtrd")
    least = 2 if waveform == "hsdpa" else 1
    return config_for(
        waveform,
        profile=random.choice(profiles),
        rx_antennas=2 if waveform == "jtrd" else int(random.integers(least, 5)),
        tx_antennas=int(random.choice([1, 2, 2])) if waveform in ("scbt", "ds") else 2,
        modulation=random.choice(list(MODULATION_DB)),
        fec=random.choice(["convolutional", "ldpc"]),
        users=int(random.choice([1, 1, 3])),
        codes=int(random.choice([0, 0, 1, 2])),
        frame_slots=int(random.choice([1, 1, 2, 4])),
        cell=int(random.integers(512)),
    )


def draw_channel(random, config):
    channel = dict(
        channel=random.choice(CHANNELS),
        seed=int(random.integers(1 << 30)),
        cfo_hz=random.choice([0, random.uniform(-30e3, 30e3)]),
        clock_ppm=random.uniform(-10, 10),
    )
    if channel["channel"] == "line-of-sight":
        shape = (config.rx_antennas, config.tx_antennas, 3)
        taps = 0.1 * (random.normal(size=shape) + 1j * random.normal(size=shape))
        taps[..., 0] += np.exp(2j * np.pi * random.random(shape[:2]))
        del channel["channel"]
        return channel | dict(taps=taps)
    # A precoded frame is replayed, and must meet the channel that it was made for.
    doppler_hz = 0 if config.feedback else random.choice([0, 0, 5])
    return channel | dict(doppler_hz=0 if channel["channel"] in CHANNELS[:2] else doppler_hz)


def frames_of(config, packets, channel):
    transmitter, sent = stcdma.downlink_tx(config), stcdma.array_sink(config.tx_antennas)
    for user, data in packets:
        transmitter.send(data, user)
    transmitter.close()
    graph = gr.top_block()
    stcdma.connect_chain(graph, transmitter, sent)
    if config.feedback:
        terminal = stcdma.downlink_rx(config, suppression=False, passes=0)
        stcdma.scripting.connect_simulated_link(
            graph, config, transmitter, terminal, snr_db=40, **channel
        )
    graph.run()
    starts = [at for at, key, _ in sent.tags if key == "burst_len"]
    return np.split(sent.data(), starts[1:], axis=1)


def draw_scene(seed):
    random = np.random.default_rng(seed)
    config = draw_config(random)
    channel = draw_channel(random, config)
    codes = (config.codes or config.data_codes // config.users) / config.data_codes
    most = int(np.clip(config.burst_symbols() * codes / 16, 20, 1500))
    sizes = random.integers(8, most, 24 * config.frame_slots)
    packets = [(int(random.integers(config.users)), random.bytes(size)) for size in sizes]
    frames = frames_of(config, packets, channel)
    steady, changes_level = random.integers(12000), random.random() < 0.4
    pauses = random.choice(["none", "steady", "any"], p=[0.15, 0.25, 0.6])
    pieces = []
    for frame in frames:
        pause = {"none": 0, "steady": steady, "any": int(random.exponential(7000))}[pauses]
        level = 10 ** (random.uniform(0, 20) * changes_level / 20)
        pieces.append(np.pad(np.float32(level) * frame, ((0, 0), (pause, 0))))
    threshold = THRESHOLD_DB[config.waveform] + MODULATION_DB[config.modulation]
    threshold -= 10 * np.log10(config.rx_antennas / 2)
    snr_db = random.choice([threshold + random.uniform(-2, 4), random.uniform(15, 50), np.inf])
    heard = stcdma.propagate(
        np.concatenate(pieces, axis=1),
        rx_antennas=config.rx_antennas,
        snr_db=snr_db,
        signal_power=0.04,  # Of a fully loaded frame, at its lowest level.
        redraw=-1,
        **channel,
    )
    heard *= 10 ** random.uniform(-2, 2)
    return Scene(config, channel, snr_db, packets, heard, len(frames))


def receive(scene, suppression):
    """The sequence number of the frame of each packet that arrived, and each frame's status."""
    graph, packets, statuses = gr.top_block(), stcdma.packet_sink(), stcdma.packet_sink()
    receiver = stcdma.downlink_rx(scene.config, suppression=suppression, work_budget=0)
    stcdma.connect_chain(graph, stcdma.array_source(scene.heard), receiver)
    graph.msg_connect(receiver, "packets", packets, "packets")
    graph.msg_connect(receiver, "status", statuses, "packets")
    graph.run()
    frames = {}
    while not pmt.is_null(message := statuses.pop()):
        if "decoded" in (status := pmt.to_python(message)):
            frames.setdefault(status["decoded"]["sequence"], status)
    arrived = {(p.user, p.data): p.metadata["sequence"] for p in stcdma.drain(packets)}
    assert set(arrived) <= set(scene.packets)
    return arrived, frames


def shape_error_db(taps, other, antennas):
    """Between two sets of taps, apart from a common gain, phase and delay."""
    spectra = [np.fft.fft(np.reshape(t, (2 * antennas, -1)), 256) for t in (taps, other)]
    cross = np.fft.fftshift(np.sum(spectra[0] * spectra[1].conj(), 0))
    match = abs(np.fft.fft(cross, 16384)).max() ** 2
    share = match / np.prod([np.sum(abs(each) ** 2) for each in spectra])
    return 10 * np.log10(max(1 - share, 1e-6))


def compare(seed):
    """Counts of what one scene gave with the defences on, beside off."""
    scene = draw_scene(seed)
    (on, frames_on), (off, frames_off) = receive(scene, True), receive(scene, False)
    counts = Counter(frames=scene.frames, packets=len(scene.packets), arrived_off=len(off))
    failed = [s["decoded"] for s in frames_off.values() if s["decoded"]["packets_failed"]]
    limit = min((frame["evm_db"] for frame in failed), default=np.inf) - MARGIN_DB
    for packet in off.keys() - on.keys():
        at_threshold = frames_off[off[packet]]["decoded"]["evm_db"] > limit
        counts["lost_at_threshold" if at_threshold else "lost"] += 1
    counts["gained"] = len(on.keys() - off.keys())
    for sequence, status in frames_on.items():
        numbers = [value for value in status.values() if isinstance(value, float)]
        counts["not_finite"] += not np.isfinite([*numbers, *status["taps"]]).all()
        if (plain := frames_off.get(sequence)) and not plain["decoded"]["packets_failed"]:
            evm = [each["decoded"].get("evm_db", 0) for each in (status, plain)]
            error = shape_error_db(status["taps"], plain["taps"], scene.config.rx_antennas)
            counts["evm_differs"] += not abs(evm[0] - evm[1]) < 0.5
            counts["snr_differs"] += not abs(status["snr_db"] - plain["snr_db"]) < 0.5
            counts["taps_differ"] += not error < -20
    return +counts


def faults(totals):
    """What the totals of many scenes show to be wrong."""
    names = ("lost", "not_finite", "evm_differs", "snr_differs", "taps_differ")
    found = {name: totals[name] for name in names if totals[name]}
    # At the threshold any change tips some packets each way. This is a sign test at 3 sigma.
    worse, better = totals["lost_at_threshold"], totals["gained"]
    if worse - better > 3 * np.sqrt(worse + better):
        found["lost_at_threshold"] = worse
    return found


def main(frames, seed):
    totals = Counter()
    with Pool() as pool:
        for seed, counts in enumerate(pool.imap(compare, range(seed, seed + frames)), seed):
            totals += counts
            if set(counts) - {"frames", "packets", "arrived_off"}:
                print("seed", seed, dict(counts), flush=True)
            if totals["frames"] >= frames:
                break
    print(dict(totals), "faults:", faults(totals))
    return int(bool(faults(totals)))


if __name__ == "__main__":
    given = [int(word) for word in sys.argv[1:]]
    sys.exit(main(*given, *(100_000, 0)[len(given) :]))
