# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole link in one call, for scripts and notebooks."""

import gc
from typing import Any, Iterable

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike

from .arrays import Samples, array_sink, array_source, connect_chain, run_blocks
from .packets import Packet as Packet
from .packets import make_packet
from .packets import packet_from_pdu as packet_from_pdu  # noqa: F401
from .running import run_to_end
from .stcdma_python import (
    _drain,
    _is_oversampled,
    downlink_rx,
    downlink_tx,
    link_config,
    mimo_channel,
    packet_sink,
)

_MOST_PACKETS = 1 << 20


def _loaded_transmitter(packets: Iterable[Any], config: link_config) -> downlink_tx:
    if isinstance(packets, (bytes, bytearray, str)):
        raise TypeError("packets must be a list of packets, such as [b'hello']")
    transmitter = downlink_tx(config, queue_depth=_MOST_PACKETS)
    for packet in packets:
        user, data = packet if isinstance(packet, tuple) else (0, packet)
        if not transmitter.send(data, user):
            raise ValueError(f"one call takes at most {_MOST_PACKETS} packets")
    transmitter.close()
    return transmitter


def drain(sink: packet_sink) -> list[Packet]:
    """Takes all the packets that a packet_sink holds."""
    # The collector would walk all the new packets again and again, and find no cycle.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return [make_packet(data, fields) for data, fields in _drain(sink)]
    finally:
        if collecting:
            gc.enable()


def _collect(graph: Any, receiver: downlink_rx) -> list[Packet]:
    sink = packet_sink(10**7)
    graph.msg_connect(receiver, "packets", sink, "packets")
    run_to_end(graph)
    return drain(sink)


def transmit(packets: Iterable[Any], config: link_config = link_config()) -> Samples:
    """The samples, one row for each antenna, that carry these packets.

    A packet is bytes or a uint8 array, for user 0, or a tuple (user, bytes). There is no
    terminal to report back, so jtrd goes as ds and hsdpa keeps its settings.
    """
    transmitter = _loaded_transmitter(packets, config.replace(feedback=False))
    sink = array_sink(config.tx_antennas)
    graph = gr.top_block()
    connect_chain(graph, transmitter, sink)
    run_to_end(graph)
    return sink.data()


def propagate(samples: ArrayLike, **channel: Any) -> Samples:
    """Passes samples through a mimo_channel, which takes the keyword arguments.

    Samples of the link get the link's channel, whatever dimensions a `config` has.
    """
    rows = np.atleast_2d(np.ascontiguousarray(samples, np.complex64))
    channel.setdefault("tx_antennas", len(rows))
    if not channel.get("samples_per_chip") and rows.size and _is_oversampled(rows[0]):
        channel["samples_per_chip"] = 2
    return run_blocks([mimo_channel(**channel)], rows)


def receive(
    samples: ArrayLike, config: link_config = link_config(), **options: Any
) -> list[Packet]:
    """The valid packets in samples that have one row per antenna.

    The keyword arguments go to downlink_rx.
    """
    source = array_source(samples)
    antennas = len(np.atleast_2d(samples))
    receiver = downlink_rx(config.replace(rx_antennas=antennas), **options)
    graph = gr.top_block()
    connect_chain(graph, source, receiver)
    return _collect(graph, receiver)


def loopback(
    packets: Iterable[Any],
    config: link_config = link_config(),
    receiver: Any = "",
    passes: int = 4,
    suppression: bool = True,
    **channel: Any,
) -> list[Packet]:
    """Sends packets over a simulated channel, and returns those that arrive.

    Packets are as for transmit(). Other keyword arguments go to mimo_channel. The feedback
    loop is closed if the configuration asks for it.
    """
    transmitter = _loaded_transmitter(packets, config)
    terminal = downlink_rx(config, receiver=receiver, passes=passes, suppression=suppression)
    graph = gr.top_block()
    connect_simulated_link(graph, config, transmitter, terminal, **channel)
    return _collect(graph, terminal)


def connect_simulated_link(
    graph: Any, config: link_config, transmitter: Any, receiver: Any, **channel: Any
) -> mimo_channel:
    """Joins a downlink_tx and a downlink_rx by a mimo_channel, and by their feedback."""
    for name in channel.keys() & {"sample_rate", "tx_antennas", "rx_antennas"}:
        raise TypeError(f"{name} is a field of the config: give link_config({name}=...)")
    if config.feedback:
        # Reports are useless on a channel that is drawn anew for each frame.
        channel.setdefault("redraw", -1)
        graph.msg_connect(receiver, "feedback", transmitter, "feedback")
    medium = mimo_channel(
        sample_rate=config.sample_rate,
        tx_antennas=config.tx_antennas,
        rx_antennas=config.rx_antennas,
        **channel,
    )
    connect_chain(graph, transmitter, medium, receiver)
    return medium
