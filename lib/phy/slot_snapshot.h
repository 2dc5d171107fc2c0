// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/descriptor.h"
#include <gnuradio/stcdma/own_receiver.h>

#include <atomic>
#include <mutex>

namespace gr::stcdma::phy {

//! The module's kernels for slots of one set of dimensions. The snapshots of such slots
//! share them, and may do so from any thread.
struct slot_kernels {
    explicit slot_kernels(const waveforms::dimensions& dims,
                          bool deterministic_scrambler = false);

    //! The module's receiver of this name, which is made at its first use.
    waveforms::demodulator& demodulator(const std::string& name);

    const waveforms::dimensions dims;
    //! Whether the module's best receiver estimates the channel from the pilot.
    const bool estimates;
    //! The best receiver that these dimensions allow.
    const std::string best;
    std::atomic<bool> true_taps_read{ false };

    std::mutex mutex; //!< Guards the kernels.
    const std::unique_ptr<waveforms::modulator> modulator;
    dsp::spreading spreading;

private:
    bool d_deterministic_scrambler;
    std::map<std::string, std::unique_ptr<waveforms::demodulator>> d_demodulators;
};

//! A copy of all that is known of a slot, so that a user may keep it. What takes work is
//! computed when it is first asked for.
class slot_snapshot final : public received_slot
{
public:
    //! What one of the module's receivers has made of the slot.
    struct equalized {
        complex_values symbols;
        std::array<float, 2> variance{};
        //! The channel that the receiver was given. Null if it made its own estimate.
        const dsp::channel_estimate* given = nullptr;
    };

    //! slot.given is the true channel. slot.passes is for the iterative receiver.
    slot_snapshot(std::shared_ptr<slot_kernels> kernels,
                  const cf* const* chips,
                  const waveforms::slot_info& slot);

    const link_config& config() const override { return d_config; }
    uint64_t index() const override { return d_slot.index; }
    const std::vector<bytes>& symbol_bits() const override { return d_slot.symbol_bits; }
    std::vector<std::vector<float>> amplitudes() const override;
    const complex_values& chips() const override { return d_chips; }
    const complex_values& taps() override;
    float noise_variance() override;
    const complex_values& soundings() const override { return d_soundings; }
    const complex_values& sent_soundings() const override { return d_sent_soundings; }
    const complex_values& true_taps() override;
    float true_noise_variance() const override { return d_truth ? d_truth->noise : NAN; }
    complex_values modulate(const complex_values& symbols) override;
    complex_values despread(const complex_values& chips) override;
    const complex_values& equalize(const std::string& receiver) override;

    const waveforms::slot_info& info() const { return d_slot; }
    //! Puts a user's estimate in place of the module's. Throws if its shape is wrong.
    void set_taps(const complex_values& taps);
    //! Sets what equalize() gives for a name.
    void set_equalized(const std::string& receiver, equalized result);
    //! The receiver whose result in this slot has these very symbols. Null if none has.
    const std::pair<const std::string, equalized>*
    source_of(const complex_values& symbols) const;

private:
    // These need the kernels' mutex.
    const dsp::channel_estimate& channel();
    const cf* const* prepared_by(waveforms::demodulator& demodulator) const;
    complex_values without_silent_antenna(const dsp::channel_estimate& channel) const;

    std::shared_ptr<slot_kernels> d_kernels;
    link_config d_config;
    waveforms::slot_info d_slot; // With no given channel.
    complex_values d_chips, d_soundings, d_sent_soundings, d_taps, d_true_taps;
    std::optional<dsp::channel_estimate> d_sounding, d_truth, d_estimate;
    bool d_own_taps = false; // Whether d_estimate is the user's.
    std::map<std::string, equalized> d_equalized;
};

} // namespace gr::stcdma::phy
