// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/acquisition.h"
#include "sync/carrier_filter.h"
#include "sync/drift_meter.h"
#include "sync/frame_meter.h"
#include "sync/phase_follower.h"
#include "sync/segment_reader.h"

namespace gr::stcdma::sync {

//! What the tracker is told of the chips up to the next sounding.
struct segment {
    int chips = 0;
    bool precoded = false; //!< A precoded slot must not be whitened.
    //! Gives the pilot's chips on two transmit antennas. Empty if there is none to
    //! follow.
    std::function<const cf* const*()> pilot;
};

/*!
 * Follows a frame from sounding to sounding.
 *
 * Each sounding's phase and delay are measured against the one before, and the chips
 * between the two are sampled on the straight line that joins them. Carrier and clock are
 * thus followed independently, with no loop to settle, and the same way for every
 * waveform.
 */
class frame_tracker
{
public:
    frame_tracker(int cell,
                  int antennas,
                  int max_chips,
                  interference_detector& interference);

    void start(const dsp::sample_buffer& samples, const frame_lock& lock);

    //! The end of the samples that advance() reads.
    int64_t segment_end(int count) const;

    //! Writes the segment's chips to each antenna's row. False if the sounding after them
    //! is not there, and nothing explains why.
    bool
    advance(const dsp::sample_buffer& samples, cf* const* chips, const segment& next);

    //! The end of the samples that change_sounding() reads.
    int64_t change_end(const frame::sounding_shape& shape) const;

    //! Moves on to a sounding of another shape, which directly follows the latest, and
    //! places the channel in its window. False if it is not there.
    bool change_sounding(const dsp::sample_buffer& samples,
                         const frame::sounding_shape& shape);

    //! The first sample of the latest sounding.
    int64_t position() const { return int64_t(d_clock.position); }

    //! The carrier frequency offset, in radians per chip.
    double cfo() const { return d_clock.cfo; }

    //! The channel that the latest chips met, and the channel at their end, both as an
    //! equalizer needs them: behind the antennas' weights and the defence.
    const dsp::channel_estimate& mean_channel() const { return d_mean; }
    const dsp::channel_estimate& latest_channel() const { return d_latest.channel; }

    //! The soundings around the latest chips, behind the same weights and defence.
    void read_soundings(waveforms::raw_soundings& soundings);

    //! Whether mean_channel() and latest_channel() include a whitening filter.
    bool whitened() const
    {
        return d_reader.chosen() == defence::whiten ||
               d_reader.chosen() == defence::recall;
    }
    //! latest_channel() as a precoded slot would meet it, which is never whitened.
    const dsp::channel_estimate& precoding_channel() const
    {
        return whitened() ? d_reference.raw.channel : d_latest.channel;
    }

    //! Whether mean_channel() and latest_channel() differ from air_channel().
    bool alters_channel() const;
    //! The physical channel at the end of the latest chips, at one gain for all antennas.
    dsp::channel_estimate air_channel() const;
    //! The physical channel at the scale of the samples, without the noise between its
    //! taps. Empty under interference, which leaves it less accurate than its SNR
    //! promises.
    cvec unscaled_channel() const;
    //! As unscaled_channel(), but with its noise. `errors` gets the variance of a tap on
    //! each antenna.
    cvec noisy_channel(fvec& errors) const;

    //! Whether a stronger frame could have started in the latest segment.
    bool may_hide_frame() const { return d_may_hide_frame; }
    //! The variance that the phase gained per chip in the latest segment. 0 if the
    //! oscillators are steady.
    double phase_diffusion() const { return d_carrier.diffusion(); }

    frame_measurements measurements() const;

private:
    using defence = segment_reader::defence;

    const frame::sounding_shape& shape() const { return d_reader.shape(); }
    cvec at_sample_scale(cvec taps) const;
    void choose_gains();
    //! Tells the detector of the two soundings, and returns the defence for its state.
    defence choose_defence(const segment& next);
    power_range usual_power(const segment& next) const;
    //! Sets d_line from the two soundings, or coasts. False if the frame is lost.
    bool join_soundings(double distance, bool hit);
    void read_segment(const dsp::sample_buffer& samples,
                      cf* const* chips,
                      const segment& next);
    void follow_pilot(const dsp::sample_buffer& samples,
                      cf* const* chips,
                      const segment& next);
    //! The latest sounding as it would have been with no interferer.
    sounding_result air_sounding() const;
    void meter_segment(const segment& next);
    void predict(double distance);

    int d_antennas;
    interference_detector& d_interference;
    segment_reader d_reader;
    drift_meter d_drift;
    carrier_filter d_carrier;
    phase_follower d_follower;
    frame_meter d_meter;
    // The clock at the latest sounding, with the step and CFO expected next.
    chip_clock d_clock;
    chip_clock d_line; // The clock from the middle of that sounding to the next.
    chip_clock d_first;
    int d_index = 0;
    double d_chips = 0; // The chips from d_first to the latest sounding.
    double d_start = 0;
    // The latest sounding that was there, and the one at the segment's end.
    segment_reader::sounding d_reference, d_incoming;
    sounding_result d_before, d_latest; // Both soundings, behind the defence.
    sounding_result d_cleaned;          // d_incoming without the receiver's own errors.
    sounding_result d_whitened;         // d_incoming whitened, if a precoded slot is not.
    dsp::channel_estimate d_mean;
    burst_damage d_damage;
    int d_misses = 0; // Soundings in a row that were not there.
    bool d_may_hide_frame = false;
    std::optional<antenna_levels> d_air;   // Empty in clean air.
    float d_weights[max_rx_antennas] = {}; // The weight of each antenna's power.
};

} // namespace gr::stcdma::sync
