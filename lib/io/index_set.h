// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <map>
#include <vector>

namespace gr::stcdma::io {

//! A set of packet or byte indices, whose memory grows only with the number of gaps.
class index_set
{
public:
    //! Adds `count` indices from this one on. False, adding none, if any was there
    //! already.
    bool insert(uint64_t index, uint64_t count = 1);

    //! The first half-open range in the set at or after this index. Empty if there is
    //! none.
    std::pair<uint64_t, uint64_t> next_range(uint64_t index) const;

    bool contains(uint64_t index) const;
    uint64_t size() const { return d_size; }

    //! The half-open ranges below `end` that are not in the set.
    std::vector<std::pair<uint64_t, uint64_t>> gaps(uint64_t end) const;

private:
    std::map<uint64_t, uint64_t> d_ranges;
    uint64_t d_size = 0;
};

} // namespace gr::stcdma::io
