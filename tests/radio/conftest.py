# SPDX-License-Identifier: GPL-3.0-or-later
import gc

import pytest


@pytest.fixture(autouse=True)
def fresh_air():
    """A radio is on the air until its last block is collected."""
    yield
    gc.collect()
