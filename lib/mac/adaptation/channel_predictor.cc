// SPDX-License-Identifier: GPL-3.0-or-later
#include "mac/adaptation/channel_predictor.h"
#include "dsp/linear_algebra.h"
#include "dsp/phase_ramp.h"
#include "dsp/pulse.h"
#include "dsp/vector_ops.h"
#include <cmath>

namespace gr::stcdma::mac {

namespace {
constexpr int order = 4;
constexpr size_t most_measurements = 32;
constexpr double longest_memory = 0.5; // Seconds.
// The error that the model leaves out, such as the alignment's.
constexpr double model_error = 1e-3;
constexpr int doppler_averages = 30;
} // namespace

void channel_predictor::add(const dsp::channel_estimate& estimate, double time)
{
    if (estimate.taps.size() != d_latest.taps.size() ||
        (!d_history.empty() && (time <= d_history.back().time ||
                                time > d_history.back().time + longest_memory))) {
        d_history.clear();
        d_fft = std::make_unique<dsp::fft>(power_of_two_from(2 * estimate.tap_count));
    }
    d_latest = estimate;
    dsp::shrink_taps(d_latest);
    const int tones = d_fft->size();
    cvec spectra(size_t(d_latest.links()) * tones);
    for (int link = 0; link < d_latest.links(); link++) {
        d_fft->forward_padded(&d_latest.taps[size_t(link) * d_latest.tap_count],
                              d_latest.tap_count, &spectra[size_t(link) * tones]);
    }
    const float energy = dsp::energy(spectra.data(), int(spectra.size()));
    if (!(energy > 0)) {
        d_history.clear();
        return;
    }
    dsp::scale(spectra.data(), spectra.data(), 1 / std::sqrt(energy),
               int(spectra.size()));
    align_history(spectra);
    const auto kept_taps = std::count_if(d_latest.taps.begin(), d_latest.taps.end(),
                                         [](cf tap) { return tap != cf(); });
    const double error = double(kept_taps) * estimate.tap_error * tones / energy;
    d_history.push_back({ std::move(spectra), time, std::min(error, 0.9),
                          decibels(energy / (estimate.noise + 1e-12)) });
    if (d_history.size() > most_measurements) {
        d_history.pop_front();
    }
    measure_doppler();
}

void channel_predictor::align_history(const cvec& spectra)
{
    if (d_history.empty()) {
        return;
    }
    const int tones = d_fft->size();
    cvec cross(tones);
    cvec correction(tones);
    for (size_t first = 0; first < spectra.size(); first += tones) {
        dsp::add_conjugate_product(cross.data(), &spectra[first],
                                   &d_history.back().spectra[first], tones);
    }
    const dsp::phase_ramp drift = dsp::find_phase_ramp(
        cross.data(), *d_fft, (1 - dsp::roll_off) / 2, correction.data());
    dsp::delay_response(correction.data(), tones, drift.delay);
    dsp::scale(correction.data(), correction.data(), phasor(drift.phase), tones);
    for (measurement& old : d_history) {
        for (size_t first = 0; first < spectra.size(); first += tones) {
            dsp::multiply(&old.spectra[first], &old.spectra[first], correction.data(),
                          tones);
        }
    }
}

// The Doppler follows from the correlation with the nearest measurement that differs
// clearly, or else with the oldest.
void channel_predictor::measure_doppler()
{
    constexpr double clear_change = 0.05;
    const measurement& latest = d_history.back();
    for (auto old = std::next(d_history.rbegin()); old != d_history.rend(); ++old) {
        const double correlation =
            dsp::correlate(latest.spectra.data(), old->spectra.data(),
                           int(latest.spectra.size()))
                .real() /
            std::sqrt((1 - latest.error) * (1 - old->error));
        if (1 - correlation > clear_change + latest.error ||
            std::next(old) == d_history.rend()) {
            // Up to its first zero, J0(x) is near (1 - x^2 / 8)^2.
            const double squared = 8 * (1 - std::sqrt(std::clamp(correlation, 0.0, 1.0)));
            const double spread = squared / std::pow(latest.time - old->time, 2);
            d_spreads = std::min(d_spreads + 1, doppler_averages);
            d_spread += (spread - d_spread) / d_spreads;
            d_recent_spread += (spread - d_recent_spread) / 2;
            return;
        }
    }
}

const channel_predictor::measurement& channel_predictor::nearest(double time) const
{
    return *std::min_element(d_history.begin(), d_history.end(),
                             [=](const auto& a, const auto& b) {
                                 return std::abs(a.time - time) < std::abs(b.time - time);
                             });
}

//! In dB per second: the slope of a line through the latest `span` seconds, shrunk by its
//! own uncertainty.
double channel_predictor::snr_trend(double span) const
{
    constexpr int fewest = 5;
    const measurement& latest = d_history.back();
    double count = 0, t = 0, y = 0, tt = 0, ty = 0,
           yy = 0; // NOLINT(readability-isolate-declaration)
    for (const measurement& one : d_history) {
        const double time = one.time - latest.time;
        const double level = one.snr_db - latest.snr_db;
        if (time >= -span) {
            count++;
            t += time;
            y += level;
            tt += time * time;
            ty += time * level;
            yy += level * level;
        }
    }
    if (count < fewest) {
        return 0;
    }
    const double spread = tt - t * t / count;
    const double slope = (ty - t * y / count) / spread;
    const double doubt =
        std::max(yy - y * y / count - slope * slope * spread, 0.0) / (count - 2) / spread;
    return slope * std::max(1 - 2 * doubt / (slope * slope + 1e-12), 0.0);
}

channel_forecast channel_predictor::predict(double horizon) const
{
    // A channel of few paths changes in fits, so the latest speed counts as much as the
    // mean.
    const double speed = std::sqrt((d_spread + d_recent_spread) / 2);
    channel_forecast result{ d_latest, horizon, speed / (2 * pi), 1 };
    if (d_history.empty()) {
        return result;
    }
    const measurement& latest = d_history.back();
    const auto correlation = [&](double lag) {
        return std::cyl_bessel_j(0.0, std::min(speed * std::abs(lag), 100.0));
    };
    std::vector<const measurement*> used{ &latest };
    for (int i = 1; i < 2 * order && used.size() < order; i++) {
        if (const measurement* old = &nearest(latest.time - i * horizon / 2);
            old != used.back()) {
            used.push_back(old);
        }
    }
    // Measurements further apart than this, in radians of the Doppler, cannot be aligned.
    constexpr double widest_spacing = 1.4;
    if (d_history.size() > 1 &&
        speed * (latest.time - d_history[d_history.size() - 2].time) > widest_spacing) {
        return result;
    }
    const auto count = int(used.size());
    cd matrix[order * order];
    cd weights[order];
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < count; j++) {
            matrix[j * count + i] = correlation(used[i]->time - used[j]->time);
        }
        matrix[i * count + i] += used[i]->error + model_error;
        weights[i] = correlation(latest.time + horizon - used[i]->time);
    }
    dsp::solve_hermitian(matrix, weights, count, 1);
    cvec spectra(latest.spectra.size());
    for (int i = 0; i < count; i++) {
        result.error -=
            weights[i].real() * correlation(latest.time + horizon - used[i]->time);
        dsp::add_scaled(spectra.data(), used[i]->spectra.data(), cf(weights[i]),
                        int(spectra.size()));
    }
    result.error = std::clamp(result.error, 0.0, 1.0);
    // A fade deepens faster than a peak rises, and neither goes on for long.
    constexpr double deepest_db = -4, highest_db = 1.5, trend_span = 0.05;
    const double lasting = std::max(correlation(horizon), 0.0);
    result.gain_db =
        std::clamp(lasting * horizon * snr_trend(trend_span), deepest_db, highest_db);
    const float predicted = dsp::energy(spectra.data(), int(spectra.size()));
    if (!(predicted > 0.01F)) {
        return result; // Nothing is known, and the latest estimate is as good as any.
    }
    const int tones = d_fft->size();
    const float energy = dsp::energy(d_latest.taps.data(), int(d_latest.taps.size()));
    cvec taps(tones);
    for (int link = 0; link < d_latest.links(); link++) {
        d_fft->inverse(&spectra[size_t(link) * tones], taps.data());
        dsp::scale(&result.channel.taps[size_t(link) * d_latest.tap_count], taps.data(),
                   std::sqrt(energy / (predicted * float(tones))), d_latest.tap_count);
    }
    return result;
}

} // namespace gr::stcdma::mac
