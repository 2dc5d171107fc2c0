// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/hsdpa/lmmse_equalizer.h"
#include "waveforms/stream_spreading.h"

namespace gr::stcdma::waveforms {

//! What the spatial detector does after the chip equalizer of this receiver.
spatial_method spatial_stage(const std::string& receiver);

/*!
 * The chip-level stage of hsdpa's receivers.
 *
 * For lmmse, spatial-mmse and ml it is the LMMSE equalizer. sic decides the first stream,
 * removes its chips and equalizes the second alone (Shenoy et al. 2008, III-C). iterative
 * removes soft or known symbols of both streams, again and again.
 */
class stream_receiver final : public slot_refiner
{
public:
    //! `deterministic` treats the scrambler as known, not as random.
    stream_receiver(const dimensions& dims,
                    const std::string& receiver,
                    bool deterministic);

    //! Writes block_length chips of each stream, and returns how they are to be read.
    const spatial_model&
    equalize(const cf* const* received, cf* const* chips, const slot_info& slot);

    void refine(const cf* const* received,
                const slot_info& slot,
                const decoder_feedback& decoded,
                cf* symbols,
                float* variance) override;

    //! The sum over the streams of log2(1 + SINR), from the channel alone. sic cancels
    //! ideally.
    double capacity(const slot_info& slot);

private:
    void set_channel(const slot_info& slot);
    std::array<float, 2> chip_variances(const slot_info& slot) const;
    void despread(const cf* const* chips, cf* symbols, const slot_info& slot);
    void spread(const cf* symbols, cf* const* chips, const slot_info& slot);
    void cancel_first_stream(const slot_info& slot, float* variance);
    void cancel_soft(const slot_info& slot,
                     const decoder_feedback& decoded,
                     cf* symbols,
                     float* variance);

    dimensions d_dims;
    bool d_successive;
    bool d_iterative;
    bool d_deterministic;
    spatial_method d_stage;
    lmmse_equalizer d_equalizer;
    spatial_separator d_separator;
    stream_spreading d_spreading;
    dsp::channel_estimate d_channel;
    planes d_known_chips, d_chips;
    cvec d_symbols, d_means;
    spatial_model d_separated;
};

} // namespace gr::stcdma::waveforms
