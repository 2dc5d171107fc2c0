# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the C++ tests, on VOLK's vector kernels and on its generic ones."""

import os
import subprocess

import pytest
from support import BUILD, ROOT


@pytest.mark.parametrize("volk", [{}, {"VOLK_GENERIC": "1"}], ids=["vector", "generic"])
def test_kernels(volk):
    run = subprocess.run(
        [BUILD / "tests/kernel-tests"], env=os.environ | volk, capture_output=True
    )
    assert run.returncode == 0, run.stdout.decode() + run.stderr.decode()


def test_includes_point_one_way():
    order = ["dsp", "waveforms", "link", "sim", "virtual_usrp", "blocks"]
    for path in [*ROOT.glob("lib/**/*.h"), *ROOT.glob("lib/**/*.cc")]:
        layer = path.relative_to(ROOT / "lib").parts[0]
        for line in path.read_text().splitlines():
            if line.startswith('#include "'):
                assert order.index(line[10:].split("/")[0]) <= order.index(layer), path
            if line.startswith(("#include <pmt/", "#include <gnuradio/block")):
                assert layer == "blocks", path
