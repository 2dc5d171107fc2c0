# SPDX-License-Identifier: GPL-3.0-or-later
"""A crowded band and imperfect radios. The interferers here are made with NumPy."""

import functools

import numpy as np
import pmt
import pytest
from gnuradio import gr, stcdma
from scipy import fft
from support import OFFSETS, capture, command, config_for, count_right, gaussian
from support import random_packets, run_receiver

PACKETS = random_packets(100)
ALAMOUTI = ["scbt", "ds", "mcbs"]


@functools.cache
def clean(waveform):
    """What two antennas hear at unit mean power, from a new channel in each frame."""
    heard, _, sent = capture(config_for(waveform), PACKETS, snr_db=20, seed=5, **OFFSETS)
    return heard / np.sqrt(np.sum(np.mean(abs(sent) ** 2, 1)))


def lost(samples, **options):
    return len(PACKETS) - count_right(stcdma.receive(samples, **options), PACKETS)


def rotation(length, cycles_per_sample):
    return np.exp(2j * np.pi * cycles_per_sample * np.arange(length))


def band(length, centre, width):
    size = fft.next_fast_len(length)
    noise = fft.ifft(gaussian(size, 1) * (abs(fft.fftfreq(size) - centre) < width / 2))[:length]
    return noise / noise.std()


def echoes(length):
    noise, taps = gaussian(length, 2), gaussian((2, 7), 3)
    return np.array([np.convolve(noise, row / np.linalg.norm(row), "same") for row in taps])


DIRECTION = np.array([[1], [np.exp(2j)]])
HAZARDS = {
    "tone": (30, lambda n: DIRECTION * rotation(n, -0.113)),
    "tones": (
        20,
        lambda n: sum(DIRECTION**k * rotation(n, 0.17 * k - 0.32) for k in (1, 2, 3)),
    ),
    "band": (20, lambda n: DIRECTION * band(n, 0.07, 0.04)),
    "neighbour": (40, lambda n: DIRECTION * band(n, -0.42, 0.12)),
    "wideband": (20, lambda n: DIRECTION * gaussian(n, 4)),
    "multipath": (20, echoes),
}
CASES = [(w, hazard) for w in stcdma.WAVEFORMS for hazard in list(HAZARDS)[:4]]
CASES += [(w, hazard) for w in ALAMOUTI for hazard in list(HAZARDS)[4:]]


@pytest.mark.parametrize("waveform, hazard", CASES)
def test_a_steady_interferer_costs_at_most_one_percent(waveform, hazard):
    heard, (highest, make) = clean(waveform), HAZARDS[hazard]
    interferer = make(heard.shape[1])
    for level in (4, highest):
        assert lost(heard + 10 ** (level / 20) * interferer) <= 1, level


@pytest.mark.parametrize("cycles", [0, 0.0731])
@pytest.mark.parametrize("then", ["stays", "stops", "hops", "gains a second"])
def test_the_first_frame_arrives_after_a_long_wait_beside_a_tone(then, cycles):
    wait = 700_000
    heard = np.concatenate([0.1 * gaussian((2, wait)), clean("scbt")], axis=1)
    length = heard.shape[1]
    tone, other = rotation(length, cycles), rotation(length, -0.11)
    late = np.arange(length) > wait - 30_000
    changed = {"stays": tone, "stops": 0, "hops": other, "gains a second": tone + other}[then]
    assert lost(heard + np.outer([30, 20j], np.where(late, changed, tone))) <= 1


def test_suppression_can_be_turned_off():
    heard = clean("scbt")
    assert lost(heard + 10 * HAZARDS["tone"][1](heard.shape[1]), suppression=False) == 100


@pytest.mark.parametrize("waveform", ALAMOUTI)
@pytest.mark.parametrize("level", [5, 20])
def test_bursts_from_changing_directions(waveform, level):
    packets = random_packets(400)
    channel = dict(interference=f"bursts:{level}", seed=2, **OFFSETS)
    assert (
        count_right(stcdma.loopback(packets, config_for(waveform), **channel), packets) >= 380
    )


