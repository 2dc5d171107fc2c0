# SPDX-License-Identifier: GPL-3.0-or-later
"""Every argument of every block, with each waveform and receiver that the block has."""

import functools
import re
from functools import partial
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr, stcdma
from namespaces import namespace
from rig import Rig, digest, given, hard_snr
from support import WAVEFORMS, capture, config_for, gaussian, qpsk, random_packets, wait_until


@functools.cache
def arguments_by_block():
    return {
        name: re.findall(r", (\w+): ", block.__init__.__doc__.split("->")[0])
        for name, block in vars(stcdma.stcdma_python).items()
        if isinstance(block, type) and hasattr(block, "to_basic_block") and name[0] != "_"
    }


def rig(block, mode, run, changes, **base):
    return Rig(block, mode, arguments_by_block()[block], run, changes, base)


# Transmitters.


def transmitted(kind, waveform, **arguments):
    """What it accepts of a flood, and the start of what it sends."""
    block, graph = getattr(stcdma, kind)(config_for(waveform), **arguments), gr.top_block()
    accepted = [block.send(packet) for packet in random_packets(6)]
    block.close()
    ports = block.output_signature().max_streams()
    sink = stcdma.array_sink(ports)
    stcdma.connect_chain(graph, block, sink)
    graph.run()
    return accepted, digest(sink.data())


QUEUE = dict(queue_depth=2, max_delay=1e-3)
TRANSMITTERS = [
    rig(kind, waveform, partial(transmitted, kind, waveform),
        QUEUE | dict(lead_in=7, fill_idle=True))
    for kind in ("downlink_tx", "packet_framer")
    for waveform in ("scbt", "ds", "mcbs", "hsdpa")
]  # fmt: skip


@functools.cache
def clean_frames():
    return stcdma.transmit(random_packets(4))


def built(**arguments):
    config = stcdma.link_config()
    framer, graph, sink = stcdma.packet_framer(config), gr.top_block(), stcdma.array_sink(2)
    framer.send(b"one")
    framer.close()
    waveform = stcdma.block_spreader(config), stcdma.zp_alamouti_encoder(config)
    stcdma.connect_chain(graph, framer, *waveform, stcdma.frame_builder(config, **arguments), sink)
    graph.run()
    return digest(sink.data())


def timed(clock=lambda: 5.0, **arguments):
    tags = [(at, "burst_len", pmt.from_long(4000)) for at in (0, 4000)]
    graph, sink = gr.top_block(), stcdma.array_sink(2)
    # The radio's time stands still until the last burst is out, and then lets the timer end.
    now = lambda: clock() + 100 * (len(sink.tags) >= 4)  # noqa: E731
    timer = stcdma.burst_timer(stcdma.link_config(), now, **arguments)
    stcdma.connect_chain(graph, stcdma.array_source(gaussian((2, 8000)), tags), timer, sink)
    graph.start()
    wait_until(lambda: sink.data().shape[1] >= 8000)
    graph.stop()
    graph.wait()
    return sorted((at, key, str(value)) for at, key, value in sink.tags)


# Receivers.


@functools.cache
def hard_frames(waveform):
    """Near the threshold and under a tone, with a frame of another waveform at the end."""
    config = config_for(waveform, users=2, modulation="16qam", frame_slots=1)
    packets = [(i % 2, packet) for i, packet in enumerate(random_packets(24))]
    heard = capture(config, packets, snr_db=hard_snr(waveform), interference="tone:3", seed=3)[0]
    config = stcdma.link_config("ds" if waveform != "ds" else "scbt", users=3)
    other = stcdma.transmit([(2, b"other")], config)
    return np.hstack([heard, stcdma.propagate(other, channel="awgn")])


def outcome(graph, source, counted):
    sink = stcdma.packet_sink()
    graph.msg_connect(source, "symbols", sink, "packets")
    graph.run()
    symbols = []
    while not pmt.is_null(message := sink.pop()):
        symbols += pmt.c32vector_elements(pmt.cdr(message))
    return counted.counters(), digest(symbols)


def received(waveform, **arguments):
    graph, block = gr.top_block(), stcdma.downlink_rx(config_for(waveform), **arguments)
    stcdma.connect_chain(graph, stcdma.array_source(hard_frames(waveform)), block)
    return outcome(graph, block, block)


