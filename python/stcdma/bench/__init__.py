# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's speed beside GNU Radio's OFDM, as stcdma bench measures it."""

from .runs import measure_speed as measure_speed
from .runs import worst_case_rate as worst_case_rate
