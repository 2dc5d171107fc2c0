# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma doctor"""

import argparse

from ..radios.named import refuse_without_radio
from . import flags as shared
from .console import Console, Result


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sample-rate", type=shared.quantity, help="that you plan to use (5M)")
    shared.add_radio_flags(parser, transmits=False, receives=True)


def run(flags: argparse.Namespace, _: Console) -> Result:
    """check this host, and a radio if one is named; transmits and changes nothing"""
    from ..doctor import examine

    refuse_without_radio(flags)
    flags.freq = 2.45e9 if flags.freq is None else flags.freq
    outcome = examine(shared.radio_of(flags, "rx") if flags.usrp else None, flags.sample_rate)
    lines = []
    for check in outcome.checks:
        lines.append("{status:8}{name:20}{detail}".format(**check))
        if check["fix"]:
            lines.append(f"{'':8}{'  to mend it:':20}{check['fix']}")
    if not flags.usrp:
        lines.append("No radio was looked for. Name one with --usrp, such as --usrp type=b200.")
    return Result(outcome.fields, "\n".join(lines), outcome.complete)
