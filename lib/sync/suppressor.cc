// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/suppressor.h"

#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::stcdma::sync {

namespace {

constexpr int bins = 2 * suppressor::reach;
constexpr int most_windows = suppressor::chunk / suppressor::reach + 1;

// Over the band's usual level. A fading signal's own peaks stay under it.
constexpr double narrow_margin = 8;
constexpr float direction_margin = 1.5F;
constexpr int stride = 8; // Between the bins that stand for the band.

fvec hann_window(int length)
{
    fvec window(length);
    for (int i = 0; i < length; i++) {
        window[i] = float(0.5 - 0.5 * std::cos(2 * pi * i / length));
    }
    return window;
}

//! Of the signal's half of the band, in DFT order. It holds while an interferer covers up
//! to two thirds of that.
template <class Level>
float usual_level(fvec& levels, int count, Level level)
{
    levels.clear();
    for (int k = -count / 4; k < count / 4; k++) {
        levels.push_back(float(level((k + count) % count)));
    }
    const auto usual = levels.begin() + count / 6;
    std::nth_element(levels.begin(), usual, levels.end());
    return *usual;
}

} // namespace

suppressor::suppressor(int antennas, directions handled)
    : d_antennas(antennas), d_directions(handled), d_fft(bins),
      d_window(hann_window(bins)), d_spectra(antennas, most_windows * bins),
      d_latest(antennas * antennas, bins), d_covariance(antennas * antennas, bins),
      d_gains(antennas * antennas, bins), d_work(2, bins)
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
    for (int w = 0; w < windows; w++) {
        for (int r = 0; r < d_antennas; r++) {
            dsp::weigh(d_work[0], in[r] + (w - 1) * reach, d_window.data(), bins);
            d_fft.forward(d_work[0], d_spectra[r] + w * bins);
            for (int other = 0; other <= r; other++) {
                dsp::add_conjugate_product(
                    d_latest[r * d_antennas + other], d_spectra[r] + w * bins,
                    d_spectra[other] + w * bins, bins, 1.0F / float(windows * bins));
            }
        }
    }
    // A steady bin is averaged over chunks, and one whose power has jumped starts afresh.
    constexpr float forgetting = 0.2F;
    constexpr float jump = 2.5F;
    for (int k = 0; k < bins; k++) {
        float now = 0;
        float before = 0;
        for (int r = 0; r < d_antennas; r++) {
            now += d_latest[r * (d_antennas + 1)][k].real();
            before += d_covariance[r * (d_antennas + 1)][k].real();
        }
        const float share =
            d_remembers && now < jump * before && before < jump * now ? forgetting : 1;
        for (int entry = 0; entry < d_covariance.count(); entry++) {
            d_covariance[entry][k] =
                (1 - share) * d_covariance[entry][k] + share * d_latest[entry][k];
        }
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

//! In the signal's half of the band, or with an offset of half the bins in the other
//! half.
bool suppressor::has_dominant_direction(int offset)
{
    // This is the number of antennas squared when all directions are alike.
    const float spread = usual_level(d_levels, bins / stride, [&](int k) {
        const dsp::antenna_matrix bin = covariance((stride * k + offset) % bins);
        return bin.trace() * bin.inverse().trace();
    });
    return spread > direction_margin * float(d_antennas * d_antennas);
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
    const bool dominant =
        d_antennas > 1 && d_directions != directions::kept && has_dominant_direction(0);
    const bool foreign = dominant && has_dominant_direction(bins / 2);
    const bool levelled = dominant && d_directions == directions::any;
    constexpr float deepest = 1e-4F;
    const double weakest =
        !dominant ? 0
                  : std::max(deepest, usual_level(d_levels, bins / stride, [this](int k) {
                                 return 1 / covariance(stride * k).inverse().trace();
                             }));
    // With copies of one signal on all antennas, nothing is left beside their direction.
    const bool nulled = foreign && weakest > deepest;
    const double limit = nulled ? 6 * weakest : narrow_limit;
    bool any = false;
    for (int k = 0; k < bins; k++) {
        float power = 0;
        for (int r = 0; r < d_antennas; r++) {
            power +=
                d_covariance[r * (d_antennas + 1)][k].real() * d_scales[r] * d_scales[r];
        }
        for (int entry = 0; entry < d_gains.count(); entry++) {
            d_gains[entry][k] = entry % (d_antennas + 1) == 0 ? 1.0F / bins : 0;
        }
        const bool stands_out = power > limit / (nulled ? 2 : 1);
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

air_probe::air_probe(int antennas)
    : d_fft(samples), d_window(hann_window(samples)), d_work(samples),
      d_spectra(antennas, samples)
{
}

bool air_probe::crowded(const cf* const* in)
{
    // One spectrum is too noisy, so neighbouring bins are pooled. White noise passes
    // either limit about once in 10^4 looks.
    constexpr int pooled = 8;
    constexpr int groups = samples / pooled;
    constexpr float peak_margin = 8;
    constexpr float most_coherence = 0.5F;
    float powers[max_rx_antennas][groups];
    fvec levels;
    for (int r = 0; r < d_spectra.count(); r++) {
        const cf dc = dsp::sum(in[r], samples) / float(samples);
        for (int i = 0; i < samples; i++) {
            d_work[i] = (in[r][i] - dc) * d_window[i];
        }
        d_fft.forward(d_work.data(), d_spectra[r]);
        for (int g = 0; g < groups; g++) {
            powers[r][g] = dsp::energy(d_spectra[r] + g * pooled, pooled);
        }
        const float floor =
            1e-8F * samples * std::norm(dc); // What rounding leaves of DC.
        if (*std::max_element(powers[r], powers[r] + groups) >
            peak_margin * (floor + usual_level(levels, groups,
                                               [&](int g) { return powers[r][g]; }))) {
            return true;
        }
        float coherence = 0;
        for (int g = 0; r > 0 && g < groups; g++) {
            const double cross = std::norm(cd(dsp::correlate(
                d_spectra[r] + g * pooled, d_spectra[0] + g * pooled, pooled)));
            coherence +=
                float(cross / (double(powers[r][g] + floor) * powers[0][g] + 1e-70)) /
                groups;
        }
        if (coherence > most_coherence) {
            return true;
        }
    }
    return false;
}

} // namespace gr::stcdma::sync
