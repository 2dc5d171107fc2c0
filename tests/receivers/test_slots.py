# SPDX-License-Identifier: GPL-3.0-or-later
"""Slot's equation, checked in NumPy, and the data sets of slots()."""

import itertools
import subprocess

import numpy as np
import pytest
from gnuradio import gr, stcdma
from gnuradio.stcdma import lab, measure
from support import OFFSETS, WAVEFORMS, capture, config_for, convolve, qpsk, random_packets

LINKS = [(name, {}) for name in WAVEFORMS if name != "jtrd"] + [
    ("scbt", dict(tx_antennas=1, rx_antennas=3)),
    ("ds", dict(profile="long-echo", users=3, codes=2)),
    ("mcbs", dict(profile="mobile", modulation="16qam", tx_antennas=1)),
    ("hsdpa", dict(streams=1, precoding_weight=2)),
    ("hsdpa", dict(precoding_weight=1, second_modulation="16qam")),
]


def power(values):
    return np.mean(abs(values) ** 2)


def sounding_error(slot, taps):
    responses = np.fft.fft(taps, slot.soundings.shape[-1])
    expected = np.einsum("rtk,stk->srk", responses, np.fft.fft(slot.sent_soundings))
    return power(slot.soundings - np.fft.ifft(expected))


@pytest.mark.parametrize("interference", ["", "tone:15"])
@pytest.mark.parametrize("waveform, fields", LINKS)
def test_the_equation_holds_on_the_link(waveform, fields, interference):
    config = stcdma.link_config(waveform, **fields)
    heard = stcdma.propagate(
        stcdma.transmit(random_packets(4, 300), config), channel="veh-a", snr_db=18,
        rx_antennas=config.rx_antennas, interference=interference, **OFFSETS,
    )  # fmt: skip
    slots = list(stcdma.slots(heard))
    assert slots and slots[0].index == 0
    for slot in slots:
        assert (slot.config.waveform, slot.config.modulation) == (waveform, config.modulation)
        assert slot.taps.shape[:2] == (config.rx_antennas, config.tx_antennas)
        assert slot.true_taps is None and slot.true_noise_variance is None
        error = power(slot.chips - convolve(slot.modulate(slot.sent), slot.taps))
        assert 0.7 < error / slot.noise_variance < 1.4
        assert 0.6 < sounding_error(slot, slot.taps) / slot.noise_variance < 1.4
        assert error < power(slot.chips) / 4
        assert np.array_equal(slot.symbols, slot.equalize())
        assert slot.measurements["cfo_hz"] == pytest.approx(12e3, abs=100)


@pytest.mark.parametrize("preset", ["paper", "air"])
@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_the_equation_holds_in_the_lab(waveform, preset):
    """jtrd's too, since its transmitter precodes for the very channel that the slot has."""
    slots = []
    experiment = lab.Experiment(
        waveform, lambda slot: slots.append(slot) or slot.equalize(), None, "rayleigh:3", preset
    )
    assert not any(experiment.trial().run(40, 1, 0, 3))
    for slot in slots[1:]:
        decided = slot.equalize()
        sent = (np.sign(decided.real) + 1j * np.sign(decided.imag)) / 2**0.5
        error = power(slot.chips - convolve(slot.modulate(sent), slot.true_taps))
        assert 0.8 < error / slot.true_noise_variance < 1.2
        assert 0.8 < sounding_error(slot, slot.true_taps) / slot.true_noise_variance < 1.2


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_despread_undoes_the_spreader_block(waveform):
    config = config_for(waveform)
    slot = list(stcdma.slots(capture(config, random_packets(6))[0]))[-1]
    assert slot.index > 0 and slot.config.waveform == waveform
    spreader = stcdma.block_spreader if waveform in ("scbt", "mcbs") else stcdma.spreader
    count = 2 * 16 * config.tones if waveform == "mcbs" else config.burst_symbols()
    symbols = qpsk((slot.index + 1) * count)
    rows = [symbols, symbols] if waveform == "mcbs" else symbols
    chips = stcdma.run_blocks([spreader(config)], rows)[: 1 if waveform == "mcbs" else 2]
    last = np.split(chips, slot.index + 1, axis=1)[-1]
    assert np.allclose(slot.despread(last), symbols[-count:], atol=1e-4)


def framed_symbols(config, packets):
    framer, sink, graph = stcdma.packet_framer(config), stcdma.array_sink(), gr.top_block()
    for packet in packets:
        framer.send(packet)
    framer.close()
    stcdma.connect_chain(graph, framer, sink)
    graph.run()
    return sink.data().reshape(-1, config.burst_symbols())


def test_sent_is_what_the_framer_made_or_none():
    config = stcdma.link_config(modulation="16qam", frame_slots=3)
    packets = [packet[: 40 + 23 * i] for i, packet in enumerate(random_packets(60, 1500))]
    truth = framed_symbols(config, packets)
    slots = list(stcdma.slots(stcdma.propagate(stcdma.transmit(packets, config), snr_db=7.2)))
    known = [slot.sent is not None for slot in slots]
    assert len(slots) == len(truth) and 5 < sum(known) < len(slots) - 5
    for slot, sent in itertools.compress(zip(slots, truth), known):
        assert np.array_equal(slot.sent, sent)


def test_a_sweep_s_symbols_are_known_where_no_packet_arrives():
    (point,) = measure.sweep(snr_db=-4.5, frames=3, record="heard", output="sweep").points
    slots = [slot for slot in stcdma.slots("heard.sigmf-meta") if slot.symbol_bits.max() == 2]
    errors = sum(np.sum(x.sent.view("f4") * x.symbols.view("f4") < 0) for x in slots)
    assert point["packet_error_rate"] == 1 and errors == point["bit_errors"]


def test_no_frame_is_warned_of_and_a_missing_file_named():
    with pytest.warns(UserWarning, match="no whole frame"):
        assert not list(stcdma.slots(np.zeros((2, 50_000))))
    with pytest.raises((OSError, ValueError), match="absent"):
        stcdma.slots("absent.sigmf-meta")


def test_a_long_recording_takes_bounded_memory_and_a_reader_may_leave_early():
    frame = stcdma.transmit(random_packets(100)).T.copy()
    with open("long.cf32", "wb") as file:
        for _ in range(12):
            frame.tofile(file)
    script = """
import resource
from gnuradio import stcdma
recording = stcdma.recordings.open_recording(["long.cf32"], "cf32", 2)
peak = lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
left = stcdma.slots(recording)
next(left)
start = peak()
print(sum(slot.taps.size > 0 for slot in stcdma.slots(recording)), (peak() - start) // 1024)
"""
    run = subprocess.run(["python3", "-c", script], capture_output=True, text=True, timeout=100)
    count, megabytes = map(int, run.stdout.split())
    assert run.returncode == 0 and count > 600 and megabytes < 60  # All slots would take 170.
