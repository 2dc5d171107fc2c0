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
    explicit chip_map(const dimensions& dims)
        : d_dims(dims), d_spreading(dims.spreading),
          d_transform("fft", dims.config.block_length, dims.tones),
          d_whole("fft", dims.tones, dims.tones),
          d_chips(size_t(dims.blocks) * dims.config.block_length)
    {
    }

    void observe(const cf* received, cf* tones, uint64_t /*slot*/) override
    {
        d_whole.apply(received, tones, d_dims.blocks);
    }

    void synthesize(const cf* symbols, cf* tones, uint64_t slot) override
    {
        d_spreading.spread(symbols, d_chips.data(), slot * d_dims.groups, d_dims.groups);
        d_transform.apply(d_chips.data(), tones, d_dims.blocks);
    }

    void analyse(const cf* tones, cf* symbols, uint64_t slot) override
    {
        d_transform.adjoint(tones, d_chips.data(), d_dims.blocks);
        d_spreading.despread(d_chips.data(), symbols, slot * d_dims.groups,
                             d_dims.groups);
    }

    int pairs() const override { return d_dims.blocks / 2; }
    int pilot_spacing() const override { return 1; }
    bool block_spread() const override { return false; }

private:
    dimensions d_dims;
    dsp::spreading d_spreading;
    precoder d_transform;
    precoder d_whole;
    cvec d_chips;
};

//! mcbs, and scbt, which after despreading is mcbs with the truncated-FFT precoder.
class precoded_map final : public tone_map
{
public:
    explicit precoded_map(const dimensions& dims)
        : d_dims(dims), d_pilot_rows(dims.config.pilot ? 1 : 0),
          d_rows(dims.config.data_codes + d_pilot_rows),
          d_precoder(dims.id == waveform_id::scbt ? "fft" : dims.config.precoder,
                     dims.config.block_length,
                     dims.tones),
          d_whole("fft", dims.tones, dims.tones),
          d_despreading({ dims.config.spreading_factor, dims.config.data_codes,
                          2 * dims.tones, false, dims.config.cell }),
          d_pilot(dims.config.cell, dsp::code_use::pilot),
          d_work(size_t(2) * dims.tones * d_rows)
    {
    }

    void observe(const cf* received, cf* tones, uint64_t slot) override
    {
        const int pair = 2 * d_dims.tones;
        for (int group = 0; group < d_dims.groups; group++) {
            const cf* in = received + group * d_dims.config.spreading_factor * pair;
            cf* out = tones + group * d_rows * pair;
            if (d_dims.id == waveform_id::mcbs) {
                gather_codes(in, out);
            } else {
                d_despreading.despread(in, d_work.data() + d_pilot_rows * pair,
                                       slot * d_dims.groups + group, 1,
                                       d_pilot_rows > 0 ? d_work.data() : nullptr);
                d_whole.apply(d_work.data(), out, 2 * d_rows);
            }
        }
    }

    void synthesize(const cf* symbols, cf* tones, uint64_t slot) override
    {
        const int codes = d_dims.config.data_codes;
        for (int group = 0; group < d_dims.groups; group++) {
            if (d_pilot_rows > 0) {
                d_pilot.read((slot * d_dims.groups + group) * d_dims.run, d_work.data(),
                             d_dims.run);
                d_precoder.apply(d_work.data(), tones + group * d_rows * 2 * d_dims.tones,
                                 2);
            }
            if (symbols != nullptr) {
                d_precoder.apply(symbols + group * codes * d_dims.run,
                                 tones + data_offset(group), 2 * codes);
            } else {
                zero(tones + data_offset(group), 2 * codes * d_dims.tones);
            }
        }
    }

    void analyse(const cf* tones, cf* symbols, uint64_t /*slot*/) override
    {
        const int codes = d_dims.config.data_codes;
        for (int group = 0; group < d_dims.groups; group++) {
            d_precoder.adjoint(tones + data_offset(group),
                               symbols + group * codes * d_dims.run, 2 * codes);
        }
    }

    int pairs() const override { return d_dims.groups * d_rows; }
    int pilot_spacing() const override { return d_rows; }
    bool block_spread() const override { return true; }

private:
    int data_offset(int group) const
    {
        return (group * d_rows + d_pilot_rows) * 2 * d_dims.tones;
    }

    //! From [symbol period][code][tone] to the pairs in use, conjugating the second time
    //! slot.
    void gather_codes(const cf* in, cf* out) const
    {
        const int tones = d_dims.tones;
        const int factor = d_dims.config.spreading_factor;
        const int first = d_pilot_rows == 0 && d_rows < factor ? 1 : 0;
        for (int row = 0; row < d_rows; row++) {
            std::copy_n(in + (first + row) * tones, tones, out + 2 * row * tones);
            dsp::conjugate(out + (2 * row + 1) * tones,
                           in + (factor + first + row) * tones, tones);
        }
    }

    dimensions d_dims;
    int d_pilot_rows;
    int d_rows;
    precoder d_precoder;
    precoder d_whole;
    dsp::spreading d_despreading;
    dsp::gold_code d_pilot;
    cvec d_work;
};

} // namespace

std::unique_ptr<tone_map> make_tone_map(const dimensions& dims)
{
    if (dims.id == waveform_id::ds) {
        return std::make_unique<chip_map>(dims);
    }
    return std::make_unique<precoded_map>(dims);
}

} // namespace gr::stcdma::waveforms
