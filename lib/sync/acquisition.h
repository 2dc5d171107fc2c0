// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/channel_sounder.h"
#include "sync/chip_sampler.h"
#include "sync/preamble_detector.h"

namespace gr::stcdma::sync {

//! Where a frame's first sounding lies.
struct frame_lock {
    enum class verdict {
        none,
        found,
        flipped,   //!< The frame is there with I and Q swapped.
        other_cell //!< The preamble is clear, but the sounding is not this cell's.
    };

    verdict outcome = verdict::none;
    int64_t preamble = 0; //!< The approximate first sample of the preamble.
    chip_clock clock;     //!< The clock at the sounding's first chip.
    double cfo_variance = 0;
    //! The sample at which the preamble's first chip arrives on the strongest path.
    double start = 0;
    double power_factor = 1; //!< The samples' power over the chips' power.
    float sinr = 0;
    bool coloured = false; //!< Whether the sounding's noise is coloured.
    bool doubtful = false; //!< The lock may be on interference or an unclear preamble.

    //! Coloured noise can pass the test by chance, as a weak frame.
    //! With other_cell: the frame is this cell's after all, but beyond the CFO that can
    //! be followed.
    bool off_frequency = false;

    bool may_be_interference() const { return coloured && sinr < 1; }
};

//! The coherent test of a candidate, which also finds the CFO, the sampling phase and the
//! channel's window.
class acquisition
{
public:
    acquisition(int cell, int antennas);

    //! The end of the samples that test() reads.
    static int64_t end_of(const preamble_detector::candidate& candidate);

    frame_lock test(const dsp::sample_buffer& samples,
                    const preamble_detector::candidate& candidate);

    //! Takes the CFO of a frame whose header was valid. The next search starts there.
    void expect_cfo(double cfo) { d_last_cfo = cfo; }

private:
    //! Measures the noise in the latest sounding.
    void measure_noise(double cfo, frame_lock& lock);
    //! Returns how periodic the preamble is, from 0 to 1.
    double refine_cfo(const dsp::sample_buffer& samples, chip_clock& preamble);
    bool resolve_cfo_ambiguity(const dsp::sample_buffer& samples,
                               chip_clock& clock,
                               bool flipped);
    bool lies_off_frequency(const dsp::sample_buffer& samples, const chip_clock& clock);
    void choose_sampling_phase(const dsp::sample_buffer& samples, frame_lock& lock);
    void sound(const dsp::sample_buffer& samples, const chip_clock& clock);

    int d_antennas;
    chip_sampler d_sampler;
    channel_sounder d_sounder;
    planes d_chips;
    sounding_result d_result;
    std::optional<double> d_last_cfo;
};

} // namespace gr::stcdma::sync
