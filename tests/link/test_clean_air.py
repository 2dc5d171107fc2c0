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


def test_the_end_of_a_strong_frame_does_not_pass_for_swapped_i_and_q():
    scene = clean_traffic.draw_scene(373)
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
