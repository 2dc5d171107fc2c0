// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/iterative/tone_map.h"
#include "waveforms/slot.h"

namespace gr::stcdma::waveforms {

/*!
 * The pilot-trained per-tone equalizer of Petré et al. 2002, (19): on each tone, the 2 x
 * 2M matrix that best maps the despread pilot to what was sent.
 *
 * That needs more pilot blocks than weights. In shorter slots, as on the link, each tone
 * borrows the equations of its neighbours.
 */
class trained_equalizer final : public slot_equalizer
{
public:
    explicit trained_equalizer(const dimensions& dims);

    float equalize(const cf* const* received, cf* chips, const slot_info& slot) override;

    //! The paper's ideal reference, which is fitted on the very symbols that were sent.
    void equalize_fully_trained(const cf* const* received,
                                const cf* sent,
                                cf* chips,
                                const slot_info& slot);

private:
    float fit_and_apply(const cf* const* received,
                        const cf* sent,
                        cf* chips,
                        const slot_info& slot);
    void gather(int pair, int tone, cd* regressor) const;

    dimensions d_dims;
    std::unique_ptr<tone_map> d_map;
    dsp::spreading d_spreading;
    int d_width;      // Weights per output on each tone.
    int d_neighbours; // On each side.
    std::vector<cd> d_undelay;
    planes d_observed;
    cvec d_sent, d_equalized, d_symbols;
};

} // namespace gr::stcdma::waveforms
