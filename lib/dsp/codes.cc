// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/codes.h"

#include <algorithm>
#include <map>
#include <mutex>

namespace gr::stcdma::dsp {

namespace {
constexpr int register_length = 18;
constexpr int sequence_length = (1 << register_length) - 1;

bytes m_sequence(uint32_t state, uint32_t feedback)
{
    bytes bits(sequence_length);
    for (auto& bit : bits) {
        bit = state & 1U;
        state = (state >> 1U) |
                (uint32_t(__builtin_parity(state & feedback)) << (register_length - 1U));
    }
    return bits;
}

cvec generate(int number)
{
    static const bytes x = m_sequence(1, 1U | 1U << 7U);
    static const bytes y =
        m_sequence(sequence_length, 1U | 1U << 5U | 1U << 7U | 1U << 10U);
    const auto level = [&](int i) {
        return x[(i + number) % sequence_length] == y[i] ? float(M_SQRT1_2)
                                                         : -float(M_SQRT1_2);
    };
    cvec chips(gold_period);
    for (int i = 0; i < gold_period; i++) {
        chips[i] = { level(i), level(i + 131072) };
    }
    return chips;
}
} // namespace

gold_code::gold_code(int cell, code_use use)
{
    require_range("cell", cell, 0, max_cell);
    static std::mutex mutex;
    static std::map<int, cvec> cache;
    const int number = 16 * cell + static_cast<int>(use);
    const std::scoped_lock lock(mutex);
    cvec& chips = cache[number];
    if (chips.empty()) {
        chips = generate(number);
    }
    d_chips = &chips;
}

void gold_code::read(uint64_t first, cf* out, int count) const
{
    auto start = static_cast<int>(first % gold_period);
    while (count > 0) {
        const int run = std::min(count, gold_period - start);
        out = std::copy_n(d_chips->data() + start, run, out);
        count -= run;
        start = 0;
    }
}

int ovsf_row(int index, int factor)
{
    int row = 0;
    for (int bit = 1; bit < factor; bit *= 2) {
        row = 2 * row + ((index & bit) != 0 ? 1 : 0);
    }
    return row;
}

} // namespace gr::stcdma::dsp
