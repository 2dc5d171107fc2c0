// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_buffer.h"
#include "frame/header.h"
#include "sim/channel_settings.h"
#include "sim/input_probe.h"
#include "sim/interference.h"

#include <atomic>
#include <deque>
#include <utility>

namespace gr::stcdma::sim {

//! A stream of samples through a fading channel, with carrier offset, clock offset and
//! noise.
class channel_stream
{
public:
    //! `settings` must be resolved. This and each setter throw, naming a value that is
    //! out of range.
    explicit channel_stream(const channel_settings& settings);

    // Any thread may call these three.
    void set_snr_db(double snr_db);
    void set_cfo_hz(double cfo_hz);
    void set_clock_ppm(double clock_ppm);

    // These three must not run beside pull().
    void set_signal_power(double power) { d_given_power = power; }
    void set_interference(const std::string& interferers);
    void set_linewidth_hz(double linewidth_hz);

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

    double d_sample_rate;
    uint64_t d_seed;
    double d_given_power;
    double d_frame_power;
    double d_strongest = 0;
    int64_t d_signal_end = 0; // After the latest input that was not null.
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
