# SPDX-License-Identifier: GPL-3.0-or-later
"""Each kind of board is set up so that a file crosses it, and none at full power."""

import itertools

import pytest
from gnuradio import stcdma, uhd
from gnuradio.stcdma import radios, transfer

SERIALS = itertools.count()
pytestmark = pytest.mark.usefixtures("fresh_air")


def settings(args, **more):
    return radios.RadioSettings(f"type=virtual,serial=board{next(SERIALS)},{args}", 2.45e9, **more)


@pytest.mark.parametrize("model", ["x310", "2974", "n320", "e320", "x410", "n210"])
def test_a_board_reaches_the_default_rate_and_carries_packets(model):
    radio = settings(f"model={model}")
    outcome = transfer.loop_files(transfer.Payload(packets=30), through=(radio, radio))
    assert outcome.packets_ok == 30 and not any("sample rate" in x for x in outcome.warnings)


@pytest.mark.parametrize("model", ["b210", "x310", "n310", "n320", "e320", "x410", "n210"])
def test_the_default_gain_is_far_from_full_power_and_one_beyond_it_is_refused(model):
    radio = radios.Radio(settings(f"model={model}"), stcdma.link_config(), True)
    top = radio.gain_range()[1]
    assert radio.block.get_gain(0) < top - 10
    with pytest.raises(ValueError, match="full power"):
        radios.Radio(settings(f"model={model}", gain=top + 1), stcdma.link_config(), True)


def test_an_empty_slot_is_no_channel():
    with pytest.raises(ValueError, match="--rx-antennas 1"):
        radios.Radio(settings("model=x310-single"), stcdma.link_config(), False)


def test_a_twinrx_listens_on_two_antennas():
    radio = radios.Radio(settings("model=x310-twinrx"), stcdma.link_config(), False)
    assert [radio.block.get_antenna(channel) for channel in (0, 1)] == ["RX1", "RX2"]


def test_two_n210_need_the_cable_or_an_external_reference():
    with pytest.raises(ValueError, match="--clock-source external"):
        radios.Radio(settings("model=n210,mimo_cable=0"), stcdma.link_config(), False)
    apart = settings("model=n210,mimo_cable=0", clock_source="external")
    radio = radios.Radio(apart, stcdma.link_config(), False)
    assert [radio.block.get_clock_source(board) for board in (0, 1)] == ["external"] * 2


def test_the_setup_block_keeps_the_gain_and_ties_two_n210_together():
    sink = uhd.usrp_sink(settings("model=n210").args, uhd.stream_args("fc32", channels=[0, 1]))
    sink.set_center_freq(2.45e9, 0)
    sink.set_normalized_gain(0.25, 0)
    radios.usrp_setup(sink, stcdma.link_config())
    assert sink.get_clock_source(1) == "mimo"
    assert sink.get_normalized_gain(1) == pytest.approx(0.25, abs=0.02)


def test_a_b210_with_three_channels_is_refused_before_it_starts():
    radio, config = settings(""), stcdma.link_config(tx_antennas=1)
    with pytest.raises(ValueError, match="two channels one way"):
        transfer.loop_files(transfer.Payload(packets=1), config=config, through=(radio, radio))
