# SPDX-License-Identifier: GPL-3.0-or-later
"""The defences against interference cost nothing where there is none."""

from collections import Counter

import clean_traffic
import numpy as np
import pytest
from gnuradio import stcdma
from support import command, count_right, random_packets


@pytest.mark.parametrize("first", range(0, 120, 30))
def test_ordinary_traffic_arrives_alike_with_the_defences_on_and_off(first):
    totals = sum(map(clean_traffic.compare, range(first, first + 30)), Counter())
    assert totals["arrived_off"] > 0.9 * totals["packets"]
    assert not clean_traffic.faults(totals)


@pytest.mark.parametrize("profile", ["standard", "mobile"])
def test_a_frame_is_found_after_a_pause_of_any_length(profile):
    config = stcdma.link_config(profile=profile)
    packets = random_packets(16, 100)
    frames = [stcdma.transmit([packet], config) for packet in packets]
    pauses = range(0, 12800, 50)
    pieces = [np.pad(frames[i % 16], ((0, 0), (0, pause))) for i, pause in enumerate(pauses)]
    heard = stcdma.propagate(np.concatenate(pieces, axis=1), channel="ped-a", snr_db=30)
    assert count_right(stcdma.receive(heard), packets * 16) == 256


@pytest.mark.parametrize("seed", [373, 2261])
def test_the_end_of_a_strong_frame_does_not_pass_for_swapped_i_and_q(seed):
    scene = clean_traffic.draw_scene(seed)
    for suppression in (True, False):
        assert len(clean_traffic.receive(scene, suppression)[0]) == len(scene.packets)


@pytest.mark.parametrize("first", [200, 230])
def test_the_public_suppressor_leaves_ordinary_traffic_as_it_is(first):
    for seed in range(first, first + 30):
        heard = clean_traffic.draw_scene(seed).heard
        filtered = stcdma.run_blocks([stcdma.interference_suppressor(len(heard))], heard)
        assert np.array_equal(filtered, heard), seed


@pytest.mark.parametrize("interference", ["", "tone:10", "wideband:10", "band:10"])
def test_four_antennas_with_no_noise_give_finite_numbers(interference):
    flags = "--rx-antennas 4 --channel ped-b --snr-db inf --packets 100 --frame-slots 1".split()
    result = command("loopback", *flags, "--interference", interference, status=None)
    assert result["packets_ok"] >= (99 if interference else 100) and result["snr_db"] > 35


@pytest.mark.parametrize("waveform", ["scbt", "ds", "mcbs", "hsdpa"])
@pytest.mark.parametrize("step_db", [-20, 20])
def test_a_step_of_level_inside_a_frame_is_no_burst(waveform, step_db):
    sent = stcdma.transmit(random_packets(12, 200), stcdma.link_config(waveform))
    heard = stcdma.propagate(sent, channel="awgn", snr_db=30)
    for first in range(5000, heard.shape[1], 2100):
        stepped = heard * np.where(np.arange(heard.shape[1]) < first, 1, 10 ** (step_db / 20))
        on, off = (len(stcdma.receive(stepped, suppression=each)) for each in (True, False))
        assert on >= off, first


def test_with_the_defences_off_a_tone_is_still_named():
    flags = "loopback --packets 100 --interference tone:20:300k --no-suppression"
    assert "foreign signal" in command(*flags.split(), status=1)["diagnosis"]
