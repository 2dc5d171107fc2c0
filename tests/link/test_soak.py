# SPDX-License-Identifier: GPL-3.0-or-later
import soak


def test_a_short_soak():
    result = soak.soak("scbt", 10000)
    assert result["overflows"] > 2 and soak.passed(result, 10000, 0.02), result
