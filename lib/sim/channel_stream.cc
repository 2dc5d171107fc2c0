// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/channel_stream.h"

#include "dsp/pulse.h"
#include "frame/frame_assembler.h"

#include <cmath>

namespace gr::stcdma::sim {

namespace {
constexpr int input_samples = 16384;

double full_load_power()
{
    constexpr int usual_slots = 9;
    frame::frame_header full;
    full.slots = usual_slots;
    full.entries.emplace_back().codes = full.profile.shape.data_codes;
    return frame::frame_power(full);
}
} // namespace

channel_stream::channel_stream(const channel_settings& settings)
    : d_sample_rate(settings.sample_rate), d_seed(settings.seed),
      d_given_power(settings.signal_power), d_frame_power(full_load_power()),
      d_redraw(settings.redraw), d_kernel(settings.for_link()),
      d_input(settings.tx_antennas,
              input_samples + d_kernel.history(),
              d_kernel.history() + 1)
{
    for (int antenna = 0; antenna < settings.rx_antennas; antenna++) {
        d_noise.emplace_back(settings.seed, 2 + antenna);
    }
    if (d_redraw > 0) {
        schedule({ d_redraw, 0, true });
    }
    set_snr_db(settings.snr_db);
    set_cfo_hz(settings.cfo_hz);
    set_clock_ppm(settings.clock_ppm);
    set_interference(settings.interference);
    set_linewidth_hz(settings.linewidth_hz);
}

void channel_stream::set_snr_db(double snr_db)
{
    require(snr_db >= -100, "snr_db must be -100 or more, not ", snr_db);
    d_noise_ratio = dsp::samples_per_chip * std::pow(10, -snr_db / 10);
}

void channel_stream::set_cfo_hz(double cfo_hz)
{
    require_range("cfo_hz", cfo_hz, -d_sample_rate / 2, d_sample_rate / 2);
    d_phase_step = 2 * pi * (cfo_hz / d_sample_rate);
}

void channel_stream::set_clock_ppm(double clock_ppm)
{
    require_range("clock_ppm", clock_ppm, -1000, 1000);
    d_step = 1 + 1e-6 * clock_ppm;
}

void channel_stream::set_interference(const std::string& interferers)
{
    interference added(interferers, d_sample_rate, int(d_noise.size()), d_seed);
    d_interference.emplace(std::move(added));
}

void channel_stream::set_linewidth_hz(double linewidth_hz)
{
    require_range("linewidth_hz", linewidth_hz, 0, d_sample_rate / 100);
    d_phase_noise = { linewidth_hz / d_sample_rate, d_seed };
}

int channel_stream::push(const cf* const* samples, int count)
{
    d_input.release(int64_t(d_grid.position) - d_kernel.history() - 1);
    count = d_input.push(samples, count);
    if (samples != nullptr) {
        inspect(samples, count);
        d_signal_end = d_input.end();
    }
    return count;
}

void channel_stream::inspect(const cf* const* samples, int count)
{
    constexpr double level_margin = 3;
    if (!d_probe.add(samples, d_input.antennas(), count)) {
        return;
    }
    const double ratio = d_probe.power() / d_frame_power;
    // An input that is white and weaker than this is a radio's noise, and not chips.
    constexpr double weakest_chips = 1e-3;
    if (d_probe.is_at_chip_rate() && ratio < weakest_chips) {
        return;
    }
    if (d_probe.is_at_chip_rate()) {
        d_warning = "the input has one sample per chip, not two: give the channel "
                    "the chain's config, with samples_per_chip=1";
    } else if (d_given_power == 0 && (d_noise_ratio > 0 || d_interference) &&
               (ratio > level_margin || ratio < 1 / level_margin)) {
        d_warning = "the input lies " + std::to_string(std::lround(decibels(ratio))) +
                    " dB from the link's level, and so does the SNR: set signal_power";
    }
}

const cvec* channel_stream::take_draw()
{
    return std::exchange(d_drawn, false) ? &d_kernel.paths().gains_at(d_grid.position)
                                         : nullptr;
}

void channel_stream::mark_frame(int64_t sample,
                                const std::optional<frame::frame_header>& header)
{
    // Real noise does not fall when the load does, so it refers to the strongest data
    // frame.
    if (header && !header->entries.empty()) {
        d_strongest = std::max(d_strongest, frame::frame_power(*header));
    }
    schedule({ sample, d_strongest, d_redraw <= 0 });
}

int channel_stream::pull(cf* const* antennas, int room)
{
    int produced = 0;
    while (produced < room && ready() > 0) {
        if (d_done == 0) {
            d_grid.step = d_step;
            d_grid.phase_step = d_phase_step;
        }
        int count = std::min({ ready(), room - produced, propagation::segment - d_done });
        if (!d_changes.empty() && d_changes.front().sample <= position()) {
            if (d_drawn && produced > 0) {
                break; // So that the caller learns of every draw.
            }
            change_channel();
            continue;
        }
        if (!d_changes.empty()) {
            count = int(std::min<int64_t>(count, d_changes.front().sample - position()));
        }
        render(antennas, produced, count);
        produced += count;
    }
    return produced;
}

void channel_stream::schedule(const change& next)
{
    const auto later = [&](const change& one) { return one.sample > next.sample; };
    d_changes.insert(std::find_if(d_changes.begin(), d_changes.end(), later), next);
}

void channel_stream::change_channel()
{
    const change now = d_changes.front();
    d_changes.pop_front();
    d_frame_power = now.frame_power > 0 ? now.frame_power : d_frame_power;
    if (!now.draws) {
        return;
    }
    d_drawn = true;
    if (d_redraw >= 0) {
        d_kernel.paths().redraw();
    }
    if (d_redraw > 0) {
        schedule({ now.sample + d_redraw, 0, true });
    }
}

void channel_stream::render(cf* const* antennas, int first, int count)
{
    cf* targets[max_rx_antennas];
    std::transform(antennas, antennas + d_noise.size(), targets,
                   [=](cf* antenna) { return antenna + first; });
    const bool silent = int64_t(d_grid.position) - d_kernel.history() - 1 > d_signal_end;
    if (silent) {
        std::for_each_n(targets, d_noise.size(),
                        [=](cf* target) { zero(target, count); });
    } else {
        d_kernel.render(d_input.rows(), d_input.begin(), d_grid, d_done, count, targets);
    }
    const double power = d_given_power > 0 ? d_given_power : d_frame_power;
    d_phase_noise.apply(targets, int(d_noise.size()), count);
    if (d_interference) {
        d_interference->add(targets, count, power);
    }
    for (size_t antenna = 0; antenna < d_noise.size() && (!silent || d_noise_ratio > 0);
         antenna++) {
        d_noise[antenna].add_noise(targets[antenna], count, float(d_noise_ratio * power));
    }
    if ((d_done += count) == propagation::segment) {
        d_grid.position += d_done * d_grid.step;
        d_grid.phase = std::remainder(d_grid.phase + d_done * d_grid.phase_step, 2 * pi);
        d_done = 0;
    }
}

} // namespace gr::stcdma::sim
