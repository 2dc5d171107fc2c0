# SPDX-License-Identifier: GPL-3.0-or-later
"""Which changes of a link_config a running block can bear without being told of them."""

from typing import Any

from .. import stcdma_python as blocks
from ..stcdma_python import link_config

# Each frame's header carries these to every block after the framer.
_IN_THE_HEADER = {
    "users", "codes", "modulation", "code_rate", "fec", "second_modulation", "second_code_rate",
    "streams", "precoding_weight", "frame_slots", *blocks.USER_LISTS,
}  # fmt: skip
_OF_THE_SAMPLES = {"sample_rate", "tx_antennas", "rx_antennas"}
_OF_THE_RECEIVER = {"sample_rate", "rx_antennas", "cell"}


def is_transmitter(block: Any) -> bool:
    return isinstance(block, blocks.link_settings)


def _fixed_in_receiver(made_with: dict[str, Any], new: link_config) -> set[str]:
    old = made_with["config"]
    named = made_with["receiver"]
    fixed = set(_OF_THE_RECEIVER)
    if not made_with["any_waveform"] or (
        named and not callable(named) and named not in new.receivers()
    ):
        fixed.add("waveform")
    # Only a profile's dimensions can be read from the header.
    if not new._has_named_profile():
        fixed |= old.as_dict().keys() - _IN_THE_HEADER - {"feedback"}
    return fixed


def field_in_the_way(
    block: Any, made_with: dict[str, Any], new: link_config, followed: bool
) -> str | None:
    """A field of `new` that the block would need to be made anew for.

    `followed` says that a transmitter takes the change, and puts it in its frames.
    """
    before, after = made_with["config"].as_dict(), new.as_dict()
    if not followed or isinstance(block, blocks.duplex_link):
        fixed = set(before)
    elif isinstance(block, blocks.downlink_rx):
        fixed = _fixed_in_receiver(made_with, new)
    elif isinstance(block, (blocks.mimo_channel, blocks.burst_timer)):
        fixed = _OF_THE_SAMPLES
    else:
        fixed = before.keys() - _IN_THE_HEADER
    names = ["waveform", "profile", *before]  # The dimensions follow the first two.
    return next((name for name in names if name in fixed and before[name] != after[name]), None)
