# SPDX-License-Identifier: GPL-3.0-or-later
"""No packet arrives that was not sent."""

import integrity
import pytest
from gnuradio import stcdma
from support import WAVEFORMS, data_of, random_packets


@pytest.mark.parametrize("waveform", WAVEFORMS)
def test_random_modes_near_their_thresholds(waveform):
    total = integrity.search([waveform], 3000, seed=1)[waveform]
    assert total["wrong"] == 0 and total["arrived"] < 0.95 * total["sent"]
    assert total["recovered"] > 0 or waveform == "jtrd"


@pytest.mark.parametrize("passes", [4, 16])
def test_further_passes_do_not_confirm_their_own_guess(passes):
    """Nine packets leave the second stream of hsdpa mostly filler."""
    config, arrived = stcdma.link_config("hsdpa", modulation="16qam"), 0
    for seed in range(30):
        sent = random_packets(9, seed=seed)
        air = dict(channel="ped-a", snr_db=12, seed=seed)
        found = data_of(stcdma.loopback(sent, config, passes=passes, **air))
        assert set(found) <= set(sent)
        arrived += len(found)
    assert 90 < arrived < 240
