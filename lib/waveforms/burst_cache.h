// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::waveforms {

//! Keeps values that depend only on a burst's index, such as its pilot. Every frame
//! starts at burst 0, so it is the first bursts that are kept.
class burst_cache
{
public:
    explicit burst_cache(int length)
        : d_rows(std::clamp(most_values / length, 1, most_bursts), length),
          d_held(d_rows.count(), UINT64_MAX)
    {
    }

    //! Calls fill(values) unless the burst's values are there already.
    template <class Fill>
    const cf* get(uint64_t burst, Fill fill)
    {
        const auto row = int(std::min<uint64_t>(burst, d_rows.count() - 1));
        if (d_held[row] != burst) {
            fill(d_rows[row]);
            d_held[row] = burst;
        }
        return d_rows[row];
    }

private:
    static constexpr int most_bursts = 12;
    static constexpr int most_values = 1 << 18;

    planes d_rows;
    std::vector<uint64_t> d_held;
};

} // namespace gr::stcdma::waveforms
