// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/scbt/scbt.h"

#include "waveforms/alamouti/tone_equalizer.h"
#include "waveforms/descriptor.h"
#include "waveforms/scbt/trained_equalizer.h"

namespace gr::stcdma::waveforms::scbt {

namespace {

// With its guard a block has 256 chips, a quick size for the DFT.
void air(link_config& config)
{
    config.spreading_factor = 16;
    config.data_codes = 15;
    config.block_length = 232;
    config.guard_length = 24;
    config.burst_length = 1;
}

void mobile(link_config& config)
{
    air(config);
    config.spreading_factor = 8;
    config.data_codes = 7;
    config.block_length = 112;
    config.guard_length = 16;
}

void long_echo(link_config& config)
{
    air(config);
    config.block_length = 432;
    config.guard_length = 80;
}

void paper(link_config& config)
{
    config.spreading_factor = 8;
    config.data_codes = 7;
    config.block_length = 13;
    config.guard_length = 3;
    config.burst_length = 20;
}

void set_sizes(dimensions& dims)
{
    dims.silent_second_antenna = dims.config.tx_antennas == 1;
    dims.run = dims.spreading.block_length = 2 * dims.config.block_length;
    dims.blocks = 2 * dims.groups * dims.config.spreading_factor;
}

//! After despreading, scbt is a multicarrier waveform whose precoder is a truncated DFT.
class despreading_map final : public block_spread_map
{
public:
    explicit despreading_map(const dimensions& dims)
        : block_spread_map(dims, "fft"), d_transform("fft", dims.tones, dims.tones),
          d_despreading({ dims.config.spreading_factor, dims.config.data_codes,
                          2 * dims.tones, false, dims.config.cell }),
          d_despread(size_t(2) * dims.tones * d_rows)
    {
    }

    void observe(const cf* received, cf* tones, uint64_t slot) override
    {
        const int pair = 2 * d_dims.tones;
        for (int group = 0; group < d_dims.groups; group++) {
            d_despreading.despread(
                received + group * d_dims.config.spreading_factor * pair,
                d_despread.data() + d_pilot_rows * pair, slot * d_dims.groups + group, 1,
                d_pilot_rows > 0 ? d_despread.data() : nullptr);
            d_transform.apply(d_despread.data(), tones + group * d_rows * pair,
                              2 * d_rows);
        }
    }

private:
    precoder d_transform;
    dsp::spreading d_despreading;
    cvec d_despread;
};

//! The paper's ideal reference, which is fitted on the very symbols that were sent.
class fully_trained_trial final : public modem_trial
{
public:
    explicit fully_trained_trial(const trial_settings& settings)
        : modem_trial(settings, single_carrier_setup(settings), "mmse"),
          d_equalizer(d_dims)
    {
        setup.known_channel = true;
    }

    void receive(trial_burst& burst) override
    {
        d_equalizer.detect_fully_trained(
            d_demodulator->prepare(burst.received.rows(), d_slot), burst.sent.data(),
            burst.decided.data(), d_slot);
    }

private:
    trained_equalizer d_equalizer;
};

std::unique_ptr<trial_ends> make_trial(const trial_settings& settings)
{
    if (settings.receiver == "fully-trained") {
        return std::make_unique<fully_trained_trial>(settings);
    }
    return std::make_unique<modem_trial>(settings, single_carrier_setup(settings),
                                         settings.receiver);
}

} // namespace

std::unique_ptr<slot_equalizer> make_equalizer(const dimensions& dims,
                                               const std::string& receiver)
{
    check_receiver(dims, receiver);
    if (receiver == "training") {
        return std::make_unique<trained_equalizer>(dims);
    }
    return std::make_unique<tone_equalizer>(dims, receiver);
}

descriptor describe()
{
    descriptor d;
    d.name = "scbt";
    d.number = 0;
    d.presets = { { "air", air },
                  { "paper", paper },
                  { "mobile", mobile },
                  { "long-echo", long_echo } };
    d.set_sizes = set_sizes;
    d.min_tx_antennas = 1;
    d.receivers = { "iterative", "pilot-mmse", "training", "mmse", "zf" };
    d.blocks = { "block_spreader", "zp_alamouti_encoder", "zp_alamouti_decoder",
                 "per_tone_equalizer", "block_despreader" };
    d.block_spread = true;
    d.make_modulator = make_single_carrier_modulator;
    d.make_demodulator = [](const dimensions& dims, const receiver_settings& receiver) {
        return make_single_carrier_demodulator(dims, make_equalizer(dims, receiver.name));
    };
    d.make_tone_map = [](const dimensions& dims) -> std::unique_ptr<tone_map> {
        return std::make_unique<despreading_map>(dims);
    };
    d.lab_receivers = { "fully-trained" };
    d.make_trial = make_trial;
    return d;
}

} // namespace gr::stcdma::waveforms::scbt
