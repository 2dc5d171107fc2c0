// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/dimensions.h"

#include <memory>

namespace gr::stcdma::waveforms {

/*!
 * How a waveform puts a slot's symbols on the tones of Alamouti pairs, which are laid
 * out [pair][block][tone]. The map preserves energy.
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

std::unique_ptr<tone_map> make_tone_map(const dimensions& dims);

} // namespace gr::stcdma::waveforms
