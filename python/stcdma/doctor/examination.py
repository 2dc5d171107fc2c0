# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the checks of the host, its speed and a radio together."""

import os
import tempfile

from gnuradio import blocks, gr

from ..bench import worst_case_rate
from ..radios import RadioSettings
from ..running import Outcome, run_to_end
from ..stcdma_python import link_config
from .host import check_host, finding
from .radio import check_radio


def _run_first_flowgraph() -> None:
    """In a scratch HOME, since GNU Radio writes a preference there on a process's first."""
    saved = dict(os.environ)
    with tempfile.TemporaryDirectory() as folder:
        for name in ("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_STATE_HOME"):
            os.environ[name] = folder
        try:
            graph = gr.top_block()
            graph.connect(blocks.vector_source_b([0]), blocks.null_sink(1))
            run_to_end(graph)
        finally:
            os.environ.clear()
            os.environ.update(saved)


def examine(radio: RadioSettings | None = None, sample_rate: float | None = None) -> Outcome:
    """Checks the host and the radio, as stcdma doctor.

    The outcome's `checks` each have a name, status, detail and fix. It is complete with no fault.
    """
    rate = link_config(sample_rate=sample_rate).sample_rate
    findings = list(check_host())
    _run_first_flowgraph()
    held = worst_case_rate()
    detail = f"holds about {held / 1e6:.0f} MS/s of scbt at worst; stcdma bench has the others"
    fix = f"--sample-rate {max(held // 1e5, 1) / 10:g}M, or less"
    findings.append(finding("CPU", held >= rate, detail, fix, "fault"))
    findings += check_radio(radio, rate) if radio else []
    fields = {"checks": [each._asdict() for each in findings], "highest_sample_rate": held}
    return Outcome(fields, all(each.status != "fault" for each in findings))
