# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens USRPs for the link through the stock gr-uhd blocks, and watches for trouble."""

from ..running import RadioError as RadioError
from ..stcdma_python import burst_timer as burst_timer
from ..stcdma_python import link_config as link_config
from .choices import device_args as device_args
from .choices import lo_offset as lo_offset
from .choices import tune_request as tune_request
from .lead import LeadControl as LeadControl
from .opening import SETTLING_TIME as SETTLING_TIME
from .opening import RadioSettings as RadioSettings
from .opening import Warn as Warn
from .opening import open_radio as open_radio
from .opening import timer_for as timer_for
from .radio import Radio as Radio
from .radio import usrp_setup as usrp_setup
from .watches import receive_watch as receive_watch
from .watches import transmit_watch as transmit_watch
