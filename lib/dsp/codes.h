// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::dsp {

constexpr int gold_period = 38400;
constexpr int max_cell = 511;

//! What each of a cell's sixteen UMTS scrambling codes is used for.
enum class code_use {
    scrambler = 0,
    pilot = 1,
    second_pilot = 2,
    preamble = 3,
    header = 4,
    whitening = 5
};

/*!
 * The UMTS downlink scrambling code number 16 cell + use (3GPP TS 25.213, 5.2.2), with
 * unit magnitude. It repeats after gold_period chips.
 */
class gold_code
{
public:
    gold_code(int cell, code_use use);

    cf operator[](uint64_t index) const { return (*d_chips)[index % gold_period]; }

    //! Copies `count` chips from `first` on.
    void read(uint64_t first, cf* out, int count) const;

private:
    const cvec* d_chips;
};

//! The Walsh-Hadamard row that holds UMTS channelisation code C(factor, index).
int ovsf_row(int index, int factor);

} // namespace gr::stcdma::dsp
