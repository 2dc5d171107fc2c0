// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/filtered_samples.h"

namespace gr::stcdma::sync {

//! An endless stream through a suppressor. `ended` says that no more samples will come.
class suppressed_stream
{
public:
    suppressed_stream(int antennas, bool null_direction)
        : d_raw(antennas, capacity, suppressor::reach),
          d_filtered(antennas,
                     capacity,
                     null_direction ? suppressor::purpose::stream_with_null
                                    : suppressor::purpose::stream)
    {
    }

    void restart()
    {
        d_raw.reset(-suppressor::reach);
        d_raw.push(nullptr, suppressor::reach);
        d_filtered.restart(d_next = 0);
    }

    //! Takes as many of each antenna's `count` samples as fit.
    int push(const cf* const* samples, int count) { return d_raw.push(samples, count); }

    bool ready(bool ended) const
    {
        const int64_t needed = ended || d_next < d_filtered.end()
                                   ? 1
                                   : suppressor::chunk + suppressor::reach;
        return d_raw.end() - d_next >= needed;
    }

    //! Writes up to `room` samples to each antenna, and returns how many.
    int pull(cf* const* antennas, int room, bool ended)
    {
        if (!ready(ended)) {
            return 0;
        }
        dsp::sample_buffer& filtered = d_filtered.samples();
        if (d_next == filtered.end()) {
            filtered.release(d_next);
            d_filtered.extend(d_raw, d_raw.end(), d_raw.end());
            d_raw.release(filtered.end() - suppressor::reach);
        }
        const auto count =
            int(std::min<int64_t>(room, std::min(filtered.end(), d_raw.end()) - d_next));
        for (int r = 0; r < filtered.antennas(); r++) {
            std::copy_n(filtered.at(r, d_next), count, antennas[r]);
        }
        d_next += count;
        return count;
    }

private:
    static constexpr int capacity = 4 * suppressor::chunk;

    dsp::sample_buffer d_raw;
    filtered_samples d_filtered;
    int64_t d_next = 0; // The next sample to be pulled.
};

} // namespace gr::stcdma::sync