def other_receiver(waveform, receiver):
    return "none" if waveform == "jtrd" else {
        "scbt": ("zf", "training"), "ds": ("zf", "training"), "mcbs": ("zf-ptle", "mmse-ptle"),
        "hsdpa": ("ml", "lmmse"),
    }[waveform][receiver in ("zf", "zf-ptle", "ml")]  # fmt: skip


def receiver_rig(waveform, receiver):
    changes = dict(user=1, receiver=other_receiver(waveform, receiver), passes=1)
    changes |= dict(any_waveform=False, suppression=False, work_budget=1e-4)
    changes |= dict(scrambler="deterministic", forgetting=0.9)
    made = rig("downlink_rx", f"{waveform} {receiver}", partial(received, waveform), changes)
    made.base["receiver"] = receiver
    if receiver != stcdma.link_config(waveform).receivers()[0]:
        # The other settings act before or after the equalizer.
        made.names = ["receiver", "passes", "scrambler", "forgetting"]
    return made


STAGES = {
    "scbt": "zp_alamouti_decoder per_tone_equalizer block_despreader",
    "ds": "zp_alamouti_decoder chip_equalizer despreader",
    "mcbs": "multicarrier_demodulator block_despreader alamouti_combiner block_equalizer",
    "hsdpa": "mimo_chip_equalizer despreader spatial_detector",
}


def stage(name, config, subject, arguments):
    if name != subject:  # The two halves of hsdpa's receiver take one name.
        shared = {name, subject} == {"mimo_chip_equalizer", "spatial_detector"}
        arguments = {"receiver": arguments["receiver"]} if shared else {}
    return getattr(stcdma, name)(config, **arguments)


def unfolded(waveform, subject, **arguments):
    config, graph, monitor = config_for(waveform), gr.top_block(), stcdma.link_monitor(1)
    names = ["frame_synchronizer", *STAGES[waveform].split(), "packet_decoder"]
    chain = [stage(name, config, subject, arguments) for name in names]
    stcdma.connect_chain(graph, stcdma.array_source(hard_frames(waveform)), *chain)
    graph.msg_connect(chain[-1], "status", monitor, "decoded")
    return outcome(graph, chain[-1], monitor)


SENDING_STAGES = {
    "scbt": "block_spreader zp_alamouti_encoder",
    "ds": "spreader zp_alamouti_encoder",
    "mcbs": "linear_precoder tone_alamouti_encoder block_spreader multicarrier_modulator",
    "hsdpa": "spreader stream_precoder",
}


def without_frames(waveform, subject, **arguments):
    sizes = {
        "ds": dict(data_codes=9),
        "mcbs": dict(block_length=8, tones=16, guard_length=4),
        "hsdpa": dict(block_length=224),
    }
    config = stcdma.link_config(waveform, "paper", **sizes.get(waveform, {}))
    chain = [getattr(stcdma, name)(config) for name in SENDING_STAGES[waveform].split()]
    chain.append(stcdma.mimo_channel(config=config, snr_db=-2))
    for name in STAGES[waveform].split():
        chain.append(stage(name, config, subject, arguments))
    return digest(stcdma.run_blocks(chain, qpsk(4 * config.burst_symbols())))


EQUALIZERS = {
    "per_tone_equalizer": "scbt", "chip_equalizer": "ds", "block_equalizer": "mcbs",
    "mimo_chip_equalizer": "hsdpa", "spatial_detector": "hsdpa",
}  # fmt: skip


def equalizer_rig(block, receiver):
    waveform = EQUALIZERS[block]
    changes = dict(passes=1, detect_codes=True, forgetting=0.9, scrambler="deterministic", user=1)
    changes["receiver"] = other_receiver(waveform, receiver)
    run = partial(without_frames, waveform, block)
    return rig(block, receiver, run, changes, receiver=receiver)


def own_chain(**arguments):
    config = stcdma.link_config("ds", "paper")
    chain = [stcdma.spreader(config), stcdma.zp_alamouti_encoder(config)]
    chain += [
        stcdma.mimo_channel(config=config, snr_db=2),
        stcdma.own_equalizer(config, **arguments),
    ]
    return digest(stcdma.run_blocks(chain, qpsk(2 * config.burst_symbols())))


