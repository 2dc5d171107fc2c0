# SPDX-License-Identifier: GPL-3.0-or-later
"""stcdma reproduce"""

import argparse
import itertools
import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..files import write_text
from ..lab.complexity import Cost, costs
from .console import Console, Result
from .error_rates import add_runner_flags, runner_of
from .flags import number

if TYPE_CHECKING:
    from ..lab.claims import Claim

_COMPLEXITY = "complexity"
_NAMES = "leus2004, tomeba2007, petre2002, petre2004 or shenoy2008"


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("papers", nargs="*", metavar="PAPER",
        help=f"{_NAMES}, or a waveform's name; {_COMPLEXITY} gives only that table of petre2004 "
        "(all)")  # fmt: skip
    add("--output", default="stcdma-figures", metavar="DIR", help="the folder (stcdma-figures)")
    add("--effort", type=number, default=1, help="scales the bursts; 0.1 is a quick look (1)")
    add_runner_flags(parser)


def _value(value: float | None, unit: str) -> str:
    return "not reached" if value is None else f"{value:.3g} {unit}"


def _claim_line(claim: "Claim") -> str:
    claimed = "" if claim.claimed is None else f"{claim.claimed:g}"
    line = f"  {claim.claim:54} {claimed:>6} {_value(claim.measured, claim.unit):>19}  "
    line += f"{claim.verdict:14}  {claim.note}"
    if claim.inferred_agrees is not None:
        agrees = "agrees" if claim.inferred_agrees else "differs"
        line += f"{_value(claim.inferred, claim.unit)}, {agrees}"
    return line.rstrip()


def _cost_lines(found: list[Cost]) -> list[str]:
    titles = f"{'products':>10}{'sums':>10}{'transfers':>11}{'our time':>12}"
    lines = [
        "The paper's complex operations, beside our time on this machine",
        f"{'':12}{'for each channel':^43}{'for each block':^43}".rstrip(),
        f"{'':12}{titles}{titles}",
    ]
    row = "{:10.3g}{:10.3g}{:11.3g}{:9.1f} us"
    for cost in found:
        name, *values = asdict(cost).values()
        halves = (row.format(*part[:3], 1e6 * part[3]) for part in (values[:4], values[4:]))
        lines.append(f"  {name:10}{''.join(halves)}")
    return lines


def run(flags: argparse.Namespace, console: Console) -> Result:
    """redraw the papers' figures and check their claims"""
    from ..lab.claims import Study
    from ..lab.papers import PAPERS

    keys = {name: key for key, x in PAPERS.items() for name in (key, x.waveform, x.name)}
    for name in set(flags.papers) - {*keys, _COMPLEXITY}:
        others = ", ".join(sorted(set(keys) - {x.name for x in PAPERS.values()}))
        raise ValueError(f"PAPER must be {_NAMES}, {_COMPLEXITY}, or one of {others}, not '{name}'")
    if not 0 < flags.effort <= 1000:
        raise ValueError(f"--effort must be above 0 and at most 1000, not {flags.effort}")
    folder = Path(flags.output)
    folder.mkdir(parents=True, exist_ok=True)
    claims: list[dict[str, Any]] = []
    lines = []
    curves = itertools.count(1)

    def announce(text: str) -> None:
        console.progress(next(curves), None, "curve", text)

    chosen = dict.fromkeys(keys[name] for name in flags.papers or PAPERS if name in keys)
    for key in chosen:
        paper, study = PAPERS[key], Study(key, folder, flags.effort, announce, **runner_of(flags))
        paper.run(study)
        titles = f"{'':56} {'paper':>6} {'measured':>19}"
        if any(claim.inferred_agrees is not None for claim in study.claims):
            titles += f"{'':18}on a set-up chosen after the fact"
        lines += [f"{paper.citation}, {paper.journal}", titles, *map(_claim_line, study.claims)]
        about = {"citation": paper.citation, "journal": paper.journal}
        claims += [asdict(claim) | {"verdict": claim.verdict} | about for claim in study.claims]
    fields: dict[str, Any] = {"format": 1, "claims": claims}
    if chosen:
        write_text(folder / "claims.json", json.dumps(fields, indent=1) + "\n")
    if _COMPLEXITY in flags.papers or keys["petre2004"] in chosen:
        found = costs()
        fields[_COMPLEXITY] = rows = list(map(asdict, found))
        table = [rows[0].keys(), *(row.values() for row in rows)]
        text = "".join(",".join(map(str, row)) + "\n" for row in table)
        write_text(folder / f"{keys['petre2004']}-complexity.csv", text)
        lines += _cost_lines(found)
    return Result(fields, "\n".join([*lines, f"figures: {folder}"]))
