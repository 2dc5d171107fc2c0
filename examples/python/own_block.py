# SPDX-License-Identifier: GPL-3.0-or-later
"""Unfolds the scbt receiver, and puts a block of your own in place of its despreader.

A sync block passes the link's tags on as they are. This one changes the rate, so it moves
them itself.
"""

from typing import Any

import numpy as np
from gnuradio import gr, stcdma

config = stcdma.link_config("scbt", frame_slots=9)


class matrix_despreader(gr.basic_block):
    """Despreads by a plain matrix product."""

    def __init__(self) -> None:
        super().__init__("matrix_despreader", [np.complex64], [np.complex64])
        self.run = 2 * config.block_length  # Symbols that one code carries in a slot.
        self.chips, self.symbols = 16 * self.run, 15 * self.run
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_output_multiple(self.symbols)
        self.codes = self.measure_codes(config.frame_slots)
        self.slot = 0

    def measure_codes(self, slots: int) -> Any:
        """Each slot's codes, from what the stock spreader makes of single symbols."""
        probes = np.zeros((slots, 15, self.run))
        probes[:, np.arange(15), 1 + np.arange(15)] = 1
        spreader = stcdma.block_spreader(config.replace(pilot=False, data_codes=15))
        chips = stcdma.run_blocks([spreader], probes.ravel())
        return chips.reshape(slots, 16, self.run)[:, :, 1:16]

    def forecast(self, noutput_items: int, inputs: int) -> list[int]:
        return [self.chips]

    def general_work(self, inputs: Any, outputs: Any) -> int:
        for tag in self.get_tags_in_window(0, 0, self.chips):
            self.slot = 0 if str(tag.key) == "frame" else self.slot
            self.add_item_tag(0, self.nitems_written(0), tag.key, tag.value)
        blocks = inputs[0][: self.chips].reshape(16, self.run)
        outputs[0][: self.symbols] = (self.codes[self.slot].conj().T @ blocks).ravel()
        self.slot += 1
        self.consume(0, self.chips)
        return int(self.symbols)


transmitter = stcdma.downlink_tx(config)
sent = [f"packet {number}".encode() * 40 for number in range(40)]
for packet in sent:
    transmitter.send(packet)
transmitter.close()

despreader = matrix_despreader()
decoder, packets = stcdma.packet_decoder(config), stcdma.packet_sink()
graph = gr.top_block()
stcdma.connect_chain(
    graph,
    transmitter,
    stcdma.mimo_channel("veh-a", snr_db=15, cfo_hz=5e3),
    stcdma.frame_synchronizer(config),
    stcdma.zp_alamouti_decoder(config),
    stcdma.per_tone_equalizer(config, "pilot-mmse"),
    despreader,
    decoder,
)
graph.msg_connect(decoder, "packets", packets, "packets")
graph.run()
print(sum(packet.data in sent for packet in stcdma.drain(packets)), "of 40 packets arrived")
