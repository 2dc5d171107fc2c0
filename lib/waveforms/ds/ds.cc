// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/ds/ds.h"

#include "waveforms/alamouti/tone_equalizer.h"
#include "waveforms/descriptor.h"
#include "waveforms/ds/fir_equalizer.h"

namespace gr::stcdma::waveforms::ds {

namespace {

// With its guard a block has 600 chips, a quick size for the DFT.
void air(link_config& config)
{
    config.spreading_factor = 16;
    config.data_codes = 15;
    config.block_length = 576;
    config.guard_length = 24;
    config.burst_length = 7;
}

void mobile(link_config& config)
{
    air(config);
    config.block_length = 496;
    config.guard_length = 16;
    config.burst_length = 2;
}

void long_echo(link_config& config)
{
    air(config);
    config.block_length = 944;
    config.guard_length = 80;
    config.burst_length = 6;
}

void paper(link_config& config)
{
    config.spreading_factor = 32;
    config.data_codes = 31;
    config.block_length = 160;
    config.guard_length = 3;
    config.burst_length = 10;
}

void set_sizes(dimensions& dims)
{
    dims.silent_second_antenna = dims.config.tx_antennas == 1;
    dims.blocks = 2 * dims.config.burst_length;
    dims.groups = dims.blocks * dims.config.block_length / dims.config.spreading_factor;
}

//! Spread chips, zero-padded and transformed.
class chip_map final : public tone_map
{
public:
    explicit chip_map(const dimensions& dims)
        : d_dims(dims), d_spreading(dims.spreading),
          d_transform("fft", dims.config.block_length, dims.tones),
          d_whole("fft", dims.tones, dims.tones),
          d_chips(size_t(dims.blocks) * dims.config.block_length)
    {
    }

    void observe(const cf* received, cf* tones, uint64_t /*slot*/) override
    {
        d_whole.apply(received, tones, d_dims.blocks);
    }

    void synthesize(const cf* symbols, cf* tones, uint64_t slot) override
    {
        d_spreading.spread(symbols, d_chips.data(), slot * d_dims.groups, d_dims.groups);
        d_transform.apply(d_chips.data(), tones, d_dims.blocks);
    }

    void analyse(const cf* tones, cf* symbols, uint64_t slot) override
    {
        d_transform.adjoint(tones, d_chips.data(), d_dims.blocks);
        d_spreading.despread(d_chips.data(), symbols, slot * d_dims.groups,
                             d_dims.groups);
    }

    int pairs() const override { return d_dims.blocks / 2; }
    int pilot_spacing() const override { return 1; }
    bool block_spread() const override { return false; }

private:
    dimensions d_dims;
    dsp::spreading d_spreading;
    precoder d_transform;
    precoder d_whole;
    cvec d_chips;
};

class ds_trial final : public modem_trial
{
public:
    explicit ds_trial(const trial_settings& settings)
        : modem_trial(settings, single_carrier_setup(settings), "mmse")
    {
        d_demodulator = make_single_carrier_demodulator(
            d_dims, make_equalizer(d_dims, settings.receiver));
        d_slot.passes = further_passes(settings.receiver, settings.passes);
    }
};

//! Scenario S2's ideal receiver in Petré et al. 2002.
class fully_trained_trial final : public modem_trial
{
public:
    explicit fully_trained_trial(const trial_settings& settings)
        : modem_trial(settings, single_carrier_setup(settings), "mmse"),
          d_equalizer(d_dims, "training", false, 0), d_spreading(d_dims.spreading),
          d_chips(2, d_dims.spread_chips())
    {
        setup.known_channel = true;
    }

    void receive(trial_burst& burst) override
    {
        const uint64_t first = burst.index * d_dims.groups;
        d_spreading.spread(burst.sent.data(), d_chips[0], first, d_dims.groups);
        d_equalizer.equalize_fully_trained(
            d_demodulator->prepare(burst.received.rows(), d_slot), d_chips[0],
            d_chips[1]);
        d_spreading.despread(d_chips[1], burst.decided.data(), first, d_dims.groups);
    }

private:
    fir_equalizer d_equalizer;
    dsp::spreading d_spreading;
    planes d_chips;
};

} // namespace

std::unique_ptr<slot_equalizer> make_equalizer(const dimensions& dims,
                                               const std::string& receiver,
                                               bool detect_codes,
                                               double forgetting)
{
    check_receiver(dims, receiver);
    if (receiver == "iterative" || receiver == "pilot-mmse") {
        return std::make_unique<tone_equalizer>(dims, receiver);
    }
    const bool detects = receiver == "semiblind-detect";
    return std::make_unique<fir_equalizer>(dims, detects ? "semiblind" : receiver,
                                           detects || detect_codes, forgetting);
}

descriptor describe()
{
    descriptor d;
    d.name = "ds";
    d.number = 1;
    d.presets = { { "air", air },
                  { "paper", paper },
                  { "mobile", mobile },
                  { "long-echo", long_echo } };
    d.set_sizes = set_sizes;
    d.min_tx_antennas = 1;
    d.receivers = { "iterative", "pilot-mmse", "training", "semiblind",
                    "rls",       "mmse",       "zf",       "semiblind-detect" };
    d.blocks = { "spreader", "zp_alamouti_encoder", "zp_alamouti_decoder",
                 "chip_equalizer", "despreader" };
    d.make_modulator = make_single_carrier_modulator;
    d.make_demodulator = [](const dimensions& dims, const receiver_settings& receiver) {
        return make_single_carrier_demodulator(
            dims, make_equalizer(dims, receiver.name, false, receiver.forgetting));
    };
    d.make_tone_map = [](const dimensions& dims) -> std::unique_ptr<tone_map> {
        return std::make_unique<chip_map>(dims);
    };
    d.has_fir = true;
    d.lab_receivers = { "fully-trained" };
    d.make_trial = [](const trial_settings& settings) {
        return settings.receiver == "fully-trained"
                   ? make_trial_of<fully_trained_trial>(settings)
                   : make_trial_of<ds_trial>(settings);
    };
    return d;
}

} // namespace gr::stcdma::waveforms::ds
