# SPDX-License-Identifier: GPL-3.0-or-later
"""The link at other dimensions than those of the air presets."""

import pytest
from gnuradio import stcdma
from support import OFFSETS, capture, config_for, data_of, random_packets, run_receiver

LONG_GUARD = dict(guard_length=80)
SHORT_SLOTS = {
    "scbt": dict(spreading_factor=8, block_length=112, guard_length=16),
    "ds": dict(spreading_factor=32, block_length=224, guard_length=12, burst_length=4),
    "mcbs": dict(spreading_factor=4, block_length=124, tones=128, guard_length=16),
    "jtrd": dict(block_length=128, guard_length=16, burst_length=4),
    "hsdpa": dict(block_length=2016),
}
PACKETS = random_packets(12, 333) + random_packets(5, 41) + random_packets(2, 1400)


@pytest.mark.parametrize("waveform", SHORT_SLOTS)
def test_a_guard_of_80_chips_absorbs_an_echo_of_60(waveform):
    config = config_for(waveform, **LONG_GUARD)
    echo = dict(delays=[0, 60 / 2.5e6], powers_db=[0, -2], snr_db=25, seed=3, **OFFSETS)
    assert data_of(stcdma.loopback(PACKETS, config, **echo)) == PACKETS


@pytest.mark.parametrize("waveform", SHORT_SLOTS)
def test_slots_under_2500_chips(waveform):
    config = config_for(waveform, **SHORT_SLOTS[waveform])
    assert config.burst_chips() < 2500
    arrived = stcdma.loopback(PACKETS, config, channel="ped-a", snr_db=25, seed=2, **OFFSETS)
    assert data_of(arrived) == PACKETS


def test_a_packet_may_need_more_than_255_short_slots():
    config = config_for("scbt", codes=1, modulation="bpsk", **SHORT_SLOTS["scbt"])
    packets = random_packets(1, 4096)
    assert data_of(stcdma.loopback(packets, config, channel="awgn")) == packets


def test_ends_that_differ_are_told_how(capfd):
    heard, frames, _ = capture(config_for("scbt", **LONG_GUARD), PACKETS, channel="awgn")
    packets, counters = run_receiver(heard)
    assert (packets, counters["frames_mismatched"]) == ([], len(frames))
    assert "".join(capfd.readouterr()).count("guard_length 80, not 24") == 1


@pytest.mark.parametrize(
    "fields, name",
    [
        (dict(guard_length=2), "guard_length"),
        (dict(spreading_factor=128), "spreading_factor"),
        (dict(pilot=False), "pilot"),
        (dict(burst_length=9), "burst_length"),
        (dict(spreading_factor=4, block_length=16, guard_length=8), "block_length"),
    ],
)
@pytest.mark.parametrize("block", ["downlink_tx", "downlink_rx", "packet_framer"])
def test_impossible_dimensions_are_refused_by_name(block, fields, name):
    config = stcdma.link_config(**fields)
    assert not config.fits_link()
    with pytest.raises(ValueError, match=f"{block}.*{name}"):
        getattr(stcdma, block)(config)
