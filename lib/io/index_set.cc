// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/index_set.h"

namespace gr::stcdma::io {

std::pair<uint64_t, uint64_t> index_set::next_range(uint64_t index) const
{
    const auto after = d_ranges.upper_bound(index);
    if (contains(index)) {
        return { index, std::prev(after)->second };
    }
    return after != d_ranges.end() ? std::pair(after->first, after->second)
                                   : std::pair(index, index);
}

bool index_set::contains(uint64_t index) const
{
    const auto after = d_ranges.upper_bound(index);
    return after != d_ranges.begin() && std::prev(after)->second > index;
}

bool index_set::insert(uint64_t index, uint64_t count)
{
    uint64_t end = index + count;
    if (const auto [first, last] = next_range(index);
        count == 0 || (first < last && first < end)) {
        return false;
    }
    auto after = d_ranges.upper_bound(index);
    if (after != d_ranges.end() && after->first == end) {
        end = after->second;
        after = d_ranges.erase(after);
    }
    const bool joins = after != d_ranges.begin() && std::prev(after)->second == index;
    (joins ? std::prev(after)->second : d_ranges[index]) = end;
    d_size += count;
    return true;
}

std::vector<std::pair<uint64_t, uint64_t>> index_set::gaps(uint64_t end) const
{
    std::vector<std::pair<uint64_t, uint64_t>> found;
    uint64_t next = 0;
    for (const auto& [first, last] : d_ranges) {
        if (first > next) {
            found.emplace_back(next, first);
        }
        next = last;
    }
    if (next < end) {
        found.emplace_back(next, end);
    }
    return found;
}

} // namespace gr::stcdma::io
