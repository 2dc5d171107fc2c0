// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/alamouti/single_carrier.h"

#include <array>

namespace gr::stcdma::waveforms {

/*!
 * The space-time chip equalizers of Leus et al. 2004: one filter for the even blocks and
 * one for the odd, each over equalizer_length chips of both blocks on every antenna.
 * The paper's length is guard_length + 1, and its delay guard_length.
 *
 * zf (22) and mmse (23) work from a known channel. training (36) fits the pilot, and
 * semiblind (41) also fits the idle codes to zero. rls is training with exponential
 * forgetting, updated at each pair of blocks and carried from slot to slot while the
 * channel holds still.
 */
class fir_equalizer final : public slot_equalizer
{
public:
    /*!
     * With `detect_codes`, semiblind finds the idle codes by their energy. `forgetting`
     * is rls's factor per pilot symbol; 0 gives a memory of three times the number of
     * weights.
     */
    fir_equalizer(const dimensions& dims,
                  const std::string& receiver,
                  bool detect_codes,
                  double forgetting);

    float equalize(const cf* const* received, cf* chips, const slot_info& slot) override;
    //! Fits the filters to the very chips that were `sent`: the ideal case of Petré et
    //! al. 2002.
    void equalize_fully_trained(const cf* const* received, const cf* sent, cf* chips);

private:
    enum class method { zf, mmse, training, semiblind, rls };

    //! The sums of a least-squares fit, for even or odd blocks.
    struct normal_equations {
        std::vector<cd> covariance, cross;
    };

    void load(const cf* const* received);
    const cf* regressor(int pair, int row) const;
    void apply(int first_pair, int pairs, cf* chips) const;

    float design_from_channel(const slot_info& slot);

    void
    despread_regressors(int parity, int first_pair, int pairs, const slot_info& slot);
    void
    accumulate(int parity, int first_pair, int pairs, const slot_info& slot, double keep);
    void solve(int parity);
    float train(cf* chips, const slot_info& slot);
    double fit_error(int parity, double pilot_energy) const;
    double optimism(double equations) const;
    void start_tracking(const slot_info& slot);
    float track(cf* chips, const slot_info& slot);
    float unbias(cf* chips, const slot_info& slot, double equations);
    void detect_idle_codes(const cf* chips, const slot_info& slot, float variance);

    method d_method;
    bool d_detect_codes;
    int d_length;       // Chips of each block in a filter.
    int d_first;        // Chip n of the first block is found from n + d_first on.
    int d_width;        // Weights per filter.
    int d_block_groups; // Symbol periods per block.
    double d_keep;      // rls: what remains of the sums after one pair.
    uint64_t d_next_slot = 0;
    dsp::spreading d_all_codes;
    std::vector<int> d_fitted_codes; // The pilot's, then the idle ones.
    planes d_extended;               // Per antenna: each block, continued circularly.
    planes d_despread;               // Per weight: [fitted code][symbol period].
    cvec d_codes, d_pilot;
    std::array<normal_equations, 2> d_equations, d_past;
    std::vector<cd> d_matrix, d_channel_matrix, d_weights;
};

} // namespace gr::stcdma::waveforms
