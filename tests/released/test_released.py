# SPDX-License-Identifier: GPL-3.0-or-later
"""What a release offered still stands. The JSON files here are never made anew."""

import json
from pathlib import Path

import interface
import pytest
from gnuradio import stcdma
from numpy.testing import assert_allclose

RELEASES = [json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")]
each_release = pytest.mark.parametrize("release", RELEASES)


@each_release
@pytest.mark.parametrize("part", ["python", "grc"])
def test_names_keep_their_arguments_places_and_defaults(release, part):
    now = interface.python_names() if part == "python" else interface.grc_blocks()
    for name, arguments in release[part].items():
        assert now[name][: len(arguments)] == arguments, name


@each_release
def test_flags_and_fields_stay(release):
    assert not set(release["flags"]) - set(interface.flags())
    assert release["fields"].items() <= stcdma.link_config().as_dict().items()


@each_release
def test_the_transmitter_sends_the_same_samples(release):
    now = [interface.fingerprint(f, mixed) for f in interface.LINKS for mixed in (False, True)]
    # One wrong symbol in a million would move a projection by about 0.2.
    assert_allclose(now, release["samples"], rtol=0, atol=2e-3)
