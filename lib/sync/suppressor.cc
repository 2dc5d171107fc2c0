// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/suppressor.h"

#include "dsp/vector_ops.h"
#include "sync/spectrum_levels.h"

#include <cmath>

namespace gr::stcdma::sync {

namespace {

constexpr int bins = 2 * suppressor::reach;
constexpr int most_windows = suppressor::chunk / suppressor::reach + 1;

// A narrow interferer's threshold, over the band's usual level. A fading signal's own
// peaks stay under it.
constexpr double narrow_margin = 8;
constexpr float direction_margin = 1.5F;
constexpr int stride = 8; // The spacing of the bins that stand for the band.

STCDMA_SIMD void blend(cf* __restrict mean, const cf* latest, const float* shares)
{
    for (int k = 0; k < bins; k++) {
        mean[k] = (1 - shares[k]) * mean[k] + shares[k] * latest[k];
    }
}

} // namespace

suppressor::suppressor(int antennas, purpose use)
    : d_antennas(antennas), d_purpose(use), d_fft(bins), d_window(hann_window(bins)),
      d_spectra(antennas, most_windows * bins), d_latest(antennas * antennas, bins),
      d_covariance(antennas * antennas, bins), d_gains(antennas * antennas, bins),
      d_work(2, bins)
{
}

bool suppressor::filter(const cf* const* in, cf* const* out, int count)
{
    const int windows = count / reach + 1;
    analyse(in, windows);
    if (design()) {
        synthesize(out, windows);
        return true;
    }
    for (int r = 0; r < d_antennas; r++) {
        std::copy_n(in[r], count, out[r]);
    }
    return false;
}

void suppressor::analyse(const cf* const* in, int windows)
{
    zero(d_latest[0], int(d_latest.all().size()));
    double total = 0;
    double squares = 1e-60;
    for (int w = 0; w < windows; w++) {
        double energy = 0;
        for (int r = 0; r < d_antennas; r++) {
            dsp::weigh(d_work[0], in[r] + (w - 1) * reach, d_window.data(), bins);
            energy += d_purpose >= purpose::stream ? dsp::energy(d_work[0], bins) : 0;
            d_fft.forward(d_work[0], d_spectra[r] + w * bins);
            for (int other = 0; other <= r; other++) {
                dsp::add_conjugate_product(
                    d_latest[r * d_antennas + other], d_spectra[r] + w * bins,
                    d_spectra[other] + w * bins, bins, 1.0F / float(windows * bins));
            }
        }
        total += energy;
        squares += energy * energy;
    }
    d_windows = std::max(float(total * total / squares), 1.0F);
    // A steady bin is averaged over chunks, and one whose power has jumped starts afresh.
    constexpr float forgetting = 0.2F;
    constexpr float jump = 2.5F;
    float shares[bins];
    for (int k = 0; k < bins; k++) {
        float now = 0;
        float before = 0;
        for (int r = 0; r < d_antennas; r++) {
            now += d_latest[r * (d_antennas + 1)][k].real();
            before += d_covariance[r * (d_antennas + 1)][k].real();
        }
        shares[k] =
            d_remembers && now < jump * before && before < jump * now ? forgetting : 1;
    }
    for (int entry = 0; entry < d_covariance.count(); entry++) {
        blend(d_covariance[entry], d_latest[entry], shares);
    }
    d_remembers = true;
}

dsp::antenna_matrix suppressor::covariance(int bin) const
{
    dsp::antenna_matrix scaled(d_antennas, 1);
    for (int i = 0; i < d_antennas; i++) {
        for (int j = 0; j <= i && d_scales[i] > 0; j++) {
            scaled(i, j) = cd(d_covariance[i * d_antennas + j][bin]) *
                           (double(d_scales[i]) * d_scales[j]);
            scaled(j, i) = std::conj(scaled(i, j));
        }
    }
    return scaled;
}

//! Tests the signal's half of the band, or with an offset of half the bins the other
//! half. In the other half an antenna's noise alone may stand out, so each is scaled by
//! its own power.
bool suppressor::has_dominant_direction(int offset)
{
    // The spread is the number of antennas squared when all directions are alike.
    const float spread = usual_level(d_levels, bins / stride, [&](int k) {
        const dsp::antenna_matrix bin = covariance((stride * k + offset) % bins);
        const dsp::antenna_matrix inverse = bin.inverse();
        double scaled_trace = 0;
        for (int r = 0; r < d_antennas; r++) {
            scaled_trace += bin(r, r).real() * inverse(r, r).real();
        }
        return offset == 0 ? bin.trace() * inverse.trace() : d_antennas * scaled_trace;
    });
    return spread > direction_margin * float(d_antennas * d_antennas);
}

//! The sum over the antennas, each of which has a usual level of 1 in the signal's band.
float suppressor::power(int bin) const
{
    float sum = 0;
    for (int r = 0; r < d_antennas; r++) {
        sum += d_covariance[r * (d_antennas + 1)][bin].real() * d_scales[r] * d_scales[r];
    }
    return sum;
}

double suppressor::peak_frequency() const
{
    int peak = 0;
    for (int k = 1; k < bins; k++) {
        peak = power(k) > power(peak) ? k : peak;
    }
    return 2 * pi * peak / bins;
}

// The signal's own skirt has a direction too, but is far weaker than its band.
bool suppressor::has_foreign_direction()
{
    constexpr float least_share = 0.2F;
    const float outside = usual_level(d_levels, bins / stride, [this](int k) {
        return power((stride * k + bins / 2) % bins);
    });
    return d_windows > float(most_windows) / 2 &&
           outside > least_share * float(d_antennas) && has_dominant_direction(bins / 2);
}

// The peaks of a selective channel can stand far above the band's usual level, but not
// above its mean as well. Few windows, as at the edge of a frame, scatter more.
bool suppressor::has_foreign_peak()
{
    constexpr float over_mean = 12;
    const float over_usual = d_antennas == 1 ? 100 : 30;
    float peak = 0;
    float mean = 0;
    for (int k = 0; k < bins; k++) {
        peak = std::max(peak, power(k));
        mean += k < bins / 4 || k >= 3 * bins / 4 ? 2 * power(k) / bins : 0;
    }
    const auto scatter = [](float windows) {
        return std::pow(1 + 3 / std::sqrt(windows), 2.0F);
    };
    return peak > std::min(over_mean * mean, over_usual * float(d_antennas)) *
                      scatter(d_windows) / scatter(most_windows);
}

bool suppressor::design()
{
    for (int r = 0; r < d_antennas; r++) {
        const cf* powers = d_covariance[r * (d_antennas + 1)];
        const float level =
            usual_level(d_levels, bins, [=](int k) { return powers[k].real(); });
        d_scales[r] = level > 1e-30F ? 1 / std::sqrt(level) : 0;
    }
    const double narrow_limit = narrow_margin * d_antennas;
    const bool levels = d_purpose == purpose::detection;
    const bool dominant = d_antennas > 1 &&
                          (levels || d_purpose == purpose::stream_with_null) &&
                          has_dominant_direction(0);
    const bool foreign =
        dominant && (levels ? has_dominant_direction(bins / 2) : has_foreign_direction());
    const bool levelled = dominant && levels;
    constexpr float deepest = 1e-4F;
    const double weakest =
        !dominant ? 0
                  : std::max(deepest, usual_level(d_levels, bins / stride, [this](int k) {
                                 return 1 / covariance(stride * k).inverse().trace();
                             }));
    // With copies of one signal on all antennas, nothing is left beside their direction.
    const bool nulled = foreign && weakest > deepest;
    if (d_purpose >= purpose::stream && !nulled && !has_foreign_peak()) {
        return false;
    }
    const double limit = nulled ? 6 * weakest : narrow_limit;
    bool any = false;
    for (int k = 0; k < bins; k++) {
        for (int entry = 0; entry < d_gains.count(); entry++) {
            d_gains[entry][k] = entry % (d_antennas + 1) == 0 ? 1.0F / bins : 0;
        }
        const bool stands_out = power(k) > limit / (nulled ? 2 : 1);
        if (!stands_out && !levelled) {
            continue;
        }
        any = true;
        dsp::antenna_matrix loaded(d_antennas, 1);
        loaded.add(covariance(k), 1 / (nulled || !levelled ? limit : weakest));
        const dsp::antenna_matrix inverse = loaded.inverse();
        const dsp::antenna_matrix gain =
            nulled || !levelled ? inverse * inverse : inverse.root();
        for (int i = 0; i < d_antennas; i++) {
            for (int j = 0; j < d_antennas && d_scales[i] > 0; j++) {
                d_gains[i * d_antennas + j][k] =
                    cf(gain(i, j) * (double(d_scales[j]) / d_scales[i] / bins));
            }
        }
    }
    return any;
}

// Hann windows that overlap by half add up to one.
void suppressor::synthesize(cf* const* out, int windows)
{
    for (int r = 0; r < d_antennas; r++) {
        for (int w = 0; w < windows; w++) {
            dsp::multiply(d_work[0], d_gains[r * d_antennas], d_spectra[0] + w * bins,
                          bins);
            for (int from = 1; from < d_antennas; from++) {
                dsp::add_product(d_work[0], d_gains[r * d_antennas + from],
                                 d_spectra[from] + w * bins, bins);
            }
            d_fft.inverse(d_work[0], d_work[1]);
            if (w > 0) {
                dsp::add_scaled(out[r] + (w - 1) * reach, d_work[1], 1, reach);
            }
            if (w + 1 < windows) {
                std::copy_n(d_work[1] + reach, reach, out[r] + w * reach);
            }
        }
    }
}

} // namespace gr::stcdma::sync
