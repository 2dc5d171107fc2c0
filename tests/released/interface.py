# SPDX-License-Identifier: GPL-3.0-or-later
"""Describes the public interface and the transmitter's samples of the module that is imported.

As a script it prints what a release must store beside this file.
"""

import argparse
import importlib
import inspect
import json
import os
import re
from pathlib import Path

import numpy as np
import yaml
from gnuradio import stcdma
from gnuradio.stcdma.cli import main

LINKS = [
    dict(waveform="scbt"),
    dict(waveform="scbt", users=3, modulation="16qam", code_rate="3/4", cell=17),
    dict(waveform="ds", users=15, modulation="bpsk"),
    dict(waveform="mcbs", users=2, codes=4, code_rate="2/3", frame_slots=2),
    dict(waveform="jtrd", modulation="64qam", code_rate="none"),
    dict(waveform="hsdpa", users=2, second_modulation="16qam", precoding_weight=2),
    dict(waveform="hsdpa", streams=1),
]


def _arguments(function):
    """Each as name or name=default."""
    try:
        return [
            p.name + ("" if p.default is p.empty else "=" + repr(p.default).split("(")[0])
            for p in inspect.signature(function).parameters.values()
            if p.kind != p.VAR_KEYWORD
        ]
    except (TypeError, ValueError):
        line = re.sub(r"\(\*\*{.*?}\)", "", (function.__doc__ or "").split("\n")[0])
        found = re.findall(r"(\w+): [^=:]*?(?: = (.*?))?(?=, \w+: |, \*\*|\) ->)", line)
        return [name + ("=" + default if default else "") for name, default in found]


def python_names():
    names = {}
    for suffix in ("", ".lab", ".radios", ".recordings"):
        for name, value in vars(importlib.import_module("gnuradio.stcdma" + suffix)).items():
            home = getattr(value, "__module__", None) or "stcdma"
            if name.startswith("_") or inspect.ismodule(value) or "stcdma" not in home:
                continue
            key = f"stcdma{suffix}.{name}"
            names[key] = _arguments(value) if inspect.isroutine(value) else []
            for base in getattr(value, "__mro__", ()):
                for member in vars(base) if "stcdma" in base.__module__ else ():
                    if member == "__init__" or not member.startswith("_"):
                        one = getattr(value, member, None)
                        names[f"{key}.{member}"] = _arguments(one) if callable(one) else []
    return names


def grc_blocks():
    blocks = {}
    for path in Path(os.environ["GRC_BLOCKS_PATH"].split(":")[0]).glob("stcdma_*.yml"):
        block = yaml.safe_load(path.read_text())
        blocks[block["id"]] = [f"{p['id']}={p.get('default')}" for p in block["parameters"]]
        for side in ("inputs", "outputs"):
            ports = [port.get("id", "stream") for port in block.get(side, [])]
            blocks[f"{block['id']} {side}"] = ports
    return blocks


def flags():
    found = []

    def walk(parser, prefix):
        for action in parser._actions:
            found.extend(f"{prefix} {flag}" for flag in action.option_strings)
            if isinstance(action, argparse._SubParsersAction):
                for name, command in action.choices.items():
                    walk(command, name)

    walk(main.build_parser(), "stcdma")
    return found


def fingerprint(fields, mixed):
    """The length of a transmission, and random projections of its samples."""
    config, random = stcdma.link_config(**fields), np.random.RandomState(1)
    sizes = random.randint(1, 1500, 40) if mixed else [300] * 100
    samples = stcdma.transmit(
        [(i % config.users, random.bytes(size)) for i, size in enumerate(sizes)], config
    )
    values = samples.view(np.float32).ravel()
    return [len(values), *(round(values @ random.randn(len(values)), 5) for _ in range(3))]


def describe():
    return dict(
        python=python_names(),
        grc=grc_blocks(),
        flags=flags(),
        fields=stcdma.link_config().as_dict(),
        samples=[fingerprint(fields, mixed) for fields in LINKS for mixed in (False, True)],
    )


if __name__ == "__main__":
    print(json.dumps(describe(), indent=0, sort_keys=True))
