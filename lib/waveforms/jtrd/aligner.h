// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/phase_smoother.h"
#include "waveforms/jtrd/orthogonal_design.h"
#include "waveforms/slot.h"
#include "waveforms/slot_cache.h"

namespace gr::stcdma::waveforms {

/*!
 * Removes the phase and delay that have crept in since the transmitter's channel was
 * measured.
 *
 * The decoder adds conjugated, reversed blocks, so either would become cross-talk. With
 * the right weights each antenna's own column of the code arrives with zero phase on
 * every tone, and the precoded pilot shows how far off it is. Under phase noise, each
 * block gets its own phase.
 */
class pilot_aligner
{
public:
    explicit pilot_aligner(const dimensions& dims);

    //! One slot per antenna, in and out. `tracked` says that the carrier and clock have
    //! been followed since slot 0, as in a frame.
    void align(const cf* const* received,
               cf* const* aligned,
               const slot_info& slot,
               bool tracked = false);

    //! The chips that jtrd_combiner would make of a frame's aligned slot. Adding the
    //! blocks as spectra takes one inverse DFT for each block of chips, however many
    //! antennas there are.
    void align_and_combine(const cf* const* received, cf* chips, const slot_info& slot);

private:
    struct slot_drift {
        double delay = 0;      // In chips.
        double phase_step = 0; // From block to block.
    };

    const cf* pilot_spectra(uint64_t slot);
    void transform(const cf* const* received);
    //! Adds the cross spectrum of one block with the pilot that it holds.
    void add_correlation(cf* cross, const cf* pilot, int block, int antenna) const;
    void find_corrections(const cf* const* received, const slot_info& slot, bool tracked);
    slot_drift find_drift();
    void follow_phase(const cf* pilot, double diffusion);

    dimensions d_dims;
    orthogonal_design d_design;
    dsp::fft d_fft;
    dsp::spreading d_spreading;
    cvec d_pilot;
    slot_cache d_pilot_spectra;
    planes d_spectra;
    planes d_cross;       // With the pilot, for each antenna.
    planes d_block_cross; // The same for each block, over all antennas.
    planes d_corrections; // For each antenna and tone, with the inverse DFT's scale.
    planes d_work;
    std::vector<dsp::phase_observation> d_blocks;
    bool d_followed = false; // Whether the latest slot had follow_phase().
};

} // namespace gr::stcdma::waveforms
