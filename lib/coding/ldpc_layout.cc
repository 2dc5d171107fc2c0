// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_layout.h"

namespace gr::stcdma::coding {

ldpc_layout::ldpc_layout(int size, const transport_format& format)
{
    const int bits = 8 * size;
    const auto [data, sent] = format.rate();
    graph =
        bits <= 292 || (bits <= 3824 && 3 * data <= 2 * sent) || 4 * data <= sent ? 2 : 1;
    data_columns = graph == 1 ? 22 : 10;
    columns = graph == 1 ? 68 : 52;
    blocks = ceil_div(bits, data_columns * max_lifting);
    data_bits = ceil_div(bits, blocks);
    const int used_columns = graph == 1   ? 22
                             : bits > 640 ? 10
                             : bits > 560 ? 9
                             : bits > 192 ? 8
                                          : 6;
    lifting = 2 * max_lifting;
    lifting_set = 0;
    for (int set = 0; set < 8; set++) {
        int candidate = set == 0 ? 2 : 2 * set + 1;
        while (candidate * used_columns < data_bits) {
            candidate *= 2;
        }
        if (candidate < lifting) {
            lifting = candidate;
            lifting_set = set;
        }
    }
    sent_bits =
        format.symbol_bits() * ceil_div(data_bits * sent, data * format.symbol_bits());
}

int ldpc_layout::start_of(int redundancy_version) const
{
    constexpr int first_columns[2][4] = { { 0, 17, 33, 56 }, { 0, 13, 25, 43 } };
    return first_columns[graph - 1][redundancy_version] * lifting;
}

} // namespace gr::stcdma::coding
