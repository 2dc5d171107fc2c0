// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_code.h"

#include "coding/bytes.h"
#include "coding/ldpc_graphs.h"

#include <cmath>

namespace gr::stcdma::coding {

namespace {

constexpr int max_iterations = 40;
// The decoder gives up after this many iterations in which no fewer checks have failed.
constexpr int patience = 4;
// Under this lifting size, the core rows alone too often hold for a wrong word.
constexpr int least_safe_lifting = 64;

constexpr int messages_per_work = 24;
constexpr int8_t certain = 127;
constexpr float largest_input = 11 * llr_scale;

STCDMA_SIMD void add_bits(uint8_t* __restrict sum, const uint8_t* bits, int count)
{
    for (int i = 0; i < count; i++) {
        sum[i] ^= bits[i];
    }
}

//! With a constant in place of `largest`, GCC 12 makes a loop three times as long.
STCDMA_SIMD void
quantize(const float* llrs, int8_t* __restrict levels, int count, float largest)
{
    for (int i = 0; i < count; i++) {
        // Rounded by truncation above zero. A NaN becomes the lower limit.
        float level = llr_scale * llrs[i];
        level = level > -largest ? level : -largest;
        level = level < largest ? level : largest;
        levels[i] = int8_t(int(level + 128.5F) - 128);
    }
}

STCDMA_SIMD void add_llrs(int8_t* __restrict sum, const int8_t* llrs, int count)
{
    for (int i = 0; i < count; i++) {
        sum[i] =
            int8_t(std::clamp<int16_t>(int16_t(sum[i] + llrs[i]), -certain, certain));
    }
}

STCDMA_SIMD void decide(uint8_t* __restrict bits, const int8_t* llrs, int count)
{
    for (int i = 0; i < count; i++) {
        bits[i] = llrs[i] < 0 ? 1 : 0;
    }
}

//! Bit j of symbol i comes from row j of the selected bits (5.4.2.2).
template <int Rows>
__attribute__((always_inline)) inline void
shuffle_rows(uint8_t* __restrict out, const uint8_t* in, int symbols, bool to_air)
{
    for (int i = 0; to_air && i < symbols; i++) {
        for (int j = 0; j < Rows; j++) {
            out[i * Rows + j] = in[j * symbols + i];
        }
    }
    for (int j = 0; !to_air && j < Rows; j++) {
        for (int i = 0; i < symbols; i++) {
            out[j * symbols + i] = in[i * Rows + j];
        }
    }
}

//! As shuffle_rows<6> from the air. Compilers vectorise strides of 3 and 2, but not of 6.
STCDMA_SIMD void unzip_six_rows(uint8_t* __restrict out, const uint8_t* in, int symbols)
{
    typedef uint16_t pair __attribute__((aligned(1), may_alias));
    constexpr int batch = 1024;
    uint16_t pairs[3][batch];
    for (int first = 0; first < symbols; first += batch) {
        const int count = std::min(batch, symbols - first);
        const auto* source = reinterpret_cast<const pair*>(in + 6 * first);
        for (ptrdiff_t i = 0; i < count; i++) {
            pairs[0][i] = source[3 * i];
            pairs[1][i] = source[3 * i + 1];
            pairs[2][i] = source[3 * i + 2];
        }
        for (int j = 0; j < 6; j++) {
            const uint8_t* bytes = reinterpret_cast<const uint8_t*>(pairs[j / 2]) + j % 2;
            for (ptrdiff_t i = 0; i < count; i++) {
                out[j * symbols + first + i] = bytes[2 * i];
            }
        }
    }
}

STCDMA_SIMD void
interleave(void* out, const void* in, int count, int symbol_bits, bool to_air)
{
    auto* target = static_cast<uint8_t*>(out);
    const auto* source = static_cast<const uint8_t*>(in);
    if (symbol_bits == 1) {
        std::copy_n(source, count, target);
    } else if (symbol_bits == 2) {
        shuffle_rows<2>(target, source, count / 2, to_air);
    } else if (symbol_bits == 4) {
        shuffle_rows<4>(target, source, count / 4, to_air);
    } else if (symbol_bits == 6 && !to_air) {
        unzip_six_rows(target, source, count / 6);
    } else if (symbol_bits == 6) {
        shuffle_rows<6>(target, source, count / 6, to_air);
    } else {
        shuffle_rows<8>(target, source, count / 8, to_air);
    }
}

} // namespace

void ldpc_code::prepare(int size, const transport_format& format)
{
    const ldpc_layout layout(size, format);
    d_symbol_bits = format.symbol_bits();
    const bool same = d_layout && d_layout->graph == layout.graph &&
                      d_layout->lifting == layout.lifting;
    d_layout = layout;
    if (same) {
        return;
    }
    d_edges.clear();
    d_row_starts.clear();
    for (const base_entry& entry : base_graph(layout.graph)) {
        d_row_starts.resize(entry.row + 1, int(d_edges.size()));
        d_edges.push_back(
            { entry.column, entry.shifts[layout.lifting_set] % layout.lifting });
    }
    d_row_starts.push_back(int(d_edges.size()));
}

void ldpc_code::add_row(int row, uint8_t* sum) const
{
    const int lifting = d_layout->lifting;
    for (int e = d_row_starts[row]; e < d_row_starts[row + 1]; e++) {
        const auto [column, shift] = d_edges[e];
        const uint8_t* bits = &d_codeword[size_t(column) * lifting];
        add_bits(sum, bits + shift, lifting - shift);
        add_bits(sum + lifting - shift, bits, shift);
    }
}

// The parity starts as zero, so each row's sum is the one column of it that is still
// unknown.
void ldpc_code::encode_block(int rows)
{
    const int lifting = d_layout->lifting;
    uint8_t* parity = &d_codeword[d_layout->filled_bits()];
    // In the sum of the core rows all parity cancels, but for one shift of its first
    // column.
    int shift = 0;
    d_sum.assign(lifting, 0);
    for (int row = 0; row < core_rows; row++) {
        add_row(row, d_sum.data());
    }
    for (int e = 0; e < d_row_starts[core_rows]; e++) {
        shift ^= d_edges[e].column == d_layout->data_columns ? d_edges[e].shift : 0;
    }
    std::rotate_copy(d_sum.begin(), d_sum.end() - shift, d_sum.end(), parity);
    for (int row = 0; row < rows; row++) {
        if (row != core_rows - 1) {
            d_sum.assign(lifting, 0);
            add_row(row, d_sum.data());
            std::copy(d_sum.begin(), d_sum.end(),
                      parity + (row < core_rows ? row + 1 : row) * lifting);
        }
    }
}

int ldpc_code::encode(const uint8_t* data,
                      int size,
                      const transport_format& format,
                      int redundancy_version,
                      uint8_t* coded)
{
    prepare(size, format);
    const ldpc_layout& layout = *d_layout;
    d_bits.assign(size_t(layout.blocks) * layout.data_bits, 0);
    unpack_bits(data, d_bits.data(), size);
    d_selected.resize(layout.sent_bits);
    int end = 0;
    layout.for_each_run(redundancy_version, [&](int place, int, int count) {
        end = std::max(end, place + count);
    });
    for (int block = 0; block < layout.blocks; block++) {
        d_codeword.assign(size_t(layout.columns) * layout.lifting, 0);
        std::copy_n(&d_bits[size_t(block) * layout.data_bits], layout.data_bits,
                    d_codeword.begin());
        encode_block(ceil_div(end, layout.lifting) - layout.data_columns);
        layout.for_each_run(redundancy_version, [&](int place, int sent, int count) {
            std::copy_n(&d_codeword[place], count, &d_selected[sent]);
        });
        interleave(coded + block * layout.sent_bits, d_selected.data(), layout.sent_bits,
                   d_symbol_bits, true);
    }
    return layout.blocks * layout.sent_bits;
}

void ldpc_code::combine(const float* llrs,
                        int size,
                        const transport_format& format,
                        int redundancy_version,
                        soft_buffer& buffer)
{
    prepare(size, format);
    const ldpc_layout& layout = *d_layout;
    const int length = layout.columns * layout.lifting;
    d_redundancy_version = redundancy_version;
    buffer.columns =
        buffer.llrs.empty() ? layout.data_columns + core_rows : buffer.columns;
    buffer.llrs.resize(size_t(layout.blocks) * length);
    d_quantized.resize(layout.sent_bits);
    d_ordered.resize(layout.sent_bits);
    for (int block = 0; block < layout.blocks; block++) {
        int8_t* codeword = &buffer.llrs[size_t(block) * length];
        quantize(llrs + block * layout.sent_bits, d_quantized.data(), layout.sent_bits,
                 largest_input);
        interleave(d_ordered.data(), d_quantized.data(), layout.sent_bits, d_symbol_bits,
                   false);
        layout.for_each_run(redundancy_version, [&](int place, int sent, int count) {
            add_llrs(codeword + place, &d_ordered[sent], count);
            buffer.columns =
                std::max(buffer.columns, ceil_div(place + count, layout.lifting));
        });
        std::fill(codeword + layout.data_bits, codeword + layout.filled_bits(), certain);
    }
}

void ldpc_code::decode(const float* llrs,
                       int size,
                       const transport_format& format,
                       uint8_t* data)
{
    decode(llrs, size, format, 0, {}, data);
}

void ldpc_code::decode(const float* llrs,
                       int size,
                       const transport_format& format,
                       int redundancy_version,
                       const soft_buffer& earlier,
                       uint8_t* data)
{
    d_received = earlier;
    combine(llrs, size, format, redundancy_version, d_received);
    decode(d_received, size, format, data);
}

void ldpc_code::decode(const soft_buffer& buffer,
                       int size,
                       const transport_format& format,
                       uint8_t* data)
{
    prepare(size, format);
    const ldpc_layout& layout = *d_layout;
    const size_t length = size_t(layout.columns) * layout.lifting;
    d_posterior.resize(layout.blocks * length);
    d_bits.resize(size_t(layout.blocks) * layout.data_bits);
    d_iterations = 0;
    d_spent = layout.blocks * layout.sent_bits;
    for (size_t block = 0; block < size_t(layout.blocks); block++) {
        decode_block(&buffer.llrs[block * length], buffer.columns,
                     &d_posterior[block * length]);
        decide(&d_bits[block * layout.data_bits], &d_posterior[block * length],
               layout.data_bits);
    }
    pack_bits(d_bits.data(), data, size);
}

void ldpc_code::decode_block(const int8_t* llrs, int columns, int8_t* posterior)
{
    const int lifting = d_layout->lifting;
    const int stride = ldpc_padding * ceil_div(lifting, ldpc_padding);
    const int rows = columns - d_layout->data_columns;
    const auto reserve = [stride](volk::vector<int8_t>& space, int strides) {
        space.resize(std::max(space.size(), size_t(strides) * stride));
        return space.data();
    };
    d_rotations.assign(columns, 0);
    const ldpc_state state{ lifting,
                            stride,
                            rows,
                            d_row_starts.data(),
                            d_edges.data(),
                            reserve(d_columns, 3 * columns),
                            d_rotations.data(),
                            reserve(d_messages, d_row_starts[rows]),
                            reserve(d_work, max_row_weight) };
    for (int column = 0; column < columns; column++) {
        int8_t* copy = std::copy_n(llrs + column * lifting, lifting,
                                   state.columns + 3 * stride * column);
        std::copy_n(llrs + column * lifting, lifting, copy);
    }
    const int checked_rows = lifting < least_safe_lifting ? rows : core_rows;
    int fewest_failed = rows * lifting + 1;
    for (int iteration = 0, stalled = 0; iteration < max_iterations && stalled < patience;
         iteration++) {
        const int failed = STCDMA_WIDEST(update_layers)(state, iteration == 0);
        d_iterations++;
        d_spent += d_row_starts[rows] * stride / messages_per_work;
        if (STCDMA_WIDEST(rows_hold)(state, checked_rows)) {
            break;
        }
        // A word that is really within reach soon loses a good share of its failed
        // checks.
        if (d_effort == effort::brief && iteration > 1 &&
            failed > fewest_failed - fewest_failed / 20) {
            break;
        }
        stalled = failed < fewest_failed ? 0 : stalled + 1;
        fewest_failed = std::min(fewest_failed, failed - failed / 128);
    }
    for (int column = 0; column < columns; column++) {
        std::copy_n(state.columns + 3 * stride * column + lifting - d_rotations[column],
                    lifting, posterior + column * lifting);
    }
}

void ldpc_code::posterior(soft_bits& bits)
{
    const ldpc_layout& layout = *d_layout;
    bits.resize(size_t(layout.blocks) * layout.sent_bits);
    for (size_t block = 0; block < size_t(layout.blocks); block++) {
        layout.for_each_run(d_redundancy_version, [&](int place, int sent, int count) {
            std::copy_n(&d_posterior[block * layout.columns * layout.lifting + place],
                        count, &d_ordered[sent]);
        });
        interleave(&bits[block * layout.sent_bits], d_ordered.data(), layout.sent_bits,
                   d_symbol_bits, true);
    }
}

} // namespace gr::stcdma::coding
