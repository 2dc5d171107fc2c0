// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/slot_snapshot.h"
#include "waveforms/own_receivers.h"

namespace gr::stcdma::phy {

/*!
 * A demodulator around a user's functions. It checks what they return, and finds the
 * symbols' gain and error variance. Symbols that are those of one of the module's
 * receivers keep that receiver's variance, and its further passes.
 *
 * In the slot_info, `given` is the true channel. Every error names the receiver.
 */
class own_demodulator final : public waveforms::demodulator
{
public:
    own_demodulator(const waveforms::dimensions& dims,
                    waveforms::own_receiver receiver,
                    bool deterministic_scrambler = false);

    //! The chips must last until detect(), which works from them.
    const cf* const* prepare(const cf* const* chips,
                             const waveforms::slot_info& slot) override;
    void detect(const cf* const* input,
                const waveforms::slot_info& slot,
                cf* symbols,
                float* variance) override;

    //! The two halves of detect(), for a caller that adds to the snapshot.
    std::shared_ptr<slot_snapshot> snapshot(const cf* const* chips,
                                            const waveforms::slot_info& slot) const
    {
        return std::make_shared<slot_snapshot>(d_kernels, chips, slot);
    }
    void detect(std::shared_ptr<slot_snapshot> slot, cf* symbols, float* variance);

    waveforms::slot_refiner* refiner() override
    {
        return d_iterative ? d_iterative->refiner() : nullptr;
    }
    bool refinable() override { return d_refinable; }
    const dsp::channel_estimate* fixed_channel() const override { return d_fixed; }

    //! Whether any slot's true channel has been used.
    bool known_channel() const { return d_kernels->true_taps_read; }

private:
    void take(const equalized_slot& result, cf* symbols, float* variance);

    waveforms::own_receiver d_receiver;
    std::shared_ptr<slot_kernels> d_kernels;
    // For further passes. It is not among the kernels, which a kept slot may be using.
    std::unique_ptr<waveforms::demodulator> d_iterative;
    const cf* const* d_chips = nullptr;
    std::shared_ptr<slot_snapshot> d_latest;
    bool d_refinable = false;
    const dsp::channel_estimate* d_fixed = nullptr; // Inside d_latest.
};

} // namespace gr::stcdma::phy
