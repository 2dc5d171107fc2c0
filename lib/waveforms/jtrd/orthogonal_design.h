// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::waveforms {

//! The space-time block code of Tomeba et al. 2007, (5), with one to four columns.
class orthogonal_design
{
public:
    struct entry {
        int input = -1; //!< Negative where the code has a zero.
        float sign = 1;
        bool conjugate = false;
    };

    explicit orthogonal_design(int columns) : d_columns(columns) {}

    int columns() const { return d_columns; }
    int inputs() const { return d_columns < 3 ? d_columns : 3; }
    int periods() const { return d_columns < 3 ? d_columns : 4; }

    //! The smaller codes are the top left corners of the largest.
    static entry at(int period, int column)
    {
        constexpr entry table[4][4] = {
            { { 0, 1, false }, { 1, 1, false }, { 2, 1, false }, {} },
            { { 1, -1, true }, { 0, 1, true }, {}, { 2, 1, false } },
            { { 2, -1, true }, {}, { 0, 1, true }, { 1, -1, false } },
            { {}, { 2, -1, true }, { 1, 1, true }, { 0, 1, false } },
        };
        return table[period][column];
    }

private:
    int d_columns;
};

} // namespace gr::stcdma::waveforms
