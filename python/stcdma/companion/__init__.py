# SPDX-License-Identifier: GPL-3.0-or-later
"""What the module's blocks need inside GNU Radio Companion, and in the programs that it writes.

cmake/grc_blocks.py puts the calls into the blocks' descriptions. Scripts need none of this.
"""

from .callbacks import as_callback as as_callback
from .callbacks import names_function as names_function
from .callbacks import without_literals as without_literals
from .configuration import configuration as configuration
from .live import change as change
from .live import hold as hold
from .live import reconfigure as reconfigure
from .live import remember as remember
from .ports import edited_config as edited_config
from .ports import port_count as port_count
