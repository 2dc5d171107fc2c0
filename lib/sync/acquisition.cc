// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/acquisition.h"

#include "dsp/pulse.h"
#include "dsp/vector_ops.h"
#include "sync/interference_detector.h"

#include <cmath>

namespace gr::stcdma::sync {

using namespace frame;

namespace {
// A sounding's threshold, in standard deviations above noise. Many hypotheses are
// searched, and about one false candidate in 10^6 passes.
constexpr double acquisition_significance = 7.5;
// The threshold at the last frame's CFO, where only one hypothesis is tested.
constexpr double familiar_significance = 4.5;
// A significance that ends the search early.
constexpr double certain_significance = 10;

// The preamble repeats every 64 chips, so it gives the CFO only modulo 1/64 of the chip
// rate. 13 aliases to each side cover 21% of the chip rate.
constexpr int max_cfo_aliases = 13;
constexpr double alias_spacing = 2 * pi / preamble_period;

constexpr int search_margin = 160; // Chips that keep every read inside the buffer.
constexpr double clear_periodicity = 0.4;
} // namespace

acquisition::acquisition(int cell, int antennas)
    : d_antennas(antennas), d_sounder(cell, antennas, header_sounding),
      d_chips(antennas, preamble_chips)
{
}

int64_t acquisition::end_of(const preamble_detector::candidate& candidate)
{
    return candidate.start +
           int64_t(dsp::samples_per_chip) *
               (preamble_chips + header_sounding.chips() + search_margin);
}

void acquisition::sound(const dsp::sample_buffer& samples, const chip_clock& clock)
{
    d_sampler.sample(samples, clock.after(header_sounding.guard), d_chips.rows(),
                     header_sounding.tones);
    d_sounder.load(d_chips.rows());
    d_sounder.correlate(0);
    d_sounder.measure(d_result);
}

frame_lock acquisition::test(const dsp::sample_buffer& samples,
                             const preamble_detector::candidate& candidate)
{
    const int guard = header_sounding.guard;
    frame_lock lock;
    lock.preamble = candidate.start;
    d_sampler.restart(std::max<int64_t>(candidate.start, 0));
    d_sampler.measure_dc(samples, end_of(candidate));
    chip_clock preamble{ double(candidate.start), dsp::samples_per_chip, 0,
                         candidate.cfo / preamble_period };
    const double periodicity = refine_cfo(samples, preamble);
    lock.clock = preamble.after(preamble_chips - guard / 2.0);
    if (!resolve_cfo_ambiguity(samples, lock.clock, false)) {
        lock.clock = preamble.after(preamble_chips - guard / 2.0);
        lock.outcome = resolve_cfo_ambiguity(samples, lock.clock, true)
                           ? frame_lock::verdict::flipped
                       : periodicity > clear_periodicity ? frame_lock::verdict::other_cell
                                                         : frame_lock::verdict::none;
        if (lock.outcome == frame_lock::verdict::flipped) {
            measure_noise(-lock.clock.cfo, lock);
        }
        lock.off_frequency =
            lock.outcome == frame_lock::verdict::other_cell &&
            lies_off_frequency(samples, preamble.after(preamble_chips - guard / 2.0));
        return lock;
    }
    choose_sampling_phase(samples, lock);
    sound(samples, lock.clock);
    const int offset = std::clamp(d_sounder.best_window().offset, -guard, guard);
    lock.clock = lock.clock.after(offset);
    sound(samples, lock.clock);

    const cvec& taps = d_result.channel.taps;
    const auto strongest = std::max_element(
        taps.begin(), taps.end(), [](cf a, cf b) { return std::norm(a) < std::norm(b); });
    lock.start = lock.clock
                     .after(double((strongest - taps.begin()) % header_sounding.taps -
                                   preamble_chips))
                     .position;
    measure_noise(lock.clock.cfo, lock);
    lock.doubtful =
        lock.may_be_interference() || (lock.sinr < 1 && periodicity < lock.sinr / 8);
    // The Cramér-Rao bound, and the loss of a receiver that does not know the preamble's
    // channel.
    const double sinr = lock.sinr + 1e-3;
    lock.cfo_variance =
        6 / (std::pow(preamble_chips, 3) * d_antennas * sinr) * (1 + 1 / (4 * sinr));
    lock.outcome = frame_lock::verdict::found;
    return lock;
}

void acquisition::measure_noise(double cfo, frame_lock& lock)
{
    lock.sinr = d_result.total_signal() / (d_result.total_noise() + 1e-35F);
    lock.coloured = interference_detector::classify(
                        d_sounder, d_result, { 0, cfo, d_sampler.most_dc_error() }) ==
                    noise_kind::coloured;
}

double acquisition::refine_cfo(const dsp::sample_buffer& samples, chip_clock& preamble)
{
    constexpr int periods = int(preamble_signs.size());
    d_sampler.sample(samples, preamble, d_chips.rows(), preamble_chips);
    cd lagged[periods];
    for (int r = 0; r < d_antennas; r++) {
        const double weight = 1 / (dsp::energy(d_chips[r], preamble_chips) + 1e-30);
        for (int later = 1; later < periods; later++) {
            for (int earlier = 0; earlier < later; earlier++) {
                const cd product = dsp::correlate(d_chips[r] + later * preamble_period,
                                                  d_chips[r] + earlier * preamble_period,
                                                  preamble_period);
                lagged[later - earlier] +=
                    weight * preamble_signs[later] * preamble_signs[earlier] * product;
            }
        }
    }
    // Each longer lag is finer, and is unwrapped by the shorter ones.
    double cfo = 0;
    double precision = 1e-30;
    double periodicity = 0;
    for (int lag = 1; lag < periods; lag++) {
        const double weight = std::abs(lagged[lag]) * lag * lag;
        precision += weight;
        periodicity += std::abs(lagged[lag]) / ((periods - 1) / 2.0 * d_antennas);
        cfo += weight / precision * std::arg(lagged[lag] * std::polar(1.0, -cfo * lag)) /
               lag;
    }
    preamble.cfo += cfo / preamble_period;
    return periodicity;
}

bool acquisition::resolve_cfo_ambiguity(const dsp::sample_buffer& samples,
                                        chip_clock& clock,
                                        bool flipped)
{
    const int tones = header_sounding.tones;
    const auto load = [&] {
        d_sampler.sample(samples, clock.after(header_sounding.guard), d_chips.rows(),
                         tones);
        for (int r = 0; flipped && r < d_antennas; r++) {
            dsp::conjugate(d_chips[r], d_chips[r], tones);
        }
        d_sounder.load(d_chips.rows());
    };
    const auto significance = [&](int alias, int& offset) {
        d_sounder.correlate(0, (flipped ? -alias : alias) * tones / preamble_period);
        offset = d_sounder.best_window().offset;
        d_sounder.measure(d_result, offset);
        return d_result.significance;
    };
    d_sampler.centre_filter(0);
    load();
    const auto first =
        std::clamp(int(std::lround((d_last_cfo.value_or(0) - clock.cfo) / alias_spacing)),
                   -max_cfo_aliases, max_cfo_aliases);
    const bool familiar =
        !flipped && d_last_cfo &&
        std::fabs(clock.cfo + first * alias_spacing - *d_last_cfo) < alias_spacing / 64;
    const double bonus = familiar ? acquisition_significance - familiar_significance : 0;
    double best = -HUGE_VAL;
    int best_alias = 0;
    int best_offset = 0;
    for (int i = 0; i <= 4 * max_cfo_aliases && best < certain_significance; i++) {
        const int alias = first + (i % 2 == 0 ? i / 2 : -(i + 1) / 2);
        int offset = 0;
        double found =
            std::abs(alias) <= max_cfo_aliases ? significance(alias, offset) : -HUGE_VAL;
        found += i == 0 ? bonus : 0;
        if (found > best) {
            best = found;
            best_alias = alias;
            best_offset = offset;
        }
    }
    clock.cfo += best_alias * alias_spacing;
    clock = clock.after(best_offset);
    d_sampler.centre_filter(clock.cfo);
    load();
    d_sounder.correlate(0);
    d_sounder.measure(d_result);
    return d_result.significance + (best_alias == first ? bonus : 0) >
               acquisition_significance &&
           !d_sounder.only_tones();
}

// One sample per chip folds every offset into the aliases that are left.
bool acquisition::lies_off_frequency(const dsp::sample_buffer& samples,
                                     const chip_clock& clock)
{
    const int tones = header_sounding.tones;
    d_sampler.centre_filter(0);
    d_sampler.sample(samples, clock.after(header_sounding.guard), d_chips.rows(), tones);
    d_sounder.load(d_chips.rows());
    for (int alias = max_cfo_aliases + 1; alias < preamble_period - max_cfo_aliases;
         alias++) {
        d_sounder.correlate(0, alias * tones / preamble_period);
        d_sounder.measure(d_result, d_sounder.best_window().offset);
        if (d_result.significance > certain_significance) {
            return true;
        }
    }
    return false;
}

void acquisition::choose_sampling_phase(const dsp::sample_buffer& samples,
                                        frame_lock& lock)
{
    // The energy in chip-spaced taps is a sinusoid in the sampling phase. Its peak is
    // furthest from a null at the band's edge.
    constexpr int phases = 3;
    const sounding_result first = d_result;
    const float least_noise = 1e-3F * first.total_signal() + 1e-35F;
    double mean = 0;
    cd swing;
    for (int i = 0; i < phases; i++) {
        if (i > 0) {
            sound(samples, lock.clock.after(double(i) / phases));
        }
        double energy = 0;
        for (int r = 0; r < d_antennas; r++) {
            energy += d_result.signal[r] / (first.noise[r] + least_noise) / phases;
        }
        mean += energy;
        swing += std::polar(2 * energy, 2 * pi * i / phases);
    }
    lock.clock = lock.clock.after(std::arg(swing) / (2 * pi));
    lock.power_factor = mean / (mean + std::abs(swing) + 1e-30) / (1 - dsp::roll_off / 4);
}

} // namespace gr::stcdma::sync
