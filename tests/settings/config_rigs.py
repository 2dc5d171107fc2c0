# SPDX-License-Identifier: GPL-3.0-or-later
"""Every field of link_config on the link and in the lab, and every setting of a radio."""

import dataclasses
import inspect
from functools import partial

import pmt
from gnuradio import gr, stcdma
from gnuradio.stcdma import lab, radios
from rig import Rig, digest, given
from support import WAVEFORMS, random_packets

FIELDS = list(stcdma.link_config().as_dict())


def field_changes(config):
    other = {
        "waveform": "ds" if config.waveform == "scbt" else "scbt",
        "spreading_factor": config.spreading_factor // 2,
        "data_codes": 3,
        "pilot": not config.pilot,
        "block_length": config.block_length - (2 if config.block_length < 20 else 16),
        "guard_length": config.guard_length + 2,
        "burst_length": config.burst_length + 1,
        "oversampling": 3 - config.oversampling,
        "tx_antennas": 3 - config.tx_antennas,
        "feedback": not config.feedback,
    }
    return other | dict(
        tones=320, precoder="fft", guard="zp", equalizer_length=8, streams=1, precoding_weight=1,
        equalizer_delay=given(5, equalizer_length=8) if config.waveform == "hsdpa" else 2,
        rx_antennas=3, cell=9, users=2, codes=2, modulation="16qam", code_rate="3/4",
        second_modulation="bpsk", second_code_rate="2/3", frame_slots=1,
        feedback_delay=given(3, frame_slots=1),
        feedback_timeout=500, sample_rate=4e6, fec="ldpc", profile="long-echo",
        user_power_db=given([0, -6], users=2), user_codes=given([1, 2], users=2),
        user_modulation=given(["qpsk", "16qam"], users=2),
        user_code_rate=given(["1/2", "3/4"], users=2),
    )  # fmt: skip


def over_the_link(**fields):
    config = stcdma.link_config(**fields)
    if config.feedback and "feedback_timeout" not in fields:
        config = config.replace(feedback_timeout=600)  # For a busy machine.
    graph, sent = gr.top_block(), stcdma.array_sink(config.tx_antennas)
    transmitter, receiver = stcdma.downlink_tx(config), stcdma.downlink_rx(config)
    for index, packet in enumerate(random_packets(9)):
        transmitter.send(packet, index % config.users)
    transmitter.close()
    channel = dict(channel="ped-b", doppler_hz=3)
    stcdma.scripting.connect_simulated_link(graph, config, transmitter, receiver, **channel)
    stcdma.connect_chain(graph, transmitter, sent)
    graph.run()
    status = pmt.to_python(receiver.status())
    return digest(sent.data()), status["evm_db"], status["snr_db"]


def in_the_lab(**settings):
    experiment = lab.Experiment(**settings)
    trial = experiment.trial()
    errors = [trial.run(snr_db, 1, 0, 4) for snr_db in (-4, 2, 8)]
    return errors, experiment.bits_per_burst


def lab_rig(scheme, receiver):
    config = lab.Experiment(scheme).config
    own = [name for name in inspect.signature(lab.Experiment).parameters if name != "dimensions"]
    changes = field_changes(config) | dict(
        waveform="hsdpa" if scheme == "jtrd" else "jtrd", receiver="none", users=3,
        channel="rayleigh:2", preset=given("air", tx_antennas=config.tx_antennas),
        passes=1, scrambler="deterministic",
        channel_error_db=0, channel_age=0.2, sample_rate=4e6, doppler_hz=300, correlation="high",
    )  # fmt: skip
    # The fields are those of the scheme, whichever its receiver.
    first = receiver == stcdma.stcdma_python._lab_receivers(scheme)[0]
    names = list(dict.fromkeys(own + FIELDS)) if first else ["passes", "scrambler"]
    base = dict(waveform=scheme, receiver=None if first else receiver)
    if receiver == "ml" and scheme == "mcbs":
        base |= dict(block_length=8, tones=16, guard_length=4, channel="rayleigh:4")
    return Rig("lab.Experiment", f"{scheme} {receiver}", names, in_the_lab, changes, base)


def radio_state(transmit, **settings):
    radio = radios.open_radio(radios.RadioSettings(**settings), stcdma.link_config(), transmit)
    state = [radio.get_center_freq(0), radio.get_gain(0), radio.get_antenna(0)]
    state += [radio.get_subdev_spec(0), radio.get_clock_rate(), radio.get_usrp_info(0)]
    return state + [radio.get_clock_source(0), radio.get_time_source(0)]


RADIO_CHANGES = dict(
    args="type=virtual,model=x310,serial=other", frequency=2.4e9, gain=7, subdev="A:B A:A",
    antenna="TX/RX", master_clock=10e6, clock_source="external", time_source="external",
    lo_offset=1e9,
)  # fmt: skip

RIGS = [
    *(
        Rig("link_config", name, FIELDS, over_the_link, field_changes(stcdma.link_config(name)),
            dict(waveform=name))
        for name in WAVEFORMS
    ),
    *(
        lab_rig(scheme, receiver)
        for scheme in lab.SCHEMES
        for receiver in stcdma.stcdma_python._lab_receivers(scheme)
    ),
    Rig("RadioSettings", "", [each.name for each in dataclasses.fields(radios.RadioSettings)],
        partial(radio_state, False), RADIO_CHANGES,
        dict(args="type=virtual,serial=settings", frequency=2.45e9)),
]  # fmt: skip