def suppressed(antennas=2, **arguments):
    samples = stcdma.propagate(clean_frames(), interference="wideband:20")[:antennas]
    block = stcdma.interference_suppressor(antennas, **arguments)
    return digest(stcdma.run_blocks([block], samples))


RECEIVERS = [
    *(
        receiver_rig(waveform, receiver)
        for waveform in WAVEFORMS
        for receiver in stcdma.link_config(waveform).receivers()
        if (waveform, receiver) != ("mcbs", "ml")  # Which needs shorter blocks than the link's.
    ),
    *(
        equalizer_rig(block, receiver)
        for block, waveform in EQUALIZERS.items()
        for receiver in stcdma.link_config(waveform).receivers()
    ),
    *(
        rig(block, waveform, partial(unfolded, waveform, block), changes)
        for waveform in STAGES
        for block, changes in (
            ("frame_synchronizer", dict(suppression=False)),
            ("packet_decoder", dict(user=1, work_budget=1e-4)),
        )
    ),
    *(
        rig(block, "in frames", partial(unfolded, waveform, block),
            equalizer_rig(block, "iterative").changes, receiver="iterative")
        for block, waveform in EQUALIZERS.items()
    ),
    *(
        rig("alamouti_combiner", run.__name__, partial(run, "mcbs", "alamouti_combiner"),
            dict(passes=1))
        for run in (unfolded, without_frames)
    ),
    rig("own_equalizer", "", own_chain, dict(receiver="training", passes=1)),
    rig("interference_suppressor", "", suppressed, dict(antennas=1, null_direction=False)),
]  # fmt: skip


# The channel.


def propagated(paper, tx_antennas=2, **arguments):
    config = stcdma.link_config("ds", "paper")
    sent = gaussian((2, 2 * config.burst_chips())) if paper else clean_frames()
    channel = stcdma.mimo_channel(
        config=config if paper else None, tx_antennas=tx_antennas, **arguments
    )
    return digest(stcdma.run_blocks([channel], sent[:tx_antennas]))


PATHS = dict(delays=[0, 4e-7], powers_db=[0, -3])
CHANNEL_CHANGES = dict(
    channel="rayleigh:2", snr_db=3, cfo_hz=100, clock_ppm=3, doppler_hz=9, seed=4,
    sample_rate=given(4e6, cfo_hz=1e3), tx_antennas=1, rx_antennas=3,
    delays=given([0, 8e-7], **PATHS), powers_db=given([0, -9], **PATHS), tx_skew=1e-7,
    rx_skew=1e-7, redraw=6520, signal_power=0.05, interference="tone:3", linewidth_hz=30,
    taps=np.ones((2, 2, 1)).tolist(), samples_per_chip=1, correlation="high",
)  # fmt: skip
CHANNELS = [
    rig("mimo_channel", mode, partial(propagated, False), CHANNEL_CHANGES | changes, **base)
    for mode, base, changes in (
        ("block fading", {}, {}),
        ("Doppler", dict(doppler_hz=20), {}),
        ("awgn", dict(channel="awgn"), {}),
        ("own paths", PATHS, {}),
        ("own taps", dict(taps=gaussian((2, 2, 3)).tolist()), {}),
    )
] + [
    rig("mimo_channel", "paper", partial(propagated, True),
        CHANNEL_CHANGES | dict(samples_per_chip=2))
]  # fmt: skip


# Packets and files.


def file_crosses(source, sink, log=None, store=None):
    for old in Path().glob("*.out"):
        old.unlink()
    Path("file").write_bytes(bytes(900))
    graph, config = gr.top_block(), stcdma.link_config(users=3)
    feeder = stcdma.file_packet_source(**dict(random_packets=2, users=2) | source)
    transmitter, receiver = stcdma.downlink_tx(config), stcdma.downlink_rx(config)
    kept = stcdma.packet_sink(**store or {})
    graph.msg_connect(feeder, "packets", transmitter, "packets")
    graph.msg_connect(transmitter, "demand", feeder, "demand")
    stcdma.connect_chain(graph, transmitter, receiver)
    writer = stcdma.file_packet_sink(**dict(path="copy.out") | sink)
    for block in (kept, writer):
        graph.msg_connect(receiver, "packets", block, "packets")
    logger = stcdma.frame_logger(**log or {"path": "log.out"})
    graph.msg_connect(receiver, "status", logger, "status")
    graph.run()
    files = {path.name: digest(path.read_bytes()) for path in Path().glob("*.out")}
    return sorted(packet.data for packet in stcdma.drain(kept)), files


