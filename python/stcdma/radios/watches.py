# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that count a radio's trouble, and say what to change."""

import ctypes
import math
from typing import Any

import numpy as np
import pmt

from ..arrays import Samples
from ..python_blocks import basic_block, sync_block

# Seconds without a late packet, after which the next one belongs to another burst.
_QUIET_TIME = 0.05


def _field(fields: Any, name: str) -> Any:
    return pmt.dict_ref(fields, pmt.intern(name), pmt.PMT_NIL)


class transmit_watch(basic_block):
    """Counts a usrp_sink's late bursts, underflows and sequence errors.

    Connect its async_msgs to `in`. A radio reports on each channel, and each late packet
    by itself. Such a run of reports counts once, as whatever started it.
    """

    def __init__(self) -> None:
        super().__init__("transmit_watch", None, None)
        self.late_bursts = 0
        self.underflows = 0
        self.sequence_errors = 0
        self._last_error = -math.inf  # A time on the radio's clock.
        self._last_kind = ""
        self._last_channel = 0
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)
        # A usrp_sink reports for as long as it exists, and aborts the process if its
        # subscriber has gone. So this small block is never freed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self))

    def count(self, message: Any) -> None:
        fields = pmt.cdr(message)
        events = str(_field(fields, "event_code"))
        kind = next((k for k in ("underflow", "seq_error", "time_error") if k in events), None)
        if kind is None:
            self._last_error = -math.inf  # A burst has ended well.
            return
        stamp, port = _field(fields, "time_spec"), _field(fields, "channel")
        time = sum(pmt.to_python(stamp)) if pmt.is_pair(stamp) else math.nan
        channel = pmt.to_uint64(port) if pmt.is_uint64(port) else 0
        echo = kind == self._last_kind and channel != self._last_channel
        if not (abs(time - self._last_error) < _QUIET_TIME and (echo or kind == "time_error")):
            self.underflows += kind == "underflow"
            self.sequence_errors += kind == "seq_error"
            self.late_bursts += kind == "time_error"
            self._last_kind, self._last_channel = kind, channel
        self._last_error = time

    def counts(self) -> dict[str, int]:
        return {
            name: getattr(self, name)
            for name in ("late_bursts", "underflows", "sequence_errors")
        }

    def warnings(self) -> list[str]:
        """What has gone wrong so far, and what to change."""
        advice = {
            "bursts were late and dropped: raise --lead-time, or lower --sample-rate": (
                self.late_bursts
            ),
            "the transmitter underflowed: lower --sample-rate, or free the CPU": self.underflows,
            "samples were lost on their way to the radio: check its cable, and run stcdma "
            "doctor for the socket buffers": self.sequence_errors,
        }
        return [text for text, count in advice.items() if count]


class receive_watch(sync_block):
    """Watches a usrp_source's outputs for clipping and overflows."""

    def __init__(self, channels: int, sample_rate: float):
        super().__init__("receive_watch", [np.complex64] * channels, None)
        self._rate = sample_rate
        self._origin: float | None = None
        self._clipped = 0
        self.samples = 0
        self.overflows = 0

    def work(self, inputs: list[Samples], _: Any) -> int:
        count = len(inputs[0])
        for samples in inputs:
            self._clipped += int(np.count_nonzero(np.abs(samples.real[::8]) > 0.99))
        # UHD's messages are rate-limited, but every gap moves the time stamps.
        for tag in self.get_tags_in_window(0, 0, count, pmt.intern("rx_time")):
            origin = sum(pmt.to_python(tag.value)) - tag.offset / self._rate
            if self._origin is not None and origin - self._origin > 0.5 / self._rate:
                self.overflows += 1
            self._origin = origin
        self.samples += count
        return count

    def warnings(self) -> list[str]:
        """What has gone wrong so far, and what to change."""
        clipping = "the receiver is clipping: lower the gain, or add an attenuator"
        overflow = (
            "the receiver overflowed and lost samples: lower --sample-rate "
            "(stcdma bench tells how far), or free the CPU"
        )
        clips = self._clipped > max(50, 1e-5 * self.samples)
        return [text for text, found in ((clipping, clips), (overflow, self.overflows)) if found]
