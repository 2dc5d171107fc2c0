# SPDX-License-Identifier: GPL-3.0-or-later
"""Trains a channel estimator on one recording, and measures it on another beside the module's.

Usage: learned_estimator.py FOLDER [TRAINING TEST]. The two recordings are of sweeps, from
stcdma measure --record. Without them, both are simulated into the folder.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import stcdma
from gnuradio.stcdma import measure


def sounded_taps(slot: stcdma.Slot) -> Any:
    """The least-squares estimate from the two soundings."""
    assert slot.soundings is not None and slot.sent_soundings is not None
    heard, sent = np.fft.fft(slot.soundings), np.fft.fft(slot.sent_soundings)
    responses = np.fft.ifft(np.mean(heard[:, :, None] / sent[:, None], axis=0))
    return responses[..., : (slot.config.guard_length + 1) * slot.config.oversampling]


def features(slot: stcdma.Slot) -> Any:
    """For each pair of antennas: the module's taps, and the soundings' own."""
    return np.concatenate([slot.taps, sounded_taps(slot)], axis=-1)


def fitted_taps(slot: stcdma.Slot, sent: Any) -> Any:
    """The label: the taps that explain all the slot's chips, given the symbols that were sent."""
    chips, delays = slot.modulate(sent), slot.taps.shape[-1]
    delayed = np.array([np.pad(x, (n, 0))[: len(x)] for x in chips for n in range(delays)])
    taps = np.linalg.solve(delayed.conj() @ delayed.T, delayed.conj() @ slot.chips.T)
    return taps.T.reshape(slot.taps.shape)


def train(recording: Path) -> Any:
    """A matrix from features to taps, by ridge regression."""
    pairs = [
        (features(slot), fitted_taps(slot, slot.sent))
        for slot in stcdma.slots(recording)
        if slot.sent is not None and slot.symbol_bits.max() > 1  # BPSK announces the sweep.
    ]
    x, y = (np.concatenate([each.reshape(-1, each.shape[-1]) for each in z]) for z in zip(*pairs))
    gram = x.conj().T @ x
    ridge = 1e-4 * np.trace(gram).real / len(gram) * np.eye(len(gram))
    return np.linalg.solve(gram + ridge, x.conj().T @ y)


def simulate(folder: Path, name: str, seed: int, frames: int) -> Path:
    recording = folder / f"{name}.sigmf-meta"
    measure.sweep(
        channel="tdl-c300", snr_db=[-2, 2], profile="mobile", frame_slots=3, frames=frames,
        packet_size=200, seed=seed, record=recording, output=folder / name,
    )  # fmt: skip
    return recording


folder, *recordings = map(Path, sys.argv[1:] or ["learned-estimator"])
folder.mkdir()
training, test = recordings or (
    simulate(folder, "training", 1, 100),
    simulate(folder, "test", 2, 40),
)
weights = train(training)
stcdma.register_receiver("learned", "scbt", estimate=lambda slot: features(slot) @ weights)
stcdma.register_receiver("least-squares", "scbt", estimate=sounded_taps)
receivers = ["iterative", "learned", "least-squares"]
print(measure.sweep(input=test, receiver=receivers, output=folder / "compared").text)
