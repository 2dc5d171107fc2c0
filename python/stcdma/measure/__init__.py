# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates and channel statistics over a sweep: what stcdma measure does.

Its public names are sweep(), Settings and Measurement. The modules are not public.
"""

from .session import Measurement as Measurement
from .session import sweep as sweep
from .settings import Settings as Settings