FILES = [
    rig("file_packet_source", "", lambda **arguments: file_crosses(arguments, {}),
        dict(paths="file", packet_size=40, users=3, repeat=2, random_packets=5, seed=8,
             acknowledged=[0])),
    rig("file_packet_sink", "", lambda **arguments: file_crosses({}, arguments),
        dict(path="other.out", user=1, max_size=10)),
    rig("frame_logger", "", lambda **arguments: file_crosses({}, {}, log=arguments),
        dict(path="other.out")),
    rig("packet_sink", "", lambda **arguments: file_crosses({}, {}, store=arguments),
        dict(depth=1)),
]  # fmt: skip


# One end of a two-way link.


def two_way_end(role="base", clock=lambda: 1.0, **arguments):
    """What it takes of a flood, what it makes of hard frames, and when it first sends."""
    config = stcdma.link_config(fec="ldpc")
    graph, end = gr.top_block(), stcdma.duplex_link(config, role, clock, **arguments)
    accepted = sum(end.send(packet) for packet in random_packets(50))
    sent = stcdma.array_sink(2)
    stcdma.connect_chain(graph, stcdma.array_source(hard_frames("scbt"), repeat=1), end, sent)
    graph.start()
    try:
        wait_until(lambda: sent.tags and pmt.to_python(end.status()).get("waveform") == "ds")
    finally:
        graph.stop()
        graph.wait()
    time = next(sum(pmt.to_python(value)) for _, key, value in sent.tags if key == "tx_time")
    counts = [end.counters()[f"packets_{kind}"] for kind in ("valid", "failed", "recovered")]
    return accepted, counts, time // 5


def made_interface(**arguments):
    arguments = {"address": "10.77.0.1/24"} | arguments
    script = "import os; from gnuradio import stcdma; "
    script += f"block = stcdma.tun_interface(**{arguments}); os.system('ip -4 -o a; ip -o l')"
    with namespace() as inside:
        return inside.run("python3", "-c", script)


def simulated_two_way(**arguments):
    config, packets = stcdma.link_config(fec="ldpc", modulation="16qam"), random_packets(24)
    link = stcdma.stcdma_python._TwoWayLink(config, (False,) * 3, 0.008, **arguments)
    assert all(map(link.send, packets))
    return [len(link.run(0.01)) for _ in range(12)], link.counters()


SIMULATED_TWO_WAY = dict(
    seed=given(5, snr_db=4, doppler_hz=50), receiver="training",
    passes=given(0, snr_db=5, doppler_hz=50), channel="rayleigh:60",
    suppression=given(False, interference="tone:20"), snr_db=0, cfo_hz=1e6,
    clock_ppm=1000, doppler_hz=900, tx_skew=1.2e-5, rx_skew=given(1.2e-5, channel="rayleigh:24"),
    interference="wideband:30:8",
    linewidth_hz=2e4, correlation=given("high", snr_db=5, channel="ped-a", doppler_hz=20),
)  # fmt: skip

OTHERS = [
    Rig("_TwoWayLink", "", list(SIMULATED_TWO_WAY), simulated_two_way, SIMULATED_TWO_WAY,
        dict(snr_db=7)),
    rig("duplex_link", "", two_way_end,
        dict(clock=lambda: 11.0, user=1, lead=6, max_delay=1e-3, receiver="training", passes=0,
             suppression=False, terminals=2, policy="round-robin", scrambler="deterministic",
             forgetting=0.9)),
    rig("tun_interface", "", made_interface,
        dict(address="10.77.1.1/24", interface="other0", mtu=900)),
    rig("link_monitor", "", lambda: stcdma.link_monitor().counters(), {}),
    rig("frame_builder", "", built, dict(lead_in=9)),
    rig("burst_timer", "", timed, dict(clock=lambda: 6.0, lead=0.02, gap=0.01, settling=1e-4)),
]  # fmt: skip

RIGS = TRANSMITTERS + RECEIVERS + CHANNELS + FILES + OTHERS
