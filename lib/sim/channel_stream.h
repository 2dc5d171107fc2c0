// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_buffer.h"
#include "frame/header.h"
#include "sim/input_probe.h"
#include "sim/interference.h"
#include "sim/propagation.h"

#include <atomic>
#include <deque>
#include <utility>

namespace gr::stcdma::sim {

//! A stream of samples through a fading channel, with carrier offset, clock offset and
//! noise.
class channel_stream
{
public:
    //! `redraw` and `signal_power` are as for mimo_channel.
    channel_stream(const propagation_settings& settings,
                   int64_t redraw,
                   double signal_power);

    // Any thread may call these three.
    void set_snr_db(double snr_db);
    void set_carrier_offset(double cycles_per_sample)
    {
        d_phase_step = 2 * pi * cycles_per_sample;
    }
    void set_clock_offset(double fraction) { d_step = 1 + fraction; }

    //! These three are for the thread that calls pull().
    void set_signal_power(double power) { d_given_power = power; }
    void set_interference(interference added)
    {
        d_interference.emplace(std::move(added));
    }
    void set_phase_noise(const phase_noise& added) { d_phase_noise = added; }

    //! All but the noise at once. Throws, naming one that is out of range.
    void set_impairments(double sample_rate,
                         double cfo_hz,
                         double clock_ppm,
                         const std::string& interferers,
                         double linewidth_hz,
                         uint64_t seed);

    //! Takes as many of each transmit antenna's `count` samples as fit. Null stands for
    //! silence.
    int push(const cf* const* samples, int count);
    int64_t samples_pushed() const { return d_input.end(); }
    //! A frame starts at this input sample. Call it in their order, before pull() gets
    //! there.
    void mark_frame(int64_t sample, const std::optional<frame::frame_header>& header);

    //! Why the input is plainly not the link's signal, once only. Empty otherwise.
    std::string take_warning() { return std::exchange(d_warning, {}); }
    //! The gains of the paths, as for fading, if they were drawn since the last call.
    //! Else null.
    const cvec* take_draw();

    //! Outputs that need no more input.
    int ready() const
    {
        return int(d_input.end() - position()) - propagation::lookahead();
    }
    //! Writes up to `room` samples to each receive antenna, and returns how many.
    int pull(cf* const* antennas, int room);

private:
    struct change {
        int64_t sample;
        double frame_power; // 0 keeps it.
        bool draws;
    };

    int64_t position() const { return int64_t(d_grid.position) + d_done; }
    void inspect(const cf* const* samples, int count);
    void schedule(const change& next);
    void change_channel();
    void render(cf* const* antennas, int first, int count);

    double d_given_power;
    double d_frame_power;
    double d_strongest = 0;
    int64_t d_redraw;
    std::atomic<double> d_noise_ratio{ 0 }, d_phase_step{ 0 }, d_step{ 1 };
    propagation d_kernel;
    dsp::sample_buffer d_input;
    std::vector<dsp::random_source> d_noise;
    std::optional<interference> d_interference;
    phase_noise d_phase_noise{ 0, 0 };
    input_probe d_probe;
    std::string d_warning;
    bool d_drawn = true;
    sampling_grid d_grid;
    int d_done = 0; // Outputs of the segment that starts on d_grid.
    std::deque<change> d_changes;
};

} // namespace gr::stcdma::sim
