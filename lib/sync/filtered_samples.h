// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_buffer.h"
#include "sync/suppressor.h"
#include "sync/tone_canceller.h"

namespace gr::stcdma::sync {

//! A stretch of the received samples after a suppressor, at the same places.
class filtered_samples
{
public:
    //! For detection, samples far over the usual power of their chunk are also turned
    //! down, and a tone_canceller takes over from the suppressor while it can.
    filtered_samples(int antennas, int capacity, suppressor::purpose use);

    void restart(int64_t position);

    //! Filters up to one more chunk, but only just past `end`. Samples from `known_end`
    //! on are taken to be zero. False if that changed nothing.
    bool extend(const dsp::sample_buffer& raw, int64_t end, int64_t known_end);
    //! As extend(), for the first of several equal chunks that reach `end`, so that no
    //! chunk has too few spectra.
    bool extend_towards(const dsp::sample_buffer& raw, int64_t end, int64_t known_end);

    dsp::sample_buffer& samples() { return d_samples; }
    int64_t end() const { return d_samples.end(); }

private:
    bool limit_bursts(int count);

    suppressor d_suppressor;
    tone_canceller d_canceller;
    bool d_detects;
    unsigned d_chunks = 0; // Suppressed since the restart.
    planes d_in, d_out;
    dsp::sample_buffer d_samples;
};

} // namespace gr::stcdma::sync
