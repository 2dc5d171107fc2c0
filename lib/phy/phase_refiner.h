// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/phase_follower.h"
#include "waveforms/descriptor.h"

namespace gr::stcdma::phy {

//! Follows the phase inside a slot from soft decisions, which have many times the pilot's
//! power.
class phase_refiner
{
public:
    explicit phase_refiner(const waveforms::dimensions& dims)
        : d_dims(dims), d_modulator(dims.waveform->make_modulator(dims)),
          d_follower(dims.config.rx_antennas), d_means(dims.symbols()),
          d_sent(2, dims.chips)
    {
    }

    //! Corrects the `chips` that gave these symbols, in place. The other arguments are as
    //! for phase_follower.
    void refine(const cf* symbols,
                const float* variance,
                const waveforms::slot_info& slot,
                double diffusion,
                double distance,
                cf* const* chips)
    {
        for (int stream = 0; stream < d_dims.streams; stream++) {
            const int first = stream * d_dims.stream_symbols();
            waveforms::soften(d_dims, slot, stream, symbols + first, variance[stream], {},
                              &d_means[first]);
        }
        d_modulator->modulate(d_means.data(), d_sent.rows(), slot);
        d_follower.measure(d_sent.rows(), *slot.sounding, chips, d_dims.chips);
        d_follower.correct(chips, diffusion, distance);
    }

private:
    waveforms::dimensions d_dims;
    std::unique_ptr<waveforms::modulator> d_modulator;
    sync::phase_follower d_follower;
    cvec d_means;
    planes d_sent;
};

} // namespace gr::stcdma::phy
