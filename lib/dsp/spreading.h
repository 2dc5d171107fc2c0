// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/codes.h"

namespace gr::stcdma::dsp {

//! Stands for code 0 where a data code is asked for.
constexpr int pilot_channel = -1;

struct spreading_layout {
    int factor = 1;       //!< A power of two.
    int codes = 1;        //!< Data codes. They start at code 1 unless all are in use.
    int block_length = 1; //!< Symbols that are spread together. 1 is direct sequence.
    bool pilot = false;   //!< Whether spread() adds the pilot on code 0.
    int cell = 0;
    bool ovsf_order = false; //!< Number the codes as UMTS does, not in Sylvester order.
    code_use pilot_code = code_use::pilot;

    int group_symbols() const { return codes * block_length; }
    int group_chips() const { return factor * block_length; }
};

/*!
 * Block spreading with scrambled, unit-norm Walsh-Hadamard codes (Petré et al. 2002,
 * (1)).
 *
 * A group is one block of symbols per code, laid out [code][symbol], or `factor` blocks
 * of chips. Groups are numbered from the start of the stream, which fixes their scrambler
 * and pilot: chip block n takes scrambler chip n, and pilot symbol i is chip i of the
 * pilot code.
 */
class spreading
{
public:
    explicit spreading(const spreading_layout& layout);

    //! Null `symbols` gives the pilot alone.
    void spread(const cf* symbols, cf* chips, uint64_t first_group, int groups);

    //! Writes the data symbols, and those on code 0 to `pilots` if that is not null.
    void despread(const cf* chips,
                  cf* symbols,
                  uint64_t first_group,
                  int groups,
                  cf* pilots = nullptr);

    //! The symbols on one data code or on pilot_channel, for a fraction of the
    //! cost.
    void despread_code(const cf* chips,
                       cf* symbols,
                       int code,
                       uint64_t first_group,
                       int groups = 1) const;

    void pilot_symbols(cf* pilots, uint64_t first_group, int groups) const;

    //! The `factor` chips of one data code in one group, scrambler included.
    void code_chips(int code, uint64_t group, cf* chips) const;

    const spreading_layout& layout() const { return d_layout; }

private:
    cf code_chip(int code, uint64_t group, int n) const;
    void spread_blocks(const cf* symbols, cf* chips, uint64_t group);
    void despread_blocks(const cf* chips, cf* symbols, uint64_t group, cf* pilots);
    void spread_symbols(const cf* symbols, cf* chips, uint64_t first_group, int groups);
    void despread_symbols(
        const cf* chips, cf* symbols, uint64_t first_group, int groups, cf* pilots);

    spreading_layout d_layout;
    gold_code d_scrambler;
    gold_code d_pilot;
    float d_norm;
    std::vector<int> d_rows; // The Walsh-Hadamard row of each data code.
    cvec d_work;
    cvec d_sequence;
};

} // namespace gr::stcdma::dsp