@pytest.mark.parametrize("antennas", [1, 2])
def test_the_tracker_coasts_over_a_sounding_that_was_hit(antennas):
    packets = random_packets(12)
    heard = stcdma.propagate(stcdma.transmit(packets), channel="ped-a", snr_db=25)[:antennas]
    first = 2 * (576 + 304 + 816 + 8192)
    heard[:, first : first + 640] += 10 * gaussian((antennas, 640))
    assert count_right(stcdma.receive(heard), packets) == 12


@pytest.mark.parametrize("waveform", ALAMOUTI)
def test_phase_noise_of_50_hz(waveform):
    heard = clean(waveform)
    walk = np.cumsum(np.random.default_rng(1).normal(size=heard.shape[1]))
    assert lost(heard * np.exp(1j * walk * np.sqrt(2 * np.pi * 50 / 5e6))) <= 1


@pytest.mark.parametrize("chip", [100, 300, 560, 750, 1100, 1550, 5000, 10000])
def test_a_phase_step_of_45_degrees(chip):
    heard = clean("scbt")
    assert lost(heard * np.exp(0.25j * np.pi * (np.arange(heard.shape[1]) > 2 * chip))) == 0


@pytest.mark.parametrize("waveform", stcdma.WAVEFORMS)
@pytest.mark.parametrize("cfo_hz", [-500e3, 333e3])
def test_a_carrier_offset_of_a_fifth_of_the_chip_rate(waveform, cfo_hz):
    arrived = stcdma.loopback(PACKETS[:30], config_for(waveform), cfo_hz=cfo_hz, seed=1)
    assert count_right(arrived, PACKETS) == 30
    assert arrived[-1].metadata["cfo_hz"] == pytest.approx(cfo_hz, abs=20)


def test_swapped_i_and_q_are_decoded_with_one_warning(capfd):
    assert lost(clean("ds").imag + 1j * clean("ds").real) == 0
    assert "".join(capfd.readouterr()).count("I and Q are swapped") == 1


@pytest.mark.parametrize("delay", [2500, 9000, 19500, 40000])
def test_a_stronger_frame_takes_over(delay):
    weak = stcdma.propagate(stcdma.transmit([bytes(500)] * 30), cfo_hz=3e3, seed=1)
    strong = stcdma.propagate(stcdma.transmit(PACKETS[:12]), snr_db=40, seed=2)
    weak[:, delay : delay + strong.shape[1]] += 2.5 * strong
    assert set(PACKETS[:12]) <= {packet.data for packet in stcdma.receive(weak)}


@pytest.mark.parametrize("hazard", ["tone", "wideband"])
def test_interference_is_measured_apart_from_the_noise(hazard):
    heard = clean("scbt")
    arrived = stcdma.receive(heard + 10 * HAZARDS[hazard][1](heard.shape[1]))
    mean = {
        key: np.mean([p.metadata[key] for p in arrived])
        for key in ("snr_db", "interference_db")
    }
    # The matched filter takes half of a white interferer.
    assert mean["interference_db"] == pytest.approx(20 if hazard == "tone" else 17, abs=2)
    assert mean["snr_db"] == pytest.approx(20, abs=2)
    assert max(p.metadata["interference_db"] for p in stcdma.receive(heard)) < -20


def status_after(samples):
    graph, receiver = gr.top_block(), stcdma.downlink_rx()
    stcdma.connect_chain(graph, stcdma.array_source(samples), receiver)
    graph.run()
    return pmt.to_python(receiver.status())


def sent_over(fields={}, **channel):
    return stcdma.propagate(
        stcdma.transmit(PACKETS[:40], config_for("scbt", **fields)), **channel
    )


FRAGILE = dict(modulation="64qam", code_rate="3/4")
DIAGNOSES = {
    "silence": lambda: gaussian((2, 300_000)),
    "foreign": lambda: gaussian((2, 300_000)) + 30 * DIRECTION * band(300_000, 0.1, 0.1),
    "another cell": lambda: sent_over(dict(cell=7)),
    "Doppler": lambda: sent_over(doppler_hz=400, snr_db=30),
    "echoes": lambda: sent_over(FRAGILE, delays=[0, 16e-6], powers_db=[0, -6], snr_db=35),
    "too low": lambda: sent_over(FRAGILE, snr_db=8),
}


