// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/hsdpa/tone_solver.h"

namespace gr::stcdma::waveforms {

namespace {

//! The first branch sets the sums, and the others add to them.
template <bool First>
STCDMA_SIMD void add_gram(tone_solver::rows& __restrict to,
                          tone_solver::branch in,
                          std::array<cf, 4> w,
                          int count)
{
    const auto add = [](float& sum, float term) { sum = First ? term : sum + term; };
    for (int k = 0; k < count; k++) {
        const cf first = in.responses[0][k], second = in.responses[1][k];
        const cf y = in.received[k] - first * in.pilots[0][k] - second * in.pilots[1][k];
        const cf h0 = first * w[0] + second * w[2];
        const cf h1 = first * w[1] + second * w[3];
        const cf b = std::conj(h0) * h1;
        const cf z0 = std::conj(h0) * y;
        const cf z1 = std::conj(h1) * y;
        add(to.g0[k], h0.real() * h0.real() + h0.imag() * h0.imag());
        add(to.g1[k], h1.real() * h1.real() + h1.imag() * h1.imag());
        add(to.b_re[k], b.real());
        add(to.b_im[k], b.imag());
        add(to.z0_re[k], z0.real());
        add(to.z0_im[k], z0.imag());
        add(to.z1_re[k], z1.real());
        add(to.z1_im[k], z1.imag());
    }
}

//! Leaves the cascade in place of the Gram matrix.
STCDMA_SIMD void solve_tones(tone_solver::rows& __restrict in,
                             float* __restrict first,
                             float* __restrict second,
                             float v0,
                             float v1,
                             float noise,
                             int count,
                             tone_solver::sums& total)
{
    float c0 = 0, c1 = 0, m0 = 0, m1 = 0, cross_re = 0, cross_im = 0;
#pragma omp simd reduction(+ : c0, c1, m0, m1, cross_re, cross_im)
    for (ptrdiff_t k = 0; k < count; k++) {
        const float g0 = in.g0[k], g1 = in.g1[k], re = in.b_re[k], im = in.b_im[k];
        const float product = g0 * g1 - re * re - im * im;
        const float spread = product > 0 ? product : 0;
        const float scale = 1 / (v0 * v1 * spread + noise * (g0 * v0 + g1 * v1 + noise));
        const float a = (g1 * v1 + noise) * scale, d = (g0 * v0 + noise) * scale;
        const float b_re = re * scale, b_im = im * scale;
        const float s0_re = first[2 * k], s0_im = first[2 * k + 1];
        const float s1_re = second[2 * k], s1_im = second[2 * k + 1];
        const float r0_re = in.z0_re[k] - g0 * s0_re - (re * s1_re - im * s1_im);
        const float r0_im = in.z0_im[k] - g0 * s0_im - (re * s1_im + im * s1_re);
        const float r1_re = in.z1_re[k] - g1 * s1_re - (re * s0_re + im * s0_im);
        const float r1_im = in.z1_im[k] - g1 * s1_im - (re * s0_im - im * s0_re);
        first[2 * k] = a * r0_re - v1 * (b_re * r1_re - b_im * r1_im);
        first[2 * k + 1] = a * r0_im - v1 * (b_re * r1_im + b_im * r1_re);
        second[2 * k] = d * r1_re - v0 * (b_re * r0_re + b_im * r0_im);
        second[2 * k + 1] = d * r1_im - v0 * (b_re * r0_im - b_im * r0_re);
        c0 += in.g0[k] = (v1 * spread + noise * g0) * scale;
        c1 += in.g1[k] = (v0 * spread + noise * g1) * scale;
        in.b_re[k] = noise * b_re;
        in.b_im[k] = noise * b_im;
        m0 += a;
        m1 += d;
        cross_re += b_re;
        cross_im += b_im;
    }
    total = { total.c0 + c0, total.c1 + c1, total.m0 + m0, total.m1 + m1,
              total.cross + cd(cross_re, cross_im) };
}

} // namespace

void tone_solver::begin(const matrix2& weights,
                        const std::array<float, 2>& variance,
                        float noise)
{
    std::copy(weights.begin(), weights.end(), d_weights.begin());
    d_variance = variance;
    d_noise = noise;
    d_tones = 0;
    d_sums = {};
}

void tone_solver::add_branch(const branch& tones, int count)
{
    if (d_fresh) {
        add_gram<true>(*d_rows, tones, d_weights, count);
    } else {
        add_gram<false>(*d_rows, tones, d_weights, count);
    }
    d_fresh = false;
}

void tone_solver::solve(cf* const* streams, int count)
{
    solve_tones(*d_rows, floats(streams[0]), floats(streams[1]), d_variance[0],
                d_variance[1], d_noise, count, d_sums);
    d_tones += count;
    d_fresh = true;
}

void tone_solver::cascade(cf* const* entries, int count) const
{
    for (int k = 0; k < count; k++) {
        entries[0][k] = d_rows->g0[k];
        entries[1][k] = { d_rows->b_re[k], d_rows->b_im[k] };
        entries[2][k] = std::conj(entries[1][k]);
        entries[3][k] = d_rows->g1[k];
    }
}

void tone_solver::write_model(spatial_model& model) const
{
    const double n = d_noise;
    const double c0 = d_sums.c0 / d_tones, c1 = d_sums.c1 / d_tones;
    const double m0 = d_sums.m0 / d_tones, m1 = d_sums.m1 / d_tones;
    const cd cross = d_sums.cross / double(d_tones);
    const cd shared = n * cross * (n * m1 - c0 * d_variance[0]);
    model.bias = { c0, n * cross, n * std::conj(cross), c1 };
    model.error = { n * std::max(c0 * m0 - n * d_variance[1] * std::norm(cross), 0.0),
                    shared, std::conj(shared),
                    n * std::max(c1 * m1 - n * d_variance[0] * std::norm(cross), 0.0) };
}

} // namespace gr::stcdma::waveforms
