// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/hsdpa/lmmse_equalizer.h"

#include "dsp/linear_algebra.h"
#include "dsp/vector_ops.h"

#include <algorithm>

namespace gr::stcdma::waveforms {

namespace {
constexpr int tile_tones =
    tone_solver::most_tones; // A tile also holds the taps of the longest guard.

//! Returns the mean.
STCDMA_SIMD cf remove_mean(cf* values, int count)
{
    const cf mean = dsp::sum(values, count) / float(count);
    for (int k = 0; k < count; k++) {
        values[k] -= mean;
    }
    return mean;
}
} // namespace

lmmse_equalizer::lmmse_equalizer(const dimensions& dims, int tones)
    : d_dims(dims), d_tones(tones > 0 ? tones : dims.tones),
      d_branches(dims.config.rx_antennas * dims.config.oversampling), d_fft(d_tones),
      d_pilots(dims), d_pilot_spectra(2 * d_tones), d_taps(2 * d_branches, dims.taps),
      d_antenna_response(2 * d_branches, d_tones),
      d_fir(dims.config.equalizer_length > 0 ? 2 * d_branches : 0, d_tones),
      d_received(d_branches, d_tones), d_streams(2, d_tones), d_cascade(4, d_tones),
      d_work(d_tones), d_silence(tile_tones), d_response(2 * d_branches, tile_tones),
      d_filter(2 * d_branches, tile_tones), d_tile(4, tile_tones)
{
}

void lmmse_equalizer::set_channel(const dsp::channel_estimate& channel,
                                  const matrix2& weights)
{
    const int phases = d_dims.config.oversampling;
    d_tap_count = ceil_div(channel.tap_count, phases);
    // Single precision cannot invert a channel at more than about 50 dB.
    const float power =
        dsp::energy(channel.taps.data(), int(channel.taps.size())) / float(d_branches);
    d_noise = std::max({ channel.noise, 1e-5F * power, 1e-15F });
    d_weights = weights;
    for (int branch = 0; branch < d_branches; branch++) {
        for (int antenna = 0; antenna < 2; antenna++) {
            const cf* taps = channel.link(branch / phases, antenna);
            for (int l = 0, at = branch % phases; l < d_tap_count; l++, at += phases) {
                d_tile[antenna][l] = at < channel.tap_count ? taps[at] : cf();
            }
            d_fft.forward_padded(d_tile[antenna], d_tap_count,
                                 d_antenna_response[2 * branch + antenna]);
        }
        for (int stream = 0; stream < 2; stream++) {
            cf* taps = d_taps[2 * branch + stream];
            dsp::scale(taps, d_tile[0], cf(weights[stream]), d_tap_count);
            dsp::add_scaled(taps, d_tile[1], cf(weights[2 + stream]), d_tap_count);
        }
    }
}

void lmmse_equalizer::load(const cf* const* received, uint64_t slot)
{
    const int phases = d_dims.config.oversampling;
    for (int branch = 0; branch < d_branches; branch++) {
        const cf* samples = received[branch / phases];
        if (phases > 1) {
            dsp::take_every(d_work.data(), samples, phases, branch % phases, d_tones);
        }
        d_fft.forward(phases > 1 ? d_work.data() : samples, d_received[branch]);
    }
    if (!d_dims.config.pilot) {
        return;
    }
    d_slot_pilots = d_pilot_spectra.get(slot, [&](cf* spectra) {
        for (int antenna = 0; antenna < 2; antenna++) {
            d_pilots.chips(antenna, d_work.data(), slot);
            d_fft.forward_padded(d_work.data(), d_dims.config.block_length,
                                 spectra + antenna * d_tones);
        }
    });
}

tone_solver::branch lmmse_equalizer::branch_at(int branch, int first) const
{
    const auto pilot = [&](int antenna) {
        return d_slot_pilots != nullptr ? d_slot_pilots + antenna * d_tones + first
                                        : d_silence.data();
    };
    return { d_received[branch] + first,
             { d_antenna_response[2 * branch] + first,
               d_antenna_response[2 * branch + 1] + first },
             { pilot(0), pilot(1) } };
}

const spatial_model& lmmse_equalizer::equalize(const std::array<float, 2>& variance,
                                               bool with_cascade,
                                               const cf* const* known,
                                               cf* const* chips)
{
    const int length = d_dims.config.block_length;
    for (int stream = 0; stream < 2; stream++) {
        if (known != nullptr) {
            d_fft.forward_padded(known[stream], length, d_streams[stream]);
        } else {
            zero(d_streams[stream], d_tones);
        }
    }
    if (d_fir.count() > 0) {
        equalize_by_fir(variance, with_cascade, chips != nullptr);
    } else {
        equalize_per_tone(variance, with_cascade);
    }
    d_model.cascade.clear();
    if (with_cascade) {
        transform_cascade();
    }
    for (int stream = 0; chips != nullptr && stream < 2; stream++) {
        d_fft.inverse(d_streams[stream], d_work.data());
        dsp::scale(chips[stream], d_work.data(), 1 / float(d_tones), length);
    }
    return d_model;
}

void lmmse_equalizer::equalize_per_tone(const std::array<float, 2>& variance,
                                        bool with_cascade)
{
    d_solver.begin(d_weights, variance, d_noise);
    for (int first = 0; first < d_tones; first += tile_tones) {
        const int count = std::min(tile_tones, d_tones - first);
        for (int branch = 0; branch < d_branches; branch++) {
            d_solver.add_branch(branch_at(branch, first), count);
        }
        cf* const streams[] = { d_streams[0] + first, d_streams[1] + first };
        d_solver.solve(streams, count);
        if (with_cascade) {
            cf* const entries[] = { d_cascade[0] + first, d_cascade[1] + first,
                                    d_cascade[2] + first, d_cascade[3] + first };
            d_solver.cascade(entries, count);
        }
    }
    d_solver.write_model(d_model);
}

void lmmse_equalizer::equalize_by_fir(const std::array<float, 2>& variance,
                                      bool with_cascade,
                                      bool with_chips)
{
    design_fir(variance);
    d_model.bias = d_model.error = {};
    for (int first = 0; first < d_tones; first += tile_tones) {
        const tile tones{ first, std::min(tile_tones, d_tones - first) };
        respond(tones);
        for (int link = 0; link < d_fir.count(); link++) {
            std::copy_n(d_fir[link] + first, tones.count, d_filter[link]);
        }
        measure(variance, tones, with_cascade);
        if (with_chips) {
            apply(tones);
        }
    }
    finish_model(variance);
}

void lmmse_equalizer::respond(tile tones)
{
    for (int link = 0; link < 2 * d_branches; link++) {
        const int stream = link % 2;
        dsp::scale(d_response[link], d_antenna_response[link - stream] + tones.first,
                   cf(d_weights[stream]), tones.count);
        dsp::add_scaled(d_response[link],
                        d_antenna_response[link - stream + 1] + tones.first,
                        cf(d_weights[2 + stream]), tones.count);
    }
}

// Chip n comes from the samples n + first to n + first + length - 1. The solutions are
// laid out [delay][stream], for `first` and the delays after it.
void lmmse_equalizer::solve_fir(const std::array<float, 2>& variance,
                                int first,
                                int delays)
{
    const int length = d_dims.config.equalizer_length;
    const int order = length * d_branches;
    d_matrix.assign(size_t(order) * order, 0);
    d_echoes.assign(size_t(2) * delays * order, 0);
    for (int a = 0; a < d_branches; a++) {
        for (int b = 0; b < d_branches; b++) {
            for (int lag = 0; lag < std::min(length, d_tap_count); lag++) {
                cd sum = a == b && lag == 0 ? d_noise : 0;
                for (int stream = 0; stream < 2; stream++) {
                    sum += variance[stream] * dsp::correlate(d_taps[2 * a + stream] + lag,
                                                             d_taps[2 * b + stream],
                                                             d_tap_count - lag);
                }
                for (int j = 0; j + lag < length; j++) {
                    d_matrix[size_t(j * d_branches + b) * order +
                             size_t(j + lag) * d_branches + a] = sum;
                }
            }
        }
        for (int column = 0; column < 2 * delays; column++) {
            const int start = first + column / 2;
            for (int i = std::max(-start, 0); i < std::min(length, d_tap_count - start);
                 i++) {
                d_echoes[size_t(column) * order + size_t(i) * d_branches + a] =
                    d_taps[2 * a + column % 2][start + i];
            }
        }
    }
    d_solution = d_echoes;
    dsp::solve_hermitian(d_matrix.data(), d_solution.data(), order, 2 * delays);
}

void lmmse_equalizer::design_fir(const std::array<float, 2>& variance)
{
    const int length = d_dims.config.equalizer_length;
    const int given = d_dims.config.equalizer_delay;
    const int order = length * d_branches;
    const bool searches = given < 0 && d_best_delay;
    const int delays = searches ? length + d_tap_count - 1 : 1;
    const int earliest = searches     ? 1 - length
                         : given >= 0 ? given + 1 - length
                                      : (d_tap_count - length) / 2;
    solve_fir(variance, earliest, delays);
    // The mean-square error falls as the filter's gain for its own chip rises.
    int best = 0;
    double highest = 0;
    for (int delay = 0; searches && delay < delays; delay++) {
        double gain = 0;
        for (int i = 2 * delay * order; i < (2 * delay + 1) * order; i++) {
            gain += (std::conj(d_echoes[i]) * d_solution[i]).real();
        }
        if (gain > highest) {
            highest = gain;
            best = delay;
        }
    }
    const int first = earliest + best;
    const cd* solution = &d_solution[size_t(2) * best * order];
    for (int link = 0; link < 2 * d_branches; link++) {
        zero(d_work.data(), d_tones);
        for (int i = 0; i < length; i++) {
            d_work[(2 * d_tones - first - i) % d_tones] =
                cf(std::conj(solution[link % 2 * order + i * d_branches + link / 2]));
        }
        d_fft.forward(d_work.data(), d_fir[link]);
    }
}

// The error is the cascade's spread about its mean. Each tile is taken about its own
// mean, and the means are pooled in double precision, so that nothing cancels at high
// SNR.
void lmmse_equalizer::measure(const std::array<float, 2>& variance,
                              tile tones,
                              bool with_cascade)
{
    const int count = tones.count;
    matrix2 means;
    for (int i = 0; i < 4; i++) {
        cf* cascade = d_tile[i];
        dsp::multiply(cascade, d_filter[i / 2], d_response[i % 2], count);
        for (int branch = 1; branch < d_branches; branch++) {
            dsp::add_product(cascade, d_filter[2 * branch + i / 2],
                             d_response[2 * branch + i % 2], count);
        }
        if (with_cascade) {
            std::copy_n(cascade, count, d_cascade[i] + tones.first);
        }
        means[i] = remove_mean(cascade, count);
        d_model.bias[i] += double(count) * means[i];
    }
    for (const int i : { 0, 1, 3 }) {
        const int row = i / 2 * 2;
        const int column = i % 2 * 2;
        const auto product = [count](const cf* a, const cf* b) {
            return cd(a == b ? dsp::energy(a, count) : dsp::correlate(a, b, count));
        };
        for (int stream = 0; stream < 2; stream++) {
            const cd of_means =
                double(count) * means[row + stream] * std::conj(means[column + stream]);
            d_model.error[i] +=
                double(variance[stream]) *
                (product(d_tile[row + stream], d_tile[column + stream]) + of_means);
        }
        for (int branch = 0; branch < d_branches; branch++) {
            d_model.error[i] += double(d_noise) * product(d_filter[2 * branch + i / 2],
                                                          d_filter[2 * branch + i % 2]);
        }
    }
}

void lmmse_equalizer::finish_model(const std::array<float, 2>& variance)
{
    matrix2& bias = d_model.bias;
    for (cd& total : bias) {
        total /= d_tones;
    }
    for (const int i : { 0, 1, 3 }) {
        d_model.error[i] /= d_tones;
        for (int stream = 0; stream < 2; stream++) {
            d_model.error[i] -= double(variance[stream]) * bias[i / 2 * 2 + stream] *
                                std::conj(bias[i % 2 * 2 + stream]);
        }
    }
    d_model.error[2] = std::conj(d_model.error[1]);
}

void lmmse_equalizer::transform_cascade()
{
    const int factor = d_dims.config.spreading_factor;
    d_model.cascade.resize(2 * factor - 1);
    for (int i = 0; i < 4; i++) {
        remove_mean(d_cascade[i], d_tones);
        d_fft.inverse(d_cascade[i], d_work.data());
        for (int lag = 1 - factor; lag < factor; lag++) {
            d_model.cascade[lag + factor - 1][i] =
                d_work[(lag + d_tones) % d_tones] / float(d_tones);
        }
    }
}

//! Replaces the known chips' tones in d_streams by the equalized ones.
void lmmse_equalizer::apply(tile tones)
{
    const int count = tones.count;
    cf* const streams[2] = { d_streams[0] + tones.first, d_streams[1] + tones.first };
    zero(d_tile[0], 2 * tile_tones);
    for (int branch = 0; branch < d_branches; branch++) {
        cf* rest = d_tile[2];
        const tone_solver::branch in = branch_at(branch, tones.first);
        std::copy_n(in.received, count, rest);
        dsp::add_product(rest, in.responses[0], in.pilots[0], count, -1);
        dsp::add_product(rest, in.responses[1], in.pilots[1], count, -1);
        dsp::add_product(rest, d_response[2 * branch], streams[0], count, -1);
        dsp::add_product(rest, d_response[2 * branch + 1], streams[1], count, -1);
        dsp::add_product(d_tile[0], d_filter[2 * branch], rest, count);
        dsp::add_product(d_tile[1], d_filter[2 * branch + 1], rest, count);
    }
    std::copy_n(d_tile[0], count, streams[0]);
    std::copy_n(d_tile[1], count, streams[1]);
}

} // namespace gr::stcdma::waveforms
