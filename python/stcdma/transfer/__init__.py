# SPDX-License-Identifier: GPL-3.0-or-later
"""Files and packets across the link: what stcdma tx, rx, loopback and net do.

Each function returns an Outcome, whose fields are those of the command's --json. Bad input
raises ValueError or OSError. Ctrl-C raises Interrupted, after the files have been closed.
"""

from ..radios import RadioSettings as RadioSettings
from .loopback import loop_files as loop_files
from .network import TwoWayLink as TwoWayLink
from .network import run_network as run_network
from .receiving import receive_file as receive_file
from .sending import send_file as send_file
from .settings import Adaptation as Adaptation
from .settings import Payload as Payload
from .settings import RawSamples as RawSamples
from .settings import ReceiverSettings as ReceiverSettings
from .settings import Uplink as Uplink
from .simulated import simulate_two_way as simulate_two_way
