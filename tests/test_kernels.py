# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the C++ tests, at each vector width and on VOLK's generic kernels."""

import os
import re
import subprocess

import pytest
from support import BUILD, IN_CONDA, ROOT, WAVEFORMS


@pytest.mark.parametrize(
    "limits",
    [{}, {"STCDMA_VECTOR_BYTES": "32"}, {"STCDMA_VECTOR_BYTES": "16", "VOLK_GENERIC": "1"}],
    ids=["widest", "256 bits", "128 bits and generic"],
)
def test_kernels(limits):
    # The protocol's property tests have no vector loops, so one run of them is enough.
    skipped = ["--run_test=!*_is_delivered_twice_*"] if limits else []
    run = subprocess.run(
        [BUILD / "tests/kernel-tests", *skipped], env=os.environ | limits, capture_output=True
    )
    assert run.returncode == 0, run.stdout.decode() + run.stderr.decode()


@pytest.mark.skipif(IN_CONDA, reason="conda-forge has no IT++")
def test_the_kernels_are_compared_with_itpp():
    assert b"libitpp" in (BUILD / "tests/kernel-tests").read_bytes()


@pytest.mark.parametrize("module, folder", [("argparse", "cli"), ("uhd", "radios")])
def test_one_folder_of_the_package_imports_it(module, folder):
    package, pattern = ROOT / "python/stcdma", rf"^ *(from gnuradio )?import .*\b{module}\b"
    users = [x for x in package.rglob("*.py") if re.search(pattern, x.read_text(), re.M)]
    assert {path.parent.name for path in users} == {folder}


def test_includes_point_one_way():
    order = "dsp coding waveforms frame sync phy mac transfer radio io sim measure lab".split()
    order += ["blocks", "virtual_usrp"]
    for path in [*ROOT.glob("lib/**/*.h"), *ROOT.glob("lib/**/*.cc")]:
        layer = path.relative_to(ROOT / "lib").parts[0]
        for line in path.read_text().splitlines():
            if line.startswith('#include "'):
                assert order.index(line[10:].split("/")[0]) <= order.index(layer), path
            if line.startswith(("#include <pmt/", "#include <gnuradio/block")):
                assert layer == "blocks", path


def test_a_waveform_needs_one_folder_and_one_line_of_the_table():
    run = subprocess.run([BUILD / "tests/toy-waveform-test"], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def test_only_a_waveform_s_own_folder_names_it_in_a_string():
    # A baseline borrows the dimensions of the waveform that its paper compares it with.
    lenders = {ROOT / "lib/lab/schemes.cc", ROOT / "lib/lab/baselines.cc"}
    for path in {*ROOT.glob("lib/**/*.h"), *ROOT.glob("lib/**/*.cc")} - lenders:
        text = re.sub(r"d\.open_loop = .*", "", path.read_text())
        named = set(re.findall(r'"(\w+)"', text)) & set(WAVEFORMS)
        assert named <= {path.parent.name}, path
