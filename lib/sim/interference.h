// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/random.h"

namespace gr::stcdma::sim {

//! A foreign transmitter, as the receive antennas hear it.
class interferer
{
public:
    static constexpr int block = 512;

    virtual ~interferer() = default;
    //! Adds the next `block` samples to each antenna, at unit power while it is on.
    virtual void add(planes& antennas, float amplitude) = 0;
};

//! Any number of interferers. Their samples do not depend on how the stream is cut.
class interference
{
public:
    //! `description` is as for mimo_channel. Throws, naming the part that is wrong.
    interference(const std::string& description,
                 double sample_rate,
                 int antennas,
                 uint64_t seed);

    //! Adds `count` samples to each antenna, at their levels over this power.
    void add(cf* const* antennas, int count, double signal_power);

private:
    std::vector<std::pair<std::unique_ptr<interferer>, float>>
        d_sources; // With amplitudes.
    planes d_block;
    int d_used = interferer::block;
};

//! The phase noise of a free-running oscillator: a random walk, common to all antennas.
class phase_noise
{
public:
    //! The linewidth is the full width at half power, in cycles per sample.
    phase_noise(double linewidth, uint64_t seed)
        : d_linewidth(linewidth), d_random(seed, 100)
    {
    }

    void apply(cf* const* antennas, int antenna_count, int count);

private:
    double d_linewidth;
    dsp::random_source d_random;
    double d_phase = 0;
    cf d_rotation = 1;
    int d_left = 0; // Samples that still share d_rotation.
};

} // namespace gr::stcdma::sim
