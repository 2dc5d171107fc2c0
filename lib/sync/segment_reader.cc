// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/segment_reader.h"

#include "dsp/pulse.h"

#include <cmath>
#include <utility>

namespace gr::stcdma::sync {

namespace {

// Chips that a filter reads before its first.
constexpr int lead = noise_model::max_order;
constexpr int piece = 1024; // Chips that are filtered at a time.

struct antenna_rows {
    antenna_rows(const cf* const* first, int antennas, int offset)
    {
        std::transform(first, first + antennas, rows,
                       [=](const cf* row) { return const_cast<cf*>(row) + offset; });
    }

    cf* rows[max_rx_antennas] = {};
};

} // namespace

segment_reader::segment_reader(int cell, int antennas, int max_chips, bool suppression)
    : d_cell(cell), d_antennas(antennas), d_max_chips(max_chips),
      d_suppression(suppression), d_blanker(antennas), d_work(antennas, lead + piece)
{
    use_shape(frame::header_sounding);
}

void segment_reader::use_shape(const frame::sounding_shape& shape)
{
    const auto known =
        std::find_if(d_sounders.begin(), d_sounders.end(),
                     [&](const channel_sounder& one) { return one.shape() == shape; });
    d_sounder = known != d_sounders.end()
                    ? &*known
                    : &d_sounders.emplace_back(d_cell, d_antennas, shape);
}

void segment_reader::take(const dsp::sample_buffer& samples,
                          const chip_clock& clock,
                          int index,
                          sounding& taken)
{
    const int length = lead + shape().tones;
    if (taken.chips.length() < length) {
        taken.chips = planes(d_antennas, length);
    }
    const bool again = index > 0 && index == taken.index &&
                       std::fabs(clock.position - taken.clock.position) < 1;
    taken.index = index;
    taken.clock = clock;
    taken.noise.observations = 0;
    const antenna_rows period(taken.chips.rows(), d_antennas, lead);
    d_sampler.sample(samples, clock.after(shape().guard - lead), taken.chips.rows(),
                     length);
    d_sounder->load(period.rows);
    d_sounder->correlate(index);
    d_sounder->measure(taken.raw);
    d_loudest = std::max(index > 0 ? d_loudest : 0, taken.raw.total_signal());
    // A small change of the clock does not colour the noise.
    if (d_suppression && !(again && taken.kind == noise_kind::white)) {
        taken.kind =
            interference_detector::classify(*d_sounder, taken.raw, dc_error_of(taken));
    }
}

const noise_covariance& segment_reader::noise_of(sounding& taken)
{
    if (taken.noise.observations == 0) {
        d_sounder->measure_noise(antenna_rows(taken.chips.rows(), d_antennas, lead).rows,
                                 taken.index, lags(), taken.noise);
    }
    return taken.noise;
}

void segment_reader::remember(sounding& taken)
{
    constexpr double kept = 0.9;
    float undone[max_rx_antennas];
    std::transform(d_sampler.gains(), d_sampler.gains() + d_antennas, undone,
                   [](float gain) { return gain > 0 ? 1 / gain : 0; });
    d_pooled = noise_of(taken);
    d_pooled.scale(undone);
    d_memory[lags()].add(d_pooled, kept);
}

void segment_reader::fit_model(sounding& before, sounding& after)
{
    d_pooled = noise_of(before);
    d_pooled.add(noise_of(after));
    d_model.fit(d_pooled);
}

void segment_reader::defend(defence chosen,
                            const dsp::sample_buffer& samples,
                            sounding& before,
                            sounding& after,
                            int64_t end)
{
    d_defence = chosen;
    if (chosen == defence::whiten) {
        fit_model(before, after);
    } else if (chosen == defence::recall) {
        d_pooled = d_memory[lags()];
        d_pooled.scale(d_sampler.gains());
        d_model.fit(d_pooled);
    } else if (chosen == defence::notch) {
        if (!d_notched) {
            d_notched.emplace(
                d_antennas, 3 * dsp::samples_per_chip * (d_max_chips + suppressor::chunk),
                suppressor::purpose::notch);
        }
        d_notched->restart(int64_t(before.clock.position) - suppressor::reach);
        while (d_notched->end() < end) {
            d_notched->extend_towards(samples, end, end);
        }
    }
}

void segment_reader::defend_period(const sounding& taken)
{
    if (d_defence == defence::none) {
        for (int r = 0; r < d_antennas; r++) {
            std::copy_n(taken.chips[r] + lead, shape().tones, d_work[r]);
        }
    } else if (d_defence == defence::notch) {
        d_sampler.remove_dc(false);
        d_sampler.sample(d_notched->samples(), taken.clock.after(shape().guard),
                         d_work.rows(), shape().tones);
        d_sampler.remove_dc(true);
    } else {
        d_model.whiten(antenna_rows(taken.chips.rows(), d_antennas, lead).rows,
                       d_work.rows(), shape().tones);
    }
}

void segment_reader::measure(const sounding& taken, sounding_result& result)
{
    if (d_defence == defence::none) {
        result = taken.raw;
        return;
    }
    defend_period(taken);
    d_sounder->load(d_work.rows());
    d_sounder->correlate(taken.index);
    d_sounder->measure(result);
}

void segment_reader::append(const sounding& taken, waveforms::raw_soundings& soundings)
{
    defend_period(taken);
    for (int r = 0; r < d_antennas; r++) {
        soundings.received.insert(soundings.received.end(), d_work[r],
                                  d_work[r] + shape().tones);
    }
    d_sounder->sequences().append_period(taken.index, soundings.sent);
}

void segment_reader::measure_whitened(sounding& before,
                                      sounding& after,
                                      sounding_result& result)
{
    fit_model(before, after);
    const defence kept = std::exchange(d_defence, defence::whiten);
    measure(after, result);
    d_defence = kept;
}

burst_damage segment_reader::read(const dsp::sample_buffer& samples,
                                  const chip_clock& clock,
                                  cf* const* chips,
                                  int count,
                                  const power_range& usual)
{
    if (d_defence == defence::none || d_defence == defence::notch) {
        d_sampler.remove_dc(d_defence == defence::none);
        d_sampler.sample(d_defence == defence::none ? samples : d_notched->samples(),
                         clock, chips, count);
        d_sampler.remove_dc(true);
    } else {
        for (int first = 0; first < count; first += piece - lead) {
            const int length = std::min(piece - lead, count - first);
            d_sampler.sample(samples, clock.after(first - lead), d_work.rows(),
                             lead + length);
            d_model.whiten(antenna_rows(d_work.rows(), d_antennas, lead).rows,
                           antenna_rows(chips, d_antennas, first).rows, length);
        }
    }
    return d_blanker.repair(chips, count,
                            d_suppression ? usual : power_range{ INFINITY, INFINITY });
}

} // namespace gr::stcdma::sync
