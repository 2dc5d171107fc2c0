// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/alamouti/single_carrier.h"
#include "waveforms/alamouti/tone_map.h"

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

    float equalize(const cf* const* decoded, cf* chips, const slot_info& slot) override;
    float detect(const cf* const* decoded, cf* symbols, const slot_info& slot) override;

    //! Fits on the dims.symbols() symbols that were `sent`, or if null on the pilot
    //! alone.
    float detect_fully_trained(const cf* const* decoded,
                               const cf* sent,
                               cf* symbols,
                               const slot_info& slot);

private:
    void gather(int pair, int tone, cd* regressor) const;

    std::unique_ptr<tone_map> d_map;
    int d_width;      // Weights per output on each tone.
    int d_neighbours; // On each side.
    std::vector<cd> d_undelay;
    planes d_observed;
    cvec d_sent, d_equalized, d_symbols;
};

} // namespace gr::stcdma::waveforms
