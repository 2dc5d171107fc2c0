// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/spreading.h"

#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>

namespace gr::stcdma::dsp {

namespace {
// Single symbols are transposed in batches, so that the transform runs along long rows.
constexpr int batch = 64;

// Of each block at a time, so that the transform stays in the first-level cache.
constexpr int columns = 128;

STCDMA_SIMD void hold(cf* __restrict out, const cf* in, int repeats, int count)
{
    for (int i = 0; i < count; i++) {
        const cf value = in[i];
        const float8 four{ value.real(), value.imag(), value.real(), value.imag(),
                           value.real(), value.imag(), value.real(), value.imag() };
        int n = 0;
        for (; n + 4 <= repeats; n += 4) {
            *as_float8(out + i * repeats + n) = four;
        }
        for (; n < repeats; n++) {
            out[i * repeats + n] = value;
        }
    }
}
} // namespace

spreading::spreading(const spreading_layout& layout)
    : d_layout(layout), d_scrambler(layout.cell, code_use::scrambler),
      d_pilot(layout.cell, layout.pilot_code),
      d_norm(1 / std::sqrt(float(layout.factor))),
      d_work(size_t(layout.factor) * std::max(columns, batch)),
      d_sequence(size_t(layout.factor) * batch)
{
    const int first = layout.codes < layout.factor ? 1 : 0;
    for (int code = first; code < first + layout.codes; code++) {
        d_rows.push_back(layout.ovsf_order ? ovsf_row(code, layout.factor) : code);
    }
}

void spreading::spread(const cf* symbols, cf* chips, uint64_t first_group, int groups)
{
    const bool single = d_layout.block_length == 1;
    for (int done = 0; done < groups; done += single ? batch : 1) {
        const cf* in =
            symbols != nullptr ? symbols + done * d_layout.group_symbols() : nullptr;
        cf* out = chips + done * d_layout.group_chips();
        if (single) {
            spread_symbols(in, out, first_group + done, std::min(batch, groups - done));
        } else {
            spread_blocks(in, out, first_group + done);
        }
    }
}

void spreading::despread(
    const cf* chips, cf* symbols, uint64_t first_group, int groups, cf* pilots)
{
    const bool single = d_layout.block_length == 1;
    for (int done = 0; done < groups; done += single ? batch : 1) {
        const cf* in = chips + done * d_layout.group_chips();
        cf* out = symbols + done * d_layout.group_symbols();
        cf* pilot = pilots != nullptr ? pilots + done * d_layout.block_length : nullptr;
        if (single) {
            despread_symbols(in, out, first_group + done, std::min(batch, groups - done),
                             pilot);
        } else {
            despread_blocks(in, out, first_group + done, pilot);
        }
    }
}

cf spreading::code_chip(int code, uint64_t group, int n) const
{
    const bool negative =
        code != pilot_channel && __builtin_parity(n & d_rows[code]) != 0;
    return (negative ? -d_norm : d_norm) * d_scrambler[group * d_layout.factor + n];
}

void spreading::despread_code(
    const cf* chips, cf* symbols, int code, uint64_t first_group, int groups) const
{
    const int length = d_layout.block_length;
    zero(symbols, groups * length);
    for (int group = 0; group < groups; group++, symbols += length) {
        for (int n = 0; n < d_layout.factor; n++, chips += length) {
            add_scaled(symbols, chips, std::conj(code_chip(code, first_group + group, n)),
                       length);
        }
    }
}

void spreading::pilot_symbols(cf* pilots, uint64_t first_group, int groups) const
{
    d_pilot.read(first_group * d_layout.block_length, pilots,
                 groups * d_layout.block_length);
}

void spreading::code_chips(int code, uint64_t group, cf* chips) const
{
    for (int n = 0; n < d_layout.factor; n++) {
        chips[n] = code_chip(code, group, n);
    }
}

void spreading::spread_blocks(const cf* symbols, cf* chips, uint64_t group)
{
    const int length = d_layout.block_length;
    zero(chips, d_layout.group_chips());
    if (d_layout.pilot) {
        pilot_symbols(chips, group, 1);
    }
    for (int code = 0; symbols != nullptr && code < d_layout.codes; code++) {
        std::copy_n(symbols + code * length, length, chips + d_rows[code] * length);
    }
    walsh_hadamard(chips, d_layout.factor, length);
    for (int n = 0; n < d_layout.factor; n++) {
        scale(chips + n * length, chips + n * length, code_chip(pilot_channel, group, n),
              length);
    }
}

void spreading::despread_blocks(const cf* chips, cf* symbols, uint64_t group, cf* pilots)
{
    const int length = d_layout.block_length;
    for (int n = 0; n < d_layout.factor; n++) {
        d_sequence[n] = std::conj(code_chip(pilot_channel, group, n));
    }
    for (int first = 0; first < length; first += columns) {
        const int count = std::min(columns, length - first);
        for (int n = 0; n < d_layout.factor; n++) {
            scale(d_work.data() + n * count, chips + n * length + first, d_sequence[n],
                  count);
        }
        walsh_hadamard(d_work.data(), d_layout.factor, count);
        for (int code = 0; code < d_layout.codes; code++) {
            std::copy_n(d_work.data() + d_rows[code] * count, count,
                        symbols + code * length + first);
        }
        if (pilots != nullptr) {
            std::copy_n(d_work.data(), count, pilots + first);
        }
    }
}

void spreading::spread_symbols(const cf* symbols,
                               cf* chips,
                               uint64_t first_group,
                               int groups)
{
    const int factor = d_layout.factor;
    const int codes = d_layout.codes;
    cf* work = d_work.data();
    zero(work, (symbols != nullptr ? factor : 1) * groups);
    if (d_layout.pilot) {
        pilot_symbols(d_sequence.data(), first_group, groups);
        scale(work, d_sequence.data(), d_norm, groups);
    }
    if (symbols != nullptr) {
        transpose(d_sequence.data(), groups, symbols, codes, groups, codes);
        for (int code = 0; code < codes; code++) {
            scale(work + d_rows[code] * groups, d_sequence.data() + code * groups, d_norm,
                  groups);
        }
        walsh_hadamard(work, factor, groups);
        transpose(chips, factor, work, groups, factor, groups);
    } else {
        hold(chips, work, factor, groups); // Code 0 is all ones.
    }
    d_scrambler.read(first_group * factor, d_sequence.data(), factor * groups);
    multiply(chips, chips, d_sequence.data(), factor * groups);
}

void spreading::despread_symbols(
    const cf* chips, cf* symbols, uint64_t first_group, int groups, cf* pilots)
{
    const int factor = d_layout.factor;
    const int codes = d_layout.codes;
    cf* work = d_work.data();
    cf* plain = d_sequence.data();
    d_scrambler.read(first_group * factor, plain, factor * groups);
    multiply_conjugate(plain, chips, plain, factor * groups);
    transpose(work, groups, plain, factor, groups, factor);
    walsh_hadamard(work, factor, groups);
    for (int code = 0; code < codes; code++) {
        scale(plain + code * groups, work + d_rows[code] * groups, d_norm, groups);
    }
    transpose(symbols, codes, plain, groups, codes, groups);
    if (pilots != nullptr) {
        scale(pilots, work, d_norm, groups);
    }
}

} // namespace gr::stcdma::dsp
