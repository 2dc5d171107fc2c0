# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks a host and a radio, as stcdma doctor does. Nothing is transmitted or changed."""

from .examination import examine as examine
