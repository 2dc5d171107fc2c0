# SPDX-License-Identifier: GPL-3.0-or-later
"""What a transfer sends, and how its ends are set up."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple, Sequence

from ..files import PathName
from ..receivers import is_own, resolve

PIPE = "-"
# The fields of link_config that both ends must share, where they are not a profile's.
DIMENSIONS = (
    "spreading_factor", "guard_length", "block_length", "burst_length", "tones", "precoder", "guard"
)  # fmt: skip
FEEDBACK_ADDRESS = "tcp://127.0.0.1:28650"
# In seconds.
DEFAULT_LEAD_TIME = 0.05
CLOSED_LOOP_LEAD_TIME = 0.008  # The first lead. It grows if bursts are late.
DEFAULT_TIMEOUT = 20
MAX_DELAY = 0.03


@dataclass(frozen=True)
class Payload:
    """files: One for each user, from user 0. "-" is standard input.

    packets: The packets of random data for each user with no file.
    packet_size: File bytes in a packet, 1 to 4000.
    repeat: How often everything is sent. On a radio, 0 is for ever.
    seed: Seeds the random data and a simulated channel.
    """

    files: Sequence[PathName] = ()
    packets: int = 0
    packet_size: int = 500
    repeat: int = 1
    seed: int = 0

    def __post_init__(self) -> None:
        if isinstance(self.files, str):
            raise TypeError("files must be a list of names")
        if not self.files and not self.packets:
            raise ValueError("give --input FILE, or --packets N of at least 1")


def as_payload(given: Payload | PathName) -> Payload:
    return given if isinstance(given, Payload) else Payload([given])


@dataclass(frozen=True)
class ReceiverSettings:
    """The receiver's settings, which are the arguments of downlink_rx."""

    receiver: str = ""
    passes: int = 4
    suppression: bool = True
    threads: int = 1
    work_budget: float = 1
    scrambler: str = "random"
    forgetting: float = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "receiver", resolve(self.receiver))
        if self.threads > 1 and is_own(self.receiver):
            warnings.warn("threads has no effect with a receiver of your own", stacklevel=3)

    def for_two_way(self) -> dict[str, str | float]:
        if (self.threads, self.work_budget) != (1, 1):
            raise ValueError("--threads and --work-budget are not for a two-way link")
        names = ("receiver", "passes", "suppression", "scrambler", "forgetting")
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class Uplink:
    """Where the terminal answers.

    gain: This end's uplink gain, in dB. None is a little over the middle of the range.
    timeout: Seconds without a new byte of the file after which a transfer gives up. With None
        that is 20, but a terminal waits for its first contact for ever.
    args: UHD's device arguments of a second radio for the uplink.
    """

    frequency: float
    gain: float | None = None
    timeout: float | None = None
    args: str | None = None

    def __post_init__(self) -> None:
        if self.timeout is not None and self.timeout <= 0:
            raise ValueError("--timeout must be over 0")


class Adaptation(NamedTuple):
    """What one end of a two-way link chooses for itself, in place of its configuration's."""

    rate: bool = True
    streams: bool = False
    profile: bool = False


class RawSamples(NamedTuple):
    """Samples written to an open file descriptor, with the antennas interleaved."""

    descriptor: int
    datatype: str = "cf32"


def lead_time_or_usual(lead_time: float | None, closed_loop: bool = False) -> float:
    usual = CLOSED_LOOP_LEAD_TIME if closed_loop else DEFAULT_LEAD_TIME
    return usual if lead_time is None else lead_time
