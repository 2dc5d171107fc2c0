// SPDX-License-Identifier: GPL-3.0-or-later
// Space-time block coding with joint transmit and receive diversity (Tomeba et al. 2007).
#include "dsp/vector_ops.h"
#include "waveforms/descriptor.h"
#include "waveforms/jtrd/aligner.h"
#include "waveforms/jtrd/block_code.h"
#include "waveforms/stream_spreading.h"

#include <cmath>

namespace gr::stcdma::waveforms::jtrd {

namespace {

void air(link_config& config)
{
    config.spreading_factor = 16;
    config.data_codes = 15;
    config.block_length = 256;
    config.guard_length = 24;
    config.burst_length = 16;
}

void long_echo(link_config& config)
{
    air(config);
    config.block_length = 512;
    config.guard_length = 80;
    config.burst_length = 8;
}

void paper(link_config& config)
{
    config.spreading_factor = 16;
    config.data_codes = 1;
    config.pilot = false;
    config.block_length = 256;
    config.guard_length = 32;
    config.burst_length = 1;
}

void set_sizes(dimensions& dims)
{
    const link_config& config = dims.config;
    const orthogonal_design design(config.rx_antennas);
    dims.tones = config.block_length;
    dims.prefix = config.guard_length;
    dims.blocks = config.burst_length * design.periods();
    dims.groups =
        config.burst_length * design.inputs() * dims.tones / config.spreading_factor;
    dims.scaled_by_pilot = config.pilot;
    dims.code_expansion = float(design.periods()) / float(design.inputs());
    // The encoder shares unit power among the antennas, less the zeros of its code. The
    // header has unit power on each of its one or two antennas.
    dims.link_gain =
        std::sqrt(float(std::min(config.tx_antennas, 2)) * dims.code_expansion);
}

class jtrd_modulator final : public modulator
{
public:
    explicit jtrd_modulator(const dimensions& dims)
        : d_groups(dims.groups), d_spreading(dims), d_encoder(dims),
          d_chips(1, dims.spread_chips())
    {
    }

    void modulate(const cf* symbols, cf* const* antennas, const slot_info& slot) override
    {
        if (slot.index == 0) {
            precode_for(slot);
        }
        d_spreading.spread(symbols, d_chips.rows(), slot.index * d_groups, d_groups);
        d_encoder.encode(d_chips[0], antennas);
    }

    void precode_for(const slot_info& slot) override
    {
        d_encoder.precode_for(slot.given, slot);
    }

private:
    int d_groups;
    stream_spreading d_spreading;
    jtrd_encoder d_encoder;
    planes d_chips;
};

class jtrd_demodulator final : public demodulator
{
public:
    jtrd_demodulator(const dimensions& dims, const receiver_settings& /*receiver*/)
        : d_dims(dims), d_aligner(dims), d_spreading(dims),
          d_chips(1, dims.spread_chips())
    {
    }

    void detect(const cf* const* input,
                const slot_info& slot,
                cf* symbols,
                float* variance) override
    {
        d_aligner.align_and_combine(input, d_chips[0], slot);
        *variance = d_spreading
                        .despread(d_chips.rows(), symbols, slot.index * d_dims.groups,
                                  d_dims.groups)
                        .value_or(1);
    }

private:
    dimensions d_dims;
    pilot_aligner d_aligner;
    stream_spreading d_spreading;
    planes d_chips;
};

//! The paper's SNR is the transmitted energy per bit, with the prefix charged and the
//! code rate of 3/4 not. Its receiver needs neither aligner nor pilot.
class jtrd_trial final : public trial_ends
{
public:
    explicit jtrd_trial(const trial_settings& settings)
        : jtrd_trial(settings, dimensions(settings.config))
    {
    }

    std::optional<double> predict(trial_burst& burst) override
    {
        d_believed = burst.channel;
        for (size_t i = 0; d_error > 0 && i < d_believed.taps.size(); i++) {
            const double power = burst.tap_powers[i % burst.tap_powers.size()];
            d_believed.taps[i] =
                float(d_correlation) * d_believed.taps[i] +
                burst.random.gaussian() * float(std::sqrt(d_error * power));
        }
        d_believed.tap_error = d_robust ? float(d_error / d_believed.tap_count) : 0;
        d_encoder.set_channel(d_believed, d_dims.chip_variance(d_dims.load()));
        if (!d_analytic) {
            return {};
        }
        return qpsk_error_rate(d_encoder.predicted_sinr(burst.channel.noise)) *
               burst.bits;
    }

    void transmit(trial_burst& burst) override
    {
        d_spreading.spread(burst.sent.data(), d_chips.data(), burst.index * d_dims.groups,
                           d_dims.groups);
        d_encoder.encode(d_chips.data(), burst.transmitted.rows());
    }

    void receive(trial_burst& burst) override
    {
        cf* symbols = burst.decided.data();
        d_combiner.decode(burst.received.rows(), d_chips.data(),
                          d_dims.config.burst_length);
        d_spreading.despread(d_chips.data(), symbols, burst.index * d_dims.groups,
                             d_dims.groups);
        dsp::scale(symbols, symbols, float(1 / d_encoder.mean_gain()), d_dims.symbols());
    }

private:
    jtrd_trial(const trial_settings& settings, const dimensions& dims)
        : trial_ends(slot_setup(dims,
                                1,
                                (1 + double(dims.prefix) / dims.tones) /
                                    symbol_bits(dims.config))),
          d_dims(dims), d_analytic(settings.receiver == "analytic"),
          d_robust(settings.receiver == "robust"),
          d_correlation(std::cyl_bessel_j(0.0, 2 * pi * settings.channel_age)),
          d_error(1 - d_correlation * d_correlation + settings.channel_error),
          d_spreading(dims.spreading), d_encoder(dims),
          d_combiner(dims.config.rx_antennas, dims.tones, dims.prefix),
          d_chips(dims.spread_chips())
    {
        setup.bound_gain = 1.0 / dims.config.rx_antennas;
        require(!d_analytic || (symbol_bits(dims.config) == 2 && d_error == 0),
                "receiver analytic needs modulation qpsk and exact channel knowledge");
    }

    dimensions d_dims;
    bool d_analytic;
    bool d_robust;
    double d_correlation; // Of the transmitter's channel with the true one.
    double d_error;
    dsp::spreading d_spreading;
    jtrd_encoder d_encoder;
    jtrd_combiner d_combiner;
    dsp::channel_estimate d_believed;
    cvec d_chips;
};

} // namespace

descriptor describe()
{
    descriptor d;
    d.name = "jtrd";
    d.number = 3;
    d.presets = { { "air", air }, { "paper", paper }, { "long-echo", long_echo } };
    d.set_sizes = set_sizes;
    d.receivers = { "jtrd" };
    d.blocks = { "spreader", "jtrd_precoder", "jtrd_aligner", "jtrd_decoder",
                 "despreader" };
    d.min_tx_antennas = 1;
    d.max_tx_antennas = max_tx_antennas;
    d.feedback = feedback_use::channel;
    d.open_loop = "ds";
    d.make_modulator = make_modulator_of<jtrd_modulator>;
    d.make_demodulator = make_demodulator_of<jtrd_demodulator>;
    d.lab_receivers = { "robust", "analytic" };
    d.lab_channel = "rayleigh:16";
    d.snr_definition = "Transmit Eb/N0, prefix included (dB)";
    d.make_trial = make_trial_of<jtrd_trial>;
    return d;
}

} // namespace gr::stcdma::waveforms::jtrd
