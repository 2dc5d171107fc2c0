# SPDX-License-Identifier: GPL-3.0-or-later
"""Connections that several flowgraphs make."""

from typing import Any

from ..stcdma_python import _DeliveryCheck, downlink_rx, file_packet_source


def connect_source(graph: Any, source: file_packet_source, transmitter: Any) -> None:
    graph.msg_connect(source, "packets", transmitter, "packets")
    graph.msg_connect(transmitter, "demand", source, "demand")


def check_delivery(
    graph: Any, source: file_packet_source, receiver: downlink_rx
) -> _DeliveryCheck:
    """A block that counts the receiver's packets whose bytes are those that were sent."""
    check = _DeliveryCheck(source)
    graph.msg_connect(receiver, "packets", check, "packets")
    return check


def zeromq_block(address: str, publish: bool) -> Any:
    from gnuradio import zeromq

    try:
        if publish:
            return zeromq.pub_msg_sink(address, 100, True)
        return zeromq.sub_msg_source(address, 100, False)
    except RuntimeError as error:
        raise ValueError(f"cannot use {address} for feedback: {error}") from None
