# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the build tree's gnuradio.stcdma ahead of an installed one. Only ./run uses it."""

import os

try:
    import gnuradio
except ImportError:
    pass  # Another interpreter, started under ./run exec.
else:
    gnuradio.__path__.insert(0, os.path.join(os.path.dirname(__file__), "gnuradio"))
