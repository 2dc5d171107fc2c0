// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/hsdpa/spatial_model.h"

namespace gr::stcdma::waveforms {

/*!
 * The two-stream LMMSE solution on each tone, for a few tones at a time.
 *
 * With the Gram matrix G = H^H H, the streams' variances V and the noise n, the output is
 * M H^H (y - H s) for M = (G V + n)^-1 and the known chips s. The cascade is C = M G, and
 * the error is n mean(C) mean(M)^H, in which nothing cancels at high SNR.
 */
class tone_solver
{
public:
    static constexpr int most_tones = 256;

    void begin(const matrix2& weights, const std::array<float, 2>& variance, float noise);
    //! The tones of one branch, and for each transmit antenna its response and its pilot.
    struct branch {
        const cf *received, *responses[2], *pilots[2];
    };
    //! Adds a branch's share to the next tones, without the pilots.
    void add_branch(const branch& tones, int count);
    //! Replaces the known tones of both `streams` by the equalized ones.
    void solve(cf* const* streams, int count);
    //! Writes the four entries of those tones' cascade, by rows.
    void cascade(cf* const* entries, int count) const;
    //! Over all tones since begin().
    void write_model(spatial_model& model) const;

    //! One row of values for each tone: real and imaginary parts apart, so that loops
    //! vectorise.
    struct rows {
        alignas(64) float g0[most_tones], g1[most_tones], b_re[most_tones],
            b_im[most_tones];
        alignas(64) float z0_re[most_tones], z0_im[most_tones], z1_re[most_tones],
            z1_im[most_tones];
    };
    struct sums {
        double c0, c1, m0, m1;
        cd cross; //!< Of b over the determinant.
    };

private:
    std::array<cf, 4> d_weights{};
    std::array<float, 2> d_variance{};
    float d_noise = 0;
    bool d_fresh = true; // No branch has been added to the next tones.
    int d_tones = 0;
    sums d_sums{};
    std::unique_ptr<rows> d_rows = std::make_unique<rows>();
};

} // namespace gr::stcdma::waveforms
