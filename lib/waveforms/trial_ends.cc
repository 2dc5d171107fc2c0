// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/trial_ends.h"

#include "dsp/constellation.h"
#include "waveforms/descriptor.h"

#include <cmath>

namespace gr::stcdma::waveforms {

int symbol_bits(const link_config& config)
{
    const auto& listed = config.user_modulation;
    return dsp::modulation_bits(
        choose("modulation", listed.empty() ? config.modulation : listed.front(),
               dsp::modulation_names()));
}

double qpsk_error_rate(double snr) { return 0.5 * std::erfc(std::sqrt(snr / 2)); }

trial_setup slot_setup(const dimensions& dims, double link_power, double energy)
{
    return { dims.symbols(), dims.config.tx_antennas,  dims.chips, link_power, energy,
             dims.taps,      dims.config.oversampling, true,       1,          dims.run };
}

modem_trial::modem_trial(const trial_settings& settings,
                         const trial_setup& sizes,
                         const std::string& receiver)
    : trial_ends(sizes), d_dims(settings.config), d_slot(d_dims),
      d_modulator(d_dims.waveform->make_modulator(d_dims)),
      d_demodulator(d_dims.waveform->make_demodulator(
          d_dims, { receiver, settings.deterministic_scrambler }))
{
    d_slot.passes = further_passes(receiver, settings.passes);
}

void modem_trial::describe(const trial_burst& burst)
{
    d_slot.index = burst.index;
    if (setup.known_channel) {
        d_given = burst.channel;
        if (d_dims.silent_second_antenna) {
            add_silent_antenna(d_given);
        }
        d_slot.given = &d_given;
    }
}

void modem_trial::transmit(trial_burst& burst)
{
    describe(burst);
    d_modulator->modulate(burst.sent.data(), burst.transmitted.rows(), d_slot);
}

void modem_trial::receive(trial_burst& burst)
{
    float variance[2];
    d_demodulator->detect(d_demodulator->prepare(burst.received.rows(), d_slot), d_slot,
                          burst.decided.data(), variance);
}

std::unique_ptr<trial_ends> make_modem_trial(const trial_settings& settings)
{
    const link_config& config = settings.config;
    const double link_power = 1.0 / (config.tx_antennas * config.rx_antennas);
    return std::make_unique<modem_trial>(
        settings, slot_setup(dimensions(config), link_power, 1.0 / symbol_bits(config)),
        settings.receiver);
}

} // namespace gr::stcdma::waveforms
