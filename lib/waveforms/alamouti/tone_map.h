// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/alamouti/precoder.h"
#include "waveforms/dimensions.h"

#include <memory>

namespace gr::stcdma::waveforms {

/*!
 * How a waveform puts a slot's symbols on the tones of Alamouti pairs, which are laid
 * out [pair][block][tone]: 2 × pairs() × dims.tones values. The map preserves energy.
 *
 * The block-spread waveforms are described after despreading. Each code then has its own
 * pair in every group, the pilot's first, and codes do not disturb each other.
 */
class tone_map
{
public:
    virtual ~tone_map() = default;

    //! The decoded tones of one antenna's slot, as the equalizer or combiner takes it
    //! in.
    virtual void observe(const cf* received, cf* tones, uint64_t slot) = 0;

    //! The tones of these symbols and the pilot. Null `symbols` gives the pilot alone.
    virtual void synthesize(const cf* symbols, cf* tones, uint64_t slot) = 0;

    //! The adjoint of synthesize(), without the pilot.
    virtual void analyse(const cf* tones, cf* symbols, uint64_t slot) = 0;

    virtual int pairs() const = 0;

    //! Every so many pairs hold some of the pilot.
    virtual int pilot_spacing() const = 0;

    virtual bool block_spread() const = 0;
};

//! Each code's blocks go through a linear precoder. Waveforms differ in observe().
class block_spread_map : public tone_map
{
public:
    //! `precoding` is one of precoder_names().
    block_spread_map(const dimensions& dims, const std::string& precoding);

    void synthesize(const cf* symbols, cf* tones, uint64_t slot) override;
    void analyse(const cf* tones, cf* symbols, uint64_t slot) override;

    int pairs() const override { return d_dims.groups * d_rows; }
    int pilot_spacing() const override { return d_rows; }
    bool block_spread() const override { return true; }

protected:
    dimensions d_dims;
    int d_pilot_rows;
    int d_rows; //!< Codes in use, the pilot included.

private:
    int data_offset(int group) const
    {
        return (group * d_rows + d_pilot_rows) * 2 * d_dims.tones;
    }

    precoder d_precoder;
    dsp::gold_code d_pilot;
    cvec d_work;
};

std::unique_ptr<tone_map> make_tone_map(const dimensions& dims);

} // namespace gr::stcdma::waveforms
