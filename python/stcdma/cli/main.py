# SPDX-License-Identifier: GPL-3.0-or-later
"""Parses the command line, runs a command and reports its result."""

import argparse
import contextlib
import json
import os
import re
import signal
import sys
from typing import Any, NoReturn, Sequence

from ..stcdma_python import __version__
from . import bench, demo, doctor, error_rates, loopback, measure, net, receive, reproduce, transmit
from .console import Console, Result, printable, tell
from .flags import uses_standard_output
from .unused import warning_of_unused


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any):
        super().__init__(allow_abbrev=False, **options)
        # This pattern makes -12k and -2:2:10 values, not flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="stcdma",
        description="A 2x2 space-time coded CDMA downlink. Start with: stcdma demo",
        epilog="Exit status: 0 done, 1 data is missing, 2 bad input, or a failed radio or disk.",
    )
    parser.add_argument("--version", action="version", version=f"stcdma {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, add_flags, run in (
        ("demo", demo.add_flags, demo.run),
        ("loopback", loopback.add_flags, loopback.run),
        ("tx", transmit.add_flags, transmit.run),
        ("rx", receive.add_flags, receive.run),
        ("net", net.add_flags, net.run),
        ("measure", measure.add_flags, measure.run),
        ("ber", error_rates.add_ber_flags, error_rates.run_ber),
        ("reproduce", reproduce.add_flags, reproduce.run),
        ("bench", bench.add_flags, bench.run),
        ("doctor", doctor.add_flags, doctor.run),
    ):
        command = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        add_flags(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.set_defaults(run=run, parser=command, pipes=name in ("loopback", "tx", "rx"))
    return parser


def _run(arguments: argparse.Namespace) -> Result:
    # Libraries print to standard output, which must hold the result alone.
    sys.stdout.flush()
    output = arguments.standard_output = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.closing(Console()) as console:
            result: Result = arguments.run(arguments, console)
        return result
    finally:
        sys.stdout.flush()
        os.dup2(output, 1)
        os.close(output)


def main(argv: Sequence[str] | None = None) -> int:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As under nohup.
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    try:
        arguments = build_parser().parse_args(argv)
        piped = uses_standard_output(arguments)
        with warning_of_unused(arguments, vars(arguments).pop("parser")):
            result = _run(arguments)
        text = "\n".join(map(printable, result.text.split("\n")))
        print(
            json.dumps(result.fields, allow_nan=False) if arguments.json else text,
            file=sys.stderr if piped else sys.stdout,
            flush=True,
        )
    except KeyboardInterrupt:
        tell("interrupted")
        if "--json" in (sys.argv if argv is None else argv):
            print(json.dumps({"complete": False}))
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 1
    except (ValueError, OSError, MemoryError) as error:
        tell(" ".join(str(error).split()) or "out of memory")
        return 2
    return 0 if result.complete else 1
