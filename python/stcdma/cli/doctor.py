# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma doctor"""

import argparse
import os
import tempfile

from gnuradio import blocks, gr

from ..stcdma_python import link_config
from . import flags as shared
from .bench import HEADROOM, INTERFERER
from .console import Result
from .host_checks import Finding, check_host, finding


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sample-rate", type=shared.quantity, help="that you plan to use (5M)")
    shared.add_radio_flags(parser, transmits=False, receives=True)


def _run_first_flowgraph() -> None:
    """In a scratch HOME, since GNU Radio writes a preference there on a process's first."""
    saved = dict(os.environ)
    with tempfile.TemporaryDirectory() as folder:
        for name in ("HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_STATE_HOME"):
            os.environ[name] = folder
        try:
            graph = gr.top_block()
            graph.connect(blocks.vector_source_b([0]), blocks.null_sink(1))
            graph.run()
        finally:
            os.environ.clear()
            os.environ.update(saved)


def _check_speed(rate: float) -> tuple[Finding, float]:
    from .bench_cases import Receiver

    timing = Receiver(0.2, "scbt", snr_db=None, interference=INTERFERER).run()
    held = HEADROOM * timing.samples / timing.wall
    detail = f"holds about {held / 1e6:.0f} MS/s of scbt at worst; stcdma bench has the others"
    fix = f"--sample-rate {max(held // 1e5, 1) / 10:g}M, or less"
    return finding("CPU", held >= rate, detail, fix, "fault"), held


def run(flags: argparse.Namespace) -> Result:
    """check this host, and a radio if one is named; transmits and changes nothing"""
    rate = link_config(sample_rate=flags.sample_rate).sample_rate
    shared.refuse_radio_flags(flags)
    findings = list(check_host())
    _run_first_flowgraph()
    speed, held = _check_speed(rate)
    findings.append(speed)
    if flags.usrp:
        from .radio_checks import check_radio

        flags.freq = 2.45e9 if flags.freq is None else flags.freq
        findings += check_radio(flags, rate)
    lines = []
    for name, status, detail, fix in findings:
        lines.append(f"{status:8}{name:20}{detail}")
        if fix:
            lines.append(f"{'':8}{'  to mend it:':20}{fix}")
    if not flags.usrp:
        lines.append("No radio was looked for. Name one with --usrp, such as --usrp type=b200.")
    fields = {"checks": [each._asdict() for each in findings], "highest_sample_rate": held}
    return Result(fields, "\n".join(lines), all(each.status != "fault" for each in findings))
