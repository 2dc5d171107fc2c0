# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands say: their help, and text that is not theirs."""

import re
import subprocess
from pathlib import Path

import pytest
from gnuradio.stcdma.cli import main
from support import command

(COMMANDS,) = [a.choices for a in main.build_parser()._actions if isinstance(a.choices, dict)]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_s_help_says_more_than_its_default(name):
    helps = {action.dest: action.help or "" for action in COMMANDS[name]._actions}
    assert not [flag for flag, text in helps.items() if not re.sub(r"\(.*\)", "", text).strip()]


@pytest.mark.parametrize(
    "words",
    [
        "loopback --input {}",
        "loopback --packets 1 --log /dev/full --output {}/a",
        "measure --frames 1 --snr-db 9 --output {}",
        "rx --input {}.npy",
    ],
)
def test_an_escape_code_in_a_name_does_not_reach_the_terminal(words):
    name = "a\x1b]0;title\x07\x9b2J"
    run = subprocess.run(["stcdma", *words.format(name).split(" ")], capture_output=True, text=True)
    assert "title" in run.stdout + run.stderr
    assert not set(run.stdout + run.stderr) & set("\x1b\x07\x9b")


@pytest.mark.parametrize("name, warned", [("r.npy", True), ("r", False), ("r.sigmf-meta", False)])
def test_a_recording_that_is_named_like_another_format_says_what_it_is(name, warned):
    said = command("tx", "--packets", 1, "--output", name)["stderr"]
    (written,) = Path().glob("*.sigmf-data")
    assert (written.name in said) == warned
