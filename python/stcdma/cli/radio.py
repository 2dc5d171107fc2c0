# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens the radio that the flags name, and passes on its driver's warnings."""

import argparse
from typing import Any, Callable

from ..stcdma_python import _collect_uhd_warnings, _take_uhd_warnings, link_config
from .flags import radio_from_flags


def driver_warnings(wait: bool = False) -> list[str]:
    """UHD's new warnings, each on one line. With `wait`, those on their way are included."""
    return [f"UHD: {' '.join(text.split())}" for text in _take_uhd_warnings(wait)]


def open_radio(
    flags: argparse.Namespace, config: link_config, direction: str, warn: Callable[[str], None]
) -> Any:
    """`direction` is tx or rx."""
    from .. import radios

    _collect_uhd_warnings()
    settings = radio_from_flags(flags, direction)
    try:
        return radios.open_radio(settings, config, direction == "tx", warn)
    except ValueError as error:
        # Without its firmware images, UHD only warns and then finds no device.
        error.args = ("; ".join([str(error), *dict.fromkeys(driver_warnings(wait=True))]),)
        raise
