// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transport_format.h"
#include "dsp/constellation.h"

#include <cmath>

namespace gr::stcdma::mac {

constexpr double mcs_margin_db = 0.2; //!< For the channel's change and estimation errors.

//! The modulation and coding scheme (MCS) that carries most at a symbol SINR, or else the
//! most robust one. At its required SINR, an MCS has a block error rate (BLER) of 5%.
inline coding::transport_format highest_mcs(double sinr_db, bool ldpc)
{
    using namespace coding;
    // A link with the convolutional code keeps to what any receiver reads.
    const int modulations = ldpc ? dsp::modulation_count : format_1_modulations;
    transport_format best{ 0, ldpc ? code_id::ldpc_fifth : code_id::half };
    for (int i = 0; i < modulations * code_count; i++) {
        const transport_format mcs{ i / code_count, code_id(i % code_count) };
        // 256-QAM is only for the rates that 64-QAM cannot reach.
        const bool needed =
            mcs.modulation < format_1_modulations || mcs.efficiency() > 6 * 11 / 12.0;
        if (needed && mcs.is_ldpc() == ldpc &&
            mcs.required_sinr_db() + mcs_margin_db <= sinr_db &&
            mcs.efficiency() > best.efficiency()) {
            best = mcs;
        }
    }
    return best;
}

inline coding::transport_format lowest_mcs(bool ldpc)
{
    return highest_mcs(-HUGE_VAL, ldpc);
}
inline coding::transport_format top_mcs(bool ldpc) { return highest_mcs(HUGE_VAL, ldpc); }

} // namespace gr::stcdma::mac
