// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/frame_tracker.h"

#include "dsp/phase_ramp.h"
#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::stcdma::sync {

using namespace frame;

namespace {
// Standard deviations above noise. Acquisition searches many hypotheses, and passes about
// one false candidate in 10^7. Tracking tests just one.
constexpr double acquisition_significance = 8;
constexpr double tracking_significance = 4.5;

// The preamble repeats every 64 chips, so it gives the CFO only modulo 1/64 of the chip
// rate. Three aliases to each side cover 5% of the chip rate.
constexpr int max_cfo_aliases = 3;

// The CFO expected next leans on the frame so far, since a short segment measures little.
// The past counts as this share of its chips, up to a limit that lets an oscillator
// wander.
constexpr double past_weight = 0.2;
constexpr double longest_past = 40000;
// Chips by which the clock offset's estimate is held towards zero while the frame is
// young.
constexpr double clock_inertia = 4000;

// Bounds on the timing search and correction, in chips. They keep every read inside the
// buffer.
constexpr int search_margin = 160;
constexpr int timing_margin = 4;
constexpr double max_clock_offset = 3e-4;
} // namespace

frame_tracker::frame_tracker(int cell, int antennas)
    : d_cell(cell), d_antennas(antennas), d_preamble(antennas, preamble_chips)
{
    use_sounding(header_sounding);
}

void frame_tracker::use_sounding(const sounding_shape& shape)
{
    const auto known =
        std::find_if(d_sounders.begin(), d_sounders.end(),
                     [&](const channel_sounder& one) { return one.shape() == shape; });
    d_sounder = known != d_sounders.end()
                    ? &*known
                    : &d_sounders.emplace_back(d_cell, d_antennas, shape);
}

int64_t frame_tracker::acquisition_end(const preamble_detector::candidate& candidate)
{
    return candidate.start +
           int64_t(dsp::samples_per_chip) *
               (preamble_chips + header_sounding.chips() + search_margin);
}

void frame_tracker::sound(const dsp::sample_buffer& samples,
                          const chip_clock& clock,
                          sounding_result& result)
{
    d_sounder->load(samples, d_sampler, clock);
    d_sounder->correlate(d_index);
    d_sounder->measure(result);
}

bool frame_tracker::acquire(const dsp::sample_buffer& samples,
                            const preamble_detector::candidate& candidate)
{
    use_sounding(header_sounding);
    const int guard_chips = header_sounding.guard;
    d_index = 0;
    d_earlier_chips = preamble_chips + header_sounding.chips();
    d_chips = 0;
    d_sampler.restart(std::max<int64_t>(candidate.start, 0));
    d_sampler.measure_dc(samples, acquisition_end(candidate));
    chip_clock preamble{ double(candidate.start), dsp::samples_per_chip, 0,
                         candidate.cfo / preamble_period };
    refine_cfo(samples, preamble);
    d_clock = preamble.after(preamble_chips - guard_chips / 2.0);
    resolve_cfo_ambiguity(samples);
    d_sampler.centre_filter(d_clock.cfo);
    sound(samples, d_clock, d_latest);
    if (!(d_latest.significance > acquisition_significance) || d_sounder->only_tones()) {
        return false;
    }
    choose_gains();
    choose_sampling_phase(samples);
    sound(samples, d_clock, d_latest);
    d_clock = d_clock.after(
        std::clamp(d_sounder->best_window().offset, -guard_chips, guard_chips));
    sound(samples, d_clock, d_latest);

    const cvec& taps = d_latest.channel.taps;
    const auto strongest = std::max_element(
        taps.begin(), taps.end(), [](cf a, cf b) { return std::norm(a) < std::norm(b); });
    d_start = d_clock
                  .after(double((strongest - taps.begin()) % header_sounding.taps -
                                preamble_chips))
                  .position;
    d_first = d_clock;
    for (int r = 0; r < d_antennas; r++) {
        d_energy[r] = preamble_chips * d_latest.signal[r];
        d_noise[r] = 0;
    }
    count_sounding();
    return true;
}

