// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/burst_blanker.h"
#include "sync/channel_sounder.h"
#include "sync/chip_sampler.h"
#include "sync/filtered_samples.h"
#include "sync/interference_detector.h"

#include <deque>

namespace gr::stcdma::sync {

/*!
 * Reads the chips between two soundings, and measures those soundings, all through the
 * same defence against interference.
 */
class segment_reader
{
public:
    enum class defence {
        none,
        whiten, //!< Whiten by the noise model of the two soundings.
        recall, //!< Whiten by the model of all recent soundings with interference.
        notch   //!< Notch narrow interferers only, which keeps a precoded signal's shape.
    };

    //! A sounding's chips, kept so that it can be measured through any filter.
    struct sounding {
        planes chips{ 0, 0 }; //!< The end of the prefix, and the period.
        int index = 0;
        chip_clock clock;
        sounding_result raw;
        noise_kind kind = noise_kind::white;
        noise_covariance noise; //!< Empty until it is needed.
    };

    segment_reader(int cell, int antennas, int max_chips, bool suppression);

    void use_shape(const frame::sounding_shape& shape);
    const frame::sounding_shape& shape() const { return d_sounder->shape(); }
    chip_sampler& sampler() { return d_sampler; }
    const chip_sampler& sampler() const { return d_sampler; }
    //! The sounder holds the sounding that was last taken or measured.
    channel_sounder& sounder() { return *d_sounder; }

    dc_error dc_error_of(const sounding& taken) const
    {
        // The DC estimate's error stays as it is when the signal's level falls.
        const double fall = std::max(d_loudest / (taken.raw.total_power() + 1e-30), 1.0);
        return { taken.index, taken.clock.cfo, fall * d_sampler.most_dc_error() };
    }
    //! Adds the noise of a sounding to the model that `recall` uses.
    void remember(sounding& taken);

    //! Samples a sounding, and measures it with no defence.
    void take(const dsp::sample_buffer& samples,
              const chip_clock& clock,
              int index,
              sounding& taken);

    //! Sets the defence of a segment, which ends before sample `end`.
    void defend(defence chosen,
                const dsp::sample_buffer& samples,
                sounding& before,
                sounding& after,
                int64_t end);
    defence chosen() const { return d_defence; }
    bool can_recall() const { return d_memory[lags()].observations > 0; }
    //! The noise model of the latest whitening defence, or of measure_whitened().
    const noise_model& model() const { return d_model; }

    void measure(const sounding& taken, sounding_result& result);
    //! Adds the period that measure() works on, and what it sent.
    void append(const sounding& taken, waveforms::raw_soundings& soundings);
    //! Measures `after` through `whiten`, and sets model(). The segment
    //! keeps its defence.
    void measure_whitened(sounding& before, sounding& after, sounding_result& result);

    //! Writes `count` chips to each antenna's row. `usual` is as for burst_blanker.
    burst_damage read(const dsp::sample_buffer& samples,
                      const chip_clock& clock,
                      cf* const* chips,
                      int count,
                      const power_range& usual);

private:
    int lags() const { return std::min(noise_model::max_order, shape().guard / 2); }
    const noise_covariance& noise_of(sounding& taken);
    //! Writes a sounding's period to d_work, through the defence.
    void defend_period(const sounding& taken);
    void fit_model(sounding& before, sounding& after);

    int d_cell;
    int d_antennas;
    int d_max_chips;
    bool d_suppression;
    float d_loudest = 0; // The power of the frame's strongest sounding.
    chip_sampler d_sampler;
    std::deque<channel_sounder> d_sounders; // A sounder for each shape met.
    channel_sounder* d_sounder = nullptr;
    defence d_defence = defence::none;
    noise_model d_model;
    noise_covariance d_pooled;
    noise_covariance d_memory[noise_model::max_order + 1]; // By lags, and at unit gain.
    std::optional<filtered_samples> d_notched;
    burst_blanker d_blanker;
    planes d_work;
};

} // namespace gr::stcdma::sync
