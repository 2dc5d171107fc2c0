// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/dimensions.h"

#include <optional>

namespace gr::stcdma::waveforms {

/*!
 * Spreads and despreads all streams of a waveform. Symbols are laid out [stream][group]
 * [code][run], and each stream has a row of chips. Groups count from the frame's start.
 */
class stream_spreading
{
public:
    explicit stream_spreading(const dimensions& dims);

    //! The fewest groups that can be done at a time: one, or a whole slot's.
    int unit_groups() const { return d_streams > 1 || d_scaled ? d_groups : 1; }

    void spread(const cf* symbols, cf* const* chips, uint64_t first_group, int groups);

    //! Where dims.scaled_by_pilot holds, it takes one slot, scales the symbols so that
    //! the pilot has unit gain, and returns the error variance that the pilot shows.
    std::optional<float>
    despread(const cf* const* chips, cf* symbols, uint64_t first_group, int groups);

private:
    dsp::spreading d_spreading;
    int d_streams;
    int d_groups;
    bool d_scaled;
    cvec d_received_pilot, d_sent_pilot;
};

} // namespace gr::stcdma::waveforms
