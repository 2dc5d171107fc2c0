// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/channel_sounder.h"
#include "sync/drift_meter.h"
#include "sync/preamble_detector.h"

#include <deque>

namespace gr::stcdma::sync {

//! What the receiver has measured of a frame so far.
struct frame_measurements {
    double start = 0;          //!< The sample at which the preamble's first chip arrives.
    double carrier_offset = 0; //!< Cycles per sample.
    double clock_offset =
        0;          //!< By how much the transmitter's clock is faster, as a fraction.
    double snr = 0; //!< The link SNR, as a ratio.
    std::vector<float> antenna_snr;
};

/*!
 * Locks to a frame and follows it from sounding to sounding.
 *
 * Each sounding's phase and delay are measured against the one before, and the chips
 * between the two are sampled on the straight line that joins them. Carrier and clock are
 * thus followed independently, with no loop to settle, and the same way for every
 * waveform.
 */
class frame_tracker
{
public:
    frame_tracker(int cell, int antennas);

    //! The end of the samples that acquire() reads.
    static int64_t acquisition_end(const preamble_detector::candidate& candidate);

    //! False unless the first sounding of this cell is there.
    bool acquire(const dsp::sample_buffer& samples,
                 const preamble_detector::candidate& candidate);

    //! The end of the samples that advance() reads.
    int64_t segment_end(int count) const;

    //! Writes the `count` chips up to the next sounding to each antenna's row. False if
    //! that sounding is not there.
    bool advance(const dsp::sample_buffer& samples, cf* const* chips, int count);

    //! The end of the samples that change_sounding() reads.
    int64_t change_end(const frame::sounding_shape& shape) const;

    //! Moves on to a sounding of another shape, which directly follows the latest, and
    //! places the channel in its window. False if it is not there.
    bool change_sounding(const dsp::sample_buffer& samples,
                         const frame::sounding_shape& shape);

    //! The first sample of the latest sounding.
    int64_t position() const { return int64_t(d_clock.position); }

    //! The channel in the middle of the latest chips, and at their end.
    const dsp::channel_estimate& mean_channel() const { return d_mean; }
    const dsp::channel_estimate& latest_channel() const { return d_latest.channel; }

    frame_measurements measurements() const;

private:
    void refine_cfo(const dsp::sample_buffer& samples, chip_clock& preamble);
    void resolve_cfo_ambiguity(const dsp::sample_buffer& samples);
    void choose_sampling_phase(const dsp::sample_buffer& samples);
    void choose_gains();
    void sound(const dsp::sample_buffer& samples,
               const chip_clock& clock,
               sounding_result& result);
    void count_sounding();

    void use_sounding(const frame::sounding_shape& shape);
    const frame::sounding_shape& shape() const { return d_sounder->shape(); }

    int d_cell;
    int d_antennas;
    chip_sampler d_sampler;
    std::deque<channel_sounder> d_sounders; // One for each shape that has been met.
    channel_sounder* d_sounder = nullptr;
    planes d_preamble;
    drift_meter d_drift;
    chip_clock d_clock; // At the latest sounding, with the step and CFO expected next.
    chip_clock d_first;
    int d_index = 0;
    double d_chips = 0; // From d_first to the latest sounding.
    double d_earlier_chips =
        0; // From the preamble to the end of the sounding at d_first.
    double d_start = 0;
    double d_power_factor = 1; // From the power of the chips to that of the samples.
    sounding_result d_latest, d_next;
    dsp::channel_estimate d_mean;
    float d_weights[max_rx_antennas] = {}; // Of each antenna's power.
    double d_energy[max_rx_antennas] = {};
    double d_noise[max_rx_antennas] = {};
};

} // namespace gr::stcdma::sync
