// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header.h"
#include <deque>
#include <numeric>

namespace gr::stcdma::phy {

/*!
 * Bounds a receiver's mean work for each chip and bit, so that a fade cannot overflow the
 * radio.
 *
 * Work is counted, not timed, so results repeat. A unit is about a nanosecond of a fast
 * core. The budget is a token bucket: work that clean frames leave is saved for hard
 * ones. A frame's allowance depends only on frames at least `lag` before it, so that many
 * can be decoded at once with the same results.
 */
class work_budget
{
public:
    static constexpr int lag = 4;

    //! `scale` multiplies the usual budget. 0 sets no limit.
    explicit work_budget(double scale) : d_scale(scale), d_saved(scale * most_saved)
    {
        require_range("work_budget", scale, 0, 1000);
    }

    //! The work allowed for this frame's decoding and further passes. Every frame `lag`
    //! before must be settled.
    int64_t allow(const frame::frame_header& header)
    {
        if (d_open.size() == lag) {
            d_saved = std::clamp(d_saved + d_open.front(), -d_scale * most_saved,
                                 d_scale * most_saved);
            d_open.pop_front();
        }
        const double share = d_scale * share_of(header);
        d_open.push_back(share);
        d_unsettled++;
        return d_scale == 0 ? INT64_MAX : int64_t(share * (d_saved >= 0 ? rich : lean));
    }
    //! Records the work that the oldest unsettled frame has used.
    void settle(int64_t work) { d_open[d_open.size() - d_unsettled--] -= double(work); }

private:
    //! A frame's share of work, which pays for two or three further passes over all of
    //! it.
    static double share_of(const frame::frame_header& header)
    {
        constexpr double per_chip = 26;
        constexpr double per_ldpc_bit = 25, per_coded_ldpc_bit = 7;
        // Without soft output, two streams take more passes to separate.
        const double per_viterbi_bit = header.streams == 2 ? 48 : 42;
        double share = per_chip * header.chips();
        for (const frame::header_entry& entry : header.entries) {
            const auto& extra = entry.extra_bytes;
            const double bits =
                8.0 * entry.users *
                std::accumulate(extra.begin(), extra.end(),
                                entry.packets *
                                    (entry.packet_bytes + coding::packet_crc_bytes));
            const auto [data, sent] = entry.format.rate();
            share += bits * (entry.format.is_ldpc()
                                 ? per_ldpc_bit + per_coded_ldpc_bit * sent / data
                                 : per_viterbi_bit);
        }
        return share;
    }

    static constexpr double most_saved = 5e7;
    // A frame's allowance in shares, with and without savings.
    static constexpr double rich = 4, lean = 0.8;

    double d_scale;
    double d_saved;            // The bucket starts full, as after clean frames.
    std::deque<double> d_open; // The unused share of each of the latest frames.
    size_t d_unsettled = 0;
};

} // namespace gr::stcdma::phy