@pytest.mark.parametrize("words", DIAGNOSES)
def test_the_diagnosis_says_what_was_heard(words):
    status = status_after(DIAGNOSES[words]())
    assert words in status["diagnosis"]
    assert (status["frames_detected"] > 0) == (words in ("Doppler", "echoes", "too low"))


@pytest.mark.parametrize("seed", range(3))
def test_an_interferer_that_cannot_be_nulled_is_still_measured(seed):
    flags = f"--waveform jtrd --channel awgn --interference wideband:15 --seed {seed}"
    result = command("loopback", "--packets", 60, *flags.split(), status=1)
    assert abs(result["interference_db"] - 15) < 4 and abs(result["snr_db"] - 20) < 4
    assert "foreign signal" in result["diagnosis"]


@pytest.mark.parametrize("hazard", HAZARDS)
def test_the_public_suppressor_serves_a_receiver_that_has_none(hazard):
    heard = clean("scbt")
    crowded = heard + 10 * HAZARDS[hazard][1](heard.shape[1])
    filtered = stcdma.run_blocks([stcdma.interference_suppressor()], crowded)
    assert filtered.shape == heard.shape and lost(filtered, suppression=False) <= 1


def test_the_public_suppressor_follows_a_tone_that_comes_and_goes():
    noise = gaussian((2, 100_001)).astype(np.complex64)
    on = abs(np.arange(100_001) - 50_000) < 20_000
    crowded = noise + 30 * on * DIRECTION * rotation(100_001, 0.1)
    filtered = stcdma.run_blocks([stcdma.interference_suppressor()], crowded)
    assert np.mean(abs(filtered - noise)[:, 31_000:69_000] ** 2) < 0.03
    assert np.array_equal(filtered[:, :28_000], noise[:, :28_000])
    assert np.array_equal(filtered[:, 75_000:], noise[:, 75_000:])


def test_the_receiver_gives_the_same_however_a_crowded_stream_is_cut():
    heard = clean("scbt")[:, :400_000]
    crowded = heard + 5 * (np.arange(400_000) % 90_000 < 50_000) * DIRECTION * gaussian(400_000)
    whole, cut = (run_receiver(crowded, most_items=most) for most in (None, 777))
    assert whole[1] == cut[1] and whole[1]["packets_valid"] > 20


@pytest.mark.parametrize(
    "text", ["tone:6:1M", "band:6", "wideband:6:3", "neighbour:6", "bursts:9:0.5"]
)
def test_simulated_interferers_have_their_level(text):
    options = dict(snr_db=np.inf, signal_power=0.5, interference=text)
    heard = stcdma.propagate(np.zeros((2, 500_000)), **options)
    assert np.mean(abs(heard) ** 2, 1) == pytest.approx([2, 2], rel=0.1)


def test_simulated_phase_noise_has_its_linewidth():
    heard = stcdma.propagate(
        np.ones((2, 10**6)), channel="awgn", snr_db=np.inf, linewidth_hz=500
    )
    steps = np.diff(np.unwrap(np.angle(heard[0, 100:-100:400])))
    assert steps.var() == pytest.approx(2 * np.pi * 500 * 400 / 5e6, rel=0.1)


@pytest.mark.parametrize("text", ["hum:3", "tone", "tone:x", "tone:3:9M", "neighbour:3:4"])
def test_a_wrong_interferer_is_named(text):
    assert "interferer" in command("loopback", "--packets", 1, "--interference", text, status=2)


def test_the_virtual_usrp_has_interferers_and_phase_noise():
    radio = "type=virtual,interference=tone:10,linewidth=20"
    result = command("loopback", "--packets", 60, "--usrp", radio, "--tx-gain", 40)
    assert result["interference_db"] == pytest.approx(10, abs=2)
