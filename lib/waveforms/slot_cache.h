// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::waveforms {

//! Keeps values that depend only on a slot's index, such as its pilot. Every frame
//! starts at slot 0, so it is the first slots that are kept.
class slot_cache
{
public:
    explicit slot_cache(int length)
        : d_rows(std::clamp(most_values / length, 1, most_slots), length),
          d_held(d_rows.count(), UINT64_MAX)
    {
    }

    //! Calls fill(values) unless the slot's values are there already.
    template <class Fill>
    const cf* get(uint64_t slot, Fill fill)
    {
        const auto row = int(std::min<uint64_t>(slot, d_rows.count() - 1));
        if (d_held[row] != slot) {
            fill(d_rows[row]);
            d_held[row] = slot;
        }
        return d_rows[row];
    }

private:
    static constexpr int most_slots = 12;
    static constexpr int most_values = 1 << 18;

    planes d_rows;
    std::vector<uint64_t> d_held;
};

} // namespace gr::stcdma::waveforms