void frame_tracker::refine_cfo(const dsp::sample_buffer& samples, chip_clock& preamble)
{
    constexpr int periods = int(preamble_signs.size());
    d_sampler.sample(samples, preamble, d_preamble.rows(), preamble_chips);
    cd lagged[periods];
    for (int r = 0; r < d_antennas; r++) {
        const double weight = 1 / (dsp::energy(d_preamble[r], preamble_chips) + 1e-30);
        for (int later = 1; later < periods; later++) {
            for (int earlier = 0; earlier < later; earlier++) {
                const cd product = dsp::correlate(
                    d_preamble[r] + later * preamble_period,
                    d_preamble[r] + earlier * preamble_period, preamble_period);
                lagged[later - earlier] +=
                    weight * preamble_signs[later] * preamble_signs[earlier] * product;
            }
        }
    }
    // Each longer lag is finer, and is unwrapped by the shorter ones.
    double cfo = 0;
    double precision = 1e-30;
    for (int lag = 1; lag < periods; lag++) {
        const double weight = std::abs(lagged[lag]) * lag * lag;
        precision += weight;
        cfo += weight / precision * std::arg(lagged[lag] * std::polar(1.0, -cfo * lag)) /
               lag;
    }
    preamble.cfo += cfo / preamble_period;
}

void frame_tracker::resolve_cfo_ambiguity(const dsp::sample_buffer& samples)
{
    d_sounder->load(samples, d_sampler, d_clock);
    channel_sounder::window best{ 0, 0 };
    int best_alias = 0;
    // Outwards from zero, until one explains most of what was received.
    for (int i = 0; i <= 2 * max_cfo_aliases && best.energy < 0.5F * float(d_antennas);
         i++) {
        const int alias = i % 2 == 0 ? i / 2 : -(i + 1) / 2;
        d_sounder->correlate(0, alias * header_sounding.tones / preamble_period);
        const channel_sounder::window window = d_sounder->best_window();
        if (window.energy > best.energy) {
            best = window;
            best_alias = alias;
        }
    }
    d_clock.cfo += 2 * pi * best_alias / preamble_period;
    d_clock = d_clock.after(best.offset);
}

void frame_tracker::choose_gains()
{
    // The equalizers take the noise to be equal, so an antenna whose noise clearly
    // differs is scaled. This early, the error of the DC estimate can exceed the noise.
    d_sounder->discount_dc(d_index, d_clock.cfo, d_latest);
    const auto snr = [&](int r) {
        return d_latest.signal[r] / (d_latest.noise[r] + 1e-35F);
    };
    int best = 0;
    for (int r = 1; r < d_antennas; r++) {
        best = snr(r) > snr(best) ? r : best;
    }
    float weights[max_rx_antennas];
    float power = 1e-35F;
    for (int r = 0; r < d_antennas; r++) {
        const float ratio = d_latest.noise[r] > 1e-10F * d_latest.noise[best]
                                ? d_latest.noise[best] / d_latest.noise[r]
                                : 0;
        // jtrd is precoded for the weights of an earlier frame, so those stay if they
        // can.
        const float kept = d_weights[best] > 0 ? d_weights[r] / d_weights[best] : 1;
        const auto near = [&](float other) {
            return ratio > other / 2 && ratio < 2 * other;
        };
        weights[r] = near(kept) ? kept : near(1) ? 1 : ratio;
        power += weights[r] * d_latest.signal[r] / float(d_antennas);
    }
    for (int r = 0; r < d_antennas; r++) {
        d_weights[r] = weights[r];
        d_sampler.set_gain(r, std::sqrt(weights[r] / power));
    }
}

void frame_tracker::choose_sampling_phase(const dsp::sample_buffer& samples)
{
    // The energy in chip-spaced taps is a sinusoid in the sampling phase. Its peak is
    // furthest from a null at the band's edge.
    constexpr int phases = 3;
    double mean = 0;
    cd swing;
    for (int i = 0; i < phases; i++) {
        sound(samples, d_clock.after(double(i) / phases), d_next);
        const double energy =
            std::accumulate(d_next.signal, d_next.signal + d_antennas, 0.0) / phases;
        mean += energy;
        swing += std::polar(2 * energy, 2 * pi * i / phases);
    }
    d_clock = d_clock.after(std::arg(swing) / (2 * pi));
    d_power_factor = mean / (mean + std::abs(swing) + 1e-30) / (1 - dsp::roll_off / 4);
}

int64_t frame_tracker::segment_end(int count) const
{
    return int64_t(d_clock
                       .after(shape().chips() + count + shape().guard + shape().tones +
                              timing_margin)
                       .position) +
           chip_sampler::reach;
}

