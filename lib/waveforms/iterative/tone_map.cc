// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/iterative/tone_map.h"

#include "dsp/vector_ops.h"
#include "waveforms/mcbs/precoder.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

namespace {

//! ds: spread chips, zero-padded and transformed.
class chip_map final : public tone_map
{
public:
    explicit chip_map(const dimensions& size)
        : d_size(size), d_spreading(size.spreading),
          d_transform("fft", size.config.block_length, size.tones),
          d_whole("fft", size.tones, size.tones),
          d_chips(size_t(size.blocks) * size.config.block_length)
    {
    }

    void observe(const cf* received, cf* tones, uint64_t /*burst*/) override
    {
        d_whole.apply(received, tones, d_size.blocks);
    }

    void synthesize(const cf* symbols, cf* tones, uint64_t burst) override
    {
        d_spreading.spread(symbols, d_chips.data(), burst * d_size.groups, d_size.groups);
        d_transform.apply(d_chips.data(), tones, d_size.blocks);
    }

    void analyse(const cf* tones, cf* symbols, uint64_t burst) override
    {
        d_transform.adjoint(tones, d_chips.data(), d_size.blocks);
        d_spreading.despread(d_chips.data(), symbols, burst * d_size.groups,
                             d_size.groups);
    }

    int pairs() const override { return d_size.blocks / 2; }
    int pilot_spacing() const override { return 1; }
    bool block_spread() const override { return false; }

private:
    dimensions d_size;
    dsp::spreading d_spreading;
    precoder d_transform;
    precoder d_whole;
    cvec d_chips;
};

//! mcbs, and scbt, which after despreading is mcbs with the truncated-FFT precoder.
class precoded_map final : public tone_map
{
public:
    explicit precoded_map(const dimensions& size)
        : d_size(size), d_pilot_rows(size.config.pilot ? 1 : 0),
          d_rows(size.config.data_codes + d_pilot_rows),
          d_precoder(size.id == waveform_id::scbt ? "fft" : size.config.precoder,
                     size.config.block_length,
                     size.tones),
          d_whole("fft", size.tones, size.tones),
          d_despreading({ size.config.spreading_factor, size.config.data_codes,
                          2 * size.tones, false, size.config.cell }),
          d_pilot(size.config.cell, dsp::code_use::pilot),
          d_work(size_t(2) * size.tones * d_rows)
    {
    }

    void observe(const cf* received, cf* tones, uint64_t burst) override
    {
        const int pair = 2 * d_size.tones;
        for (int group = 0; group < d_size.groups; group++) {
            const cf* in = received + group * d_size.config.spreading_factor * pair;
            cf* out = tones + group * d_rows * pair;
            if (d_size.id == waveform_id::mcbs) {
                gather_codes(in, out);
            } else {
                d_despreading.despread(in, d_work.data() + d_pilot_rows * pair,
                                       burst * d_size.groups + group, 1,
                                       d_pilot_rows > 0 ? d_work.data() : nullptr);
                d_whole.apply(d_work.data(), out, 2 * d_rows);
            }
        }
    }

    void synthesize(const cf* symbols, cf* tones, uint64_t burst) override
    {
        const int codes = d_size.config.data_codes;
        for (int group = 0; group < d_size.groups; group++) {
            if (d_pilot_rows > 0) {
                d_pilot.read((burst * d_size.groups + group) * d_size.run, d_work.data(),
                             d_size.run);
                d_precoder.apply(d_work.data(), tones + group * d_rows * 2 * d_size.tones,
                                 2);
            }
            if (symbols != nullptr) {
                d_precoder.apply(symbols + group * codes * d_size.run,
                                 tones + data_offset(group), 2 * codes);
            } else {
                zero(tones + data_offset(group), 2 * codes * d_size.tones);
            }
        }
    }

    void analyse(const cf* tones, cf* symbols, uint64_t /*burst*/) override
    {
        const int codes = d_size.config.data_codes;
        for (int group = 0; group < d_size.groups; group++) {
            d_precoder.adjoint(tones + data_offset(group),
                               symbols + group * codes * d_size.run, 2 * codes);
        }
    }

    int pairs() const override { return d_size.groups * d_rows; }
    int pilot_spacing() const override { return d_rows; }
    bool block_spread() const override { return true; }

private:
    int data_offset(int group) const
    {
        return (group * d_rows + d_pilot_rows) * 2 * d_size.tones;
    }

    //! From [time slot][code][tone] to the pairs in use, conjugating the second time
    //! slot.
    void gather_codes(const cf* in, cf* out) const
    {
        const int tones = d_size.tones;
        const int factor = d_size.config.spreading_factor;
        const int first = d_pilot_rows == 0 && d_rows < factor ? 1 : 0;
        for (int row = 0; row < d_rows; row++) {
            std::copy_n(in + (first + row) * tones, tones, out + 2 * row * tones);
            dsp::conjugate(out + (2 * row + 1) * tones,
                           in + (factor + first + row) * tones, tones);
        }
    }

    dimensions d_size;
    int d_pilot_rows;
    int d_rows;
    precoder d_precoder;
    precoder d_whole;
    dsp::spreading d_despreading;
    dsp::gold_code d_pilot;
    cvec d_work;
};

} // namespace

std::unique_ptr<tone_map> make_tone_map(const dimensions& size)
{
    if (size.id == waveform_id::ds) {
        return std::make_unique<chip_map>(size);
    }
    return std::make_unique<precoded_map>(size);
}

} // namespace gr::stcdma::waveforms
