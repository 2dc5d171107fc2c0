// SPDX-License-Identifier: GPL-3.0-or-later
// Two streams of UMTS HSDPA chips, with the receivers of Shenoy et al. 2008.
#include "waveforms/descriptor.h"
#include "waveforms/hsdpa/stream_receiver.h"

namespace gr::stcdma::waveforms::hsdpa {

namespace {

// With its guard the block has 8192 chips, a quick size for the DFT.
void air(link_config& config)
{
    config.spreading_factor = 16;
    config.data_codes = 15;
    config.block_length = 8160;
    config.guard_length = 32;
    config.burst_length = 1;
}

void mobile(link_config& config)
{
    air(config);
    config.block_length = 2032;
    config.guard_length = 16;
}

void long_echo(link_config& config)
{
    air(config);
    config.block_length = 8112;
    config.guard_length = 80;
}

void paper(link_config& config)
{
    config.spreading_factor = 16;
    config.data_codes = 15;
    config.pilot = false;
    config.block_length = 2016;
    config.guard_length = 32;
    config.burst_length = 1;
    config.oversampling = 2;
    config.equalizer_length = 20;
}

void set_sizes(dimensions& dims)
{
    dims.spreading.pilot = false; // Each antenna's pilot joins after the stream precoder.
    dims.spreading.ovsf_order = true;
    dims.streams = 2;
    dims.blocks = 1;
    dims.groups = dims.config.block_length / dims.config.spreading_factor;
}

class hsdpa_modulator final : public modulator
{
public:
    explicit hsdpa_modulator(const dimensions& dims)
        : d_groups(dims.groups), d_spreading(dims), d_mixer(dims),
          d_chips(2, dims.spread_chips())
    {
    }

    void modulate(const cf* symbols, cf* const* antennas, const slot_info& slot) override
    {
        d_spreading.spread(symbols, d_chips.rows(), slot.index * d_groups, d_groups);
        d_mixer.mix(d_chips.rows(), antennas, slot);
    }

private:
    int d_groups;
    stream_spreading d_spreading;
    stream_mixer d_mixer;
    planes d_chips;
};

class hsdpa_demodulator final : public demodulator
{
public:
    hsdpa_demodulator(const dimensions& dims, const receiver_settings& receiver)
        : d_groups(dims.groups), d_iterative(receiver.name == "iterative"),
          d_receiver(dims, receiver.name, receiver.deterministic_scrambler),
          d_spreading(dims), d_separator(dims, spatial_stage(receiver.name)),
          d_chips(2, dims.spread_chips())
    {
    }

    void detect(const cf* const* input,
                const slot_info& slot,
                cf* symbols,
                float* variance) override
    {
        const spatial_model& model = d_receiver.equalize(input, d_chips.rows(), slot);
        d_spreading.despread(d_chips.rows(), symbols, slot.index * d_groups, d_groups);
        d_separator.separate(symbols, model, slot, variance);
    }

    slot_refiner* refiner() override { return d_iterative ? &d_receiver : nullptr; }

private:
    int d_groups;
    bool d_iterative;
    stream_receiver d_receiver;
    stream_spreading d_spreading;
    spatial_separator d_separator;
    planes d_chips;
};

class lmmse_predictor final : public sinr_predictor
{
public:
    explicit lmmse_predictor(const dimensions& dims)
        : d_load(float(dims.config.data_codes) / float(dims.config.spreading_factor)),
          d_equalizer(dims, power_of_two_from(std::max(64, 2 * dims.config.guard_length)))
    {
    }

    std::array<double, 2> predict(const dsp::channel_estimate& channel,
                                  int streams,
                                  int precoding_weight) override
    {
        d_equalizer.set_channel(channel, stream_weights(precoding_weight, streams));
        const double first = sinr(0, streams == 2 ? d_load : 0);
        return { first, streams == 2 ? sinr(1, 0) : 0 };
    }

private:
    double sinr(int stream, float other_load)
    {
        spatial_model model = d_equalizer.design(
            { stream == 0 ? d_load : other_load, stream == 0 ? other_load : d_load },
            false);
        model.bias[1 + stream] *= std::sqrt(other_load);
        return stream_sinr(model, spatial_method::scalar, stream);
    }

    float d_load;
    lmmse_equalizer d_equalizer;
};

//! The paper's SNR is the received power over the noise power, per sample.
class hsdpa_trial final : public modem_trial
{
public:
    explicit hsdpa_trial(const trial_settings& settings)
        : modem_trial(
              settings, paper_setup(dimensions(settings.config)), settings.receiver)
    {
        require(d_slot.streams == 2 && d_slot.symbol_bits[0] == d_slot.symbol_bits[1],
                "the lab needs two streams of one modulation for hsdpa, so streams and "
                "second_modulation must keep their defaults");
        if (settings.capacity) {
            require(settings.receiver != "iterative",
                    "receiver iterative has no formula for its capacity");
            d_formula.emplace(d_dims, settings.receiver,
                              settings.deterministic_scrambler);
        }
    }

    std::optional<double> predict(trial_burst& burst) override
    {
        describe(burst);
        return d_formula ? std::optional(d_formula->capacity(d_slot)) : std::nullopt;
    }

private:
    static trial_setup paper_setup(const dimensions& dims)
    {
        trial_setup sizes =
            slot_setup(dims, 1, 2 * dims.chip_variance(float(dims.config.data_codes)));
        sizes.bound_gain = 0.5; // Each stream uses half of the links.
        return sizes;
    }

    std::optional<stream_receiver> d_formula;
};

} // namespace

descriptor describe()
{
    descriptor d;
    d.name = "hsdpa";
    d.number = 4;
    d.presets = { { "air", air },
                  { "paper", paper },
                  { "mobile", mobile },
                  { "long-echo", long_echo } };
    d.set_sizes = set_sizes;
    d.receivers = { "iterative", "lmmse", "spatial-mmse", "sic", "ml" };
    d.blocks = { "spreader", "stream_precoder", "mimo_chip_equalizer", "despreader",
                 "spatial_detector" };
    d.max_oversampling = 2;
    d.max_burst_length = 1;
    d.has_fir = true;
    d.feedback = feedback_use::mode;
    d.make_modulator = make_modulator_of<hsdpa_modulator>;
    d.make_demodulator = make_demodulator_of<hsdpa_demodulator>;
    d.make_predictor = [](const dimensions& dims) -> std::unique_ptr<sinr_predictor> {
        return std::make_unique<lmmse_predictor>(dims);
    };
    d.lab_channel = "rayleigh:20";
    d.snr_definition = "Received power over noise, per sample (dB)";
    d.has_capacity = true;
    d.make_trial = make_trial_of<hsdpa_trial>;
    return d;
}

} // namespace gr::stcdma::waveforms::hsdpa