int64_t frame_tracker::change_end(const sounding_shape& next) const
{
    return int64_t(d_clock.after(shape().chips() + 2 * next.chips()).position) +
           chip_sampler::reach;
}

bool frame_tracker::change_sounding(const dsp::sample_buffer& samples,
                                    const sounding_shape& next)
{
    const int distance = shape().chips();
    // What was in the middle of the old window starts in the middle of the new one.
    chip_clock clock = d_clock.after(distance - (next.taps - shape().taps) / 2);
    use_sounding(next);
    d_index++;
    sound(samples, clock, d_next);
    clock =
        clock.after(std::clamp(d_sounder->best_window().offset, -next.taps, next.taps));
    sound(samples, clock, d_latest);
    if (!(d_latest.significance > tracking_significance)) {
        return false;
    }
    // The window has moved, so drift is measured from here.
    d_first = d_clock = clock;
    d_earlier_chips += d_chips + next.chips();
    d_chips = 0;
    std::fill_n(d_noise, d_antennas, 0.0);
    count_sounding();
    return true;
}

bool frame_tracker::advance(const dsp::sample_buffer& samples,
                            cf* const* chips,
                            int count)
{
    const double distance = shape().chips() + count;
    const double sounding_middle = shape().chips() / 2.0;
    d_index++;
    d_sampler.measure_dc(samples, segment_end(count));
    sound(samples, d_clock.after(distance), d_next);
    if (!(d_next.significance > tracking_significance)) {
        return false;
    }
    const dsp::phase_ramp drift = d_drift.measure(d_next.channel, d_latest.channel);
    // A later sample also meets a later carrier phase.
    chip_clock line = d_clock.after(sounding_middle);
    line.step += drift.delay * line.step / distance;
    line.cfo += (drift.phase + drift.delay * line.cfo) / distance;
    d_sampler.sample(samples, line.after(sounding_middle), chips, count);

    d_chips += distance;
    chip_clock middle = line.after(distance);
    middle.cfo =
        d_clock.cfo + (line.cfo - d_clock.cfo) * distance /
                          (distance + past_weight * std::min(d_chips, longest_past));
    const double slip = middle.position - d_first.after(sounding_middle).position -
                        d_chips * dsp::samples_per_chip;
    middle.step =
        dsp::samples_per_chip + std::clamp(slip / (d_chips + clock_inertia),
                                           -2 * max_clock_offset, 2 * max_clock_offset);
    d_clock = middle.after(-sounding_middle);

    d_mean = d_latest.channel;
    sound(samples, d_clock, d_latest);
    count_sounding();
    for (size_t i = 0; i < d_mean.taps.size(); i++) {
        d_mean.taps[i] = 0.5F * (d_mean.taps[i] + d_latest.channel.taps[i]);
    }
    d_mean.noise = 0.5F * (d_mean.noise + d_latest.channel.noise);
    d_mean.tap_error = d_mean.noise / float(2 * shape().tones);
    for (int r = 0; r < d_antennas; r++) {
        d_energy[r] += dsp::energy(chips[r], count) - float(count) * d_latest.noise[r];
        // Weighted by length, since the first soundings come before the DC estimate has
        // settled.
        d_noise[r] += distance * d_latest.noise[r];
    }
    return true;
}

void frame_tracker::count_sounding()
{
    for (int r = 0; r < d_antennas; r++) {
        d_energy[r] += float(shape().tones + shape().guard) * d_latest.signal[r];
    }
}

frame_measurements frame_tracker::measurements() const
{
    frame_measurements result;
    result.start = d_start;
    const double sounding_middle = shape().chips() / 2.0;
    const chip_clock first = d_first.after(sounding_middle);
    const chip_clock latest = d_clock.after(sounding_middle);
    const double samples = latest.position - first.position;
    if (d_chips > 0) {
        result.carrier_offset = (latest.phase - first.phase) / (2 * pi * samples);
        result.clock_offset = d_chips * dsp::samples_per_chip / samples - 1;
    }
    const double chips = d_earlier_chips + d_chips;
    for (int r = 0; r < d_antennas; r++) {
        const double snr =
            d_noise[r] > 0
                ? std::max(d_power_factor * d_energy[r] / chips / (d_noise[r] / d_chips),
                           0.0)
                : 0;
        result.antenna_snr.push_back(float(snr));
        result.snr += snr / d_antennas;
    }
    return result;
}

} // namespace gr::stcdma::sync
