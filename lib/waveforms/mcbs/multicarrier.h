// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "waveforms/alamouti/tone_map.h"

namespace gr::stcdma::waveforms {

//! Precodes a slot of mcbs and adds the pilot. The tones are laid out
//! [group][code][block][tone].
class slot_precoder
{
public:
    explicit slot_precoder(const dimensions& dims);
    void apply(const cf* symbols, cf* tones, uint64_t slot);

private:
    dimensions d_dims;
    std::unique_ptr<tone_map> d_map;
    cvec d_active;
};

/*!
 * Alamouti coding on each tone (Petré et al. 2004, (27)), for one group: from
 * [code][block][tone] to [symbol period][code][tone] on each antenna. A single antenna
 * sends the first one's signal.
 */
void tone_alamouti_encode(const cf* tones, cf* const* antennas, const dimensions& dims);

//! The unitary transform between tones and chips, with a cyclic prefix or zero padding.
class multicarrier
{
public:
    multicarrier(int tones, int guard_length, bool zero_padding);
    explicit multicarrier(const link_config& config)
        : multicarrier(config.tones, config.guard_length, config.guard == "zp")
    {
    }

    //! A block has `tones` values on one side, and tones + guard_length chips on the
    //! other.
    void modulate(const cf* tones, cf* chips, int blocks);
    void demodulate(const cf* chips, cf* tones, int blocks);

private:
    dsp::fft d_fft;
    int d_guard;
    bool d_zero_padding;
    cvec d_work;
};

} // namespace gr::stcdma::waveforms
