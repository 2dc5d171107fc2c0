# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a closed loop's lead time as short as the host sustains."""

import time
from typing import Any

_LONGEST_LEAD = 0.1
_SHORTEST_LEAD = 0.003
_CALM_SECONDS = (0.3, 5)  # Before the next step down: until a burst is late, and from then on.


class LeadControl:
    """Lengthens the lead of a burst_timer or duplex_link whenever a burst was late.

    With `relax`, it shortens it again while none is, which suits a link that sends a late
    frame's packets again. Call update() several times a second.
    """

    def __init__(self, block: Any, watch: Any, lead: float, relax: bool = False):
        self._block, self._watch, self._relax = block, watch, relax
        self.lead = lead
        self._troubles = 0
        self._changed = time.monotonic()

    def update(self) -> None:
        troubles = self._watch.late_bursts + self._watch.underflows
        if troubles > self._troubles:
            self.lead = min(1.25 * self.lead, _LONGEST_LEAD)
        elif self._relax and time.monotonic() - self._changed > _CALM_SECONDS[troubles > 0]:
            self.lead = max(0.8 * self.lead, _SHORTEST_LEAD)
        else:
            return
        self._troubles, self._changed = troubles, time.monotonic()
        self._block.set_lead(self.lead)

    def exhausted(self) -> bool:
        """Whether bursts are late even at the longest lead."""
        return self.lead >= _LONGEST_LEAD
