// SPDX-License-Identifier: GPL-3.0-or-later
// Multicarrier block-spread CDMA with linear precoding (Petré et al. 2004).
#include "dsp/vector_ops.h"
#include "waveforms/descriptor.h"
#include "waveforms/mcbs/block_detector.h"
#include "waveforms/mcbs/multicarrier.h"

#include <numeric>

namespace gr::stcdma::waveforms::mcbs {

namespace {

void air(link_config& config)
{
    config.spreading_factor = 16;
    config.data_codes = 15;
    config.block_length = 252;
    config.tones = 256;
    config.guard_length = 24;
    config.burst_length = 1;
}

void mobile(link_config& config)
{
    air(config);
    config.spreading_factor = 8;
    config.data_codes = 7;
    config.block_length = 126;
    config.tones = 128;
    config.guard_length = 16;
}

void long_echo(link_config& config)
{
    air(config);
    config.block_length = 504;
    config.tones = 512;
    config.guard_length = 80;
}

void paper(link_config& config)
{
    config.spreading_factor = 16;
    config.data_codes = 16;
    config.pilot = false;
    config.block_length = 224;
    config.tones = 256;
    config.guard_length = 32;
    config.burst_length = 1;
    config.sample_rate = 8.192e6;
    config.tx_antennas = 1;
    config.rx_antennas = 1;
}

void set_sizes(dimensions& dims)
{
    const link_config& config = dims.config;
    const int factor = config.spreading_factor;
    // The pilot joins before the Alamouti encoder, so the spreader takes every code for
    // data.
    dims.spreading = { factor, factor, config.tones, false, config.cell };
    dims.spread_per_antenna = true;
    dims.silent_second_antenna = config.tx_antennas == 1;
    dims.run = 2 * config.block_length;
    dims.tones = config.tones;
    dims.prefix = config.guard_length;
    dims.blocks = 2 * dims.groups * factor;
}

//! The despreader has left the tones as [group][symbol period][code][tone].
class gathering_map final : public block_spread_map
{
public:
    explicit gathering_map(const dimensions& dims)
        : block_spread_map(dims, dims.config.precoder)
    {
    }

    void observe(const cf* received, cf* tones, uint64_t /*slot*/) override
    {
        const int count = d_dims.tones;
        const int factor = d_dims.config.spreading_factor;
        const int first_code = d_pilot_rows == 0 && d_rows < factor ? 1 : 0;
        for (int group = 0; group < d_dims.groups; group++) {
            const cf* in = received + (2 * group * factor + first_code) * count;
            for (int row = 0; row < d_rows; row++, in += count, tones += 2 * count) {
                std::copy_n(in, count, tones);
                dsp::conjugate(tones + count, in + factor * count, count);
            }
        }
    }
};

class mcbs_modulator final : public modulator
{
public:
    explicit mcbs_modulator(const dimensions& dims)
        : d_dims(dims), d_precoder(dims), d_spreading(dims.spreading),
          d_transform(dims.config), d_tones(dims.equalizer_items()),
          d_encoded(2, dims.equalizer_items())
    {
    }

    void modulate(const cf* symbols, cf* const* antennas, const slot_info& slot) override
    {
        d_precoder.apply(symbols, d_tones.data(), slot.index);
        const int group_tones = 2 * d_dims.config.spreading_factor * d_dims.tones;
        for (int first = 0; first < d_encoded.length(); first += group_tones) {
            cf* const encoded[] = { d_encoded[0] + first, d_encoded[1] + first };
            tone_alamouti_encode(d_tones.data() + first, encoded, d_dims);
        }
        const int periods = 2 * d_dims.groups;
        for (int t = 0; t < d_dims.config.tx_antennas; t++) {
            d_spreading.spread(d_encoded[t], d_tones.data(), slot.index * periods,
                               periods);
            d_transform.modulate(d_tones.data(), antennas[t], d_dims.blocks);
        }
    }

private:
    dimensions d_dims;
    slot_precoder d_precoder;
    dsp::spreading d_spreading;
    multicarrier d_transform;
    cvec d_tones;
    planes d_encoded;
};

class mcbs_demodulator final : public demodulator
{
public:
    mcbs_demodulator(const dimensions& dims, const receiver_settings& receiver)
        : d_dims(dims), d_iterative(receiver.name == "iterative"),
          d_transform(dims.config), d_spreading(dims.spreading), d_combiner(dims),
          d_detector(dims, receiver.name), d_tones(dims.equalizer_items()),
          d_despread(dims.config.rx_antennas, dims.equalizer_items())
    {
    }

    const cf* const* prepare(const cf* const* chips, const slot_info& slot) override
    {
        const int periods = 2 * d_dims.groups;
        for (int r = 0; r < d_despread.count(); r++) {
            d_transform.demodulate(chips[r], d_tones.data(), d_dims.blocks);
            d_spreading.despread(d_tones.data(), d_despread[r], slot.index * periods,
                                 periods);
        }
        return d_despread.rows();
    }

    void detect(const cf* const* input,
                const slot_info& slot,
                cf* symbols,
                float* variance) override
    {
        d_combiner.combine(input, slot);
        *variance = d_detector.detect(d_combiner.combined().data(), d_combiner.gain(),
                                      d_combiner.noise(), slot, symbols);
    }

    const dsp::channel_estimate* estimate(const cf* const* input,
                                          const slot_info& slot) override
    {
        d_combiner.combine(input, slot);
        return &d_combiner.channel();
    }

    slot_refiner* refiner() override { return d_iterative ? &d_combiner : nullptr; }

private:
    dimensions d_dims;
    bool d_iterative;
    multicarrier d_transform;
    dsp::spreading d_spreading;
    soft_detector d_combiner;
    block_detector d_detector;
    cvec d_tones;
    planes d_despread;
};

//! The paper's SNR is per bit at one receive antenna, and the prefix is not charged.
trial_setup paper_setup(const link_config& config)
{
    trial_setup setup = slot_setup(dimensions(config), 1.0 / config.tx_antennas,
                                   1.0 / symbol_bits(config));
    setup.known_channel = !config.pilot;
    return setup;
}

//! The matched-filter bound: the error rate if each symbol were sent alone.
class bound_trial final : public modem_trial
{
public:
    explicit bound_trial(const trial_settings& settings)
        : modem_trial(settings, paper_setup(settings.config), "mmse-ptle"),
          d_response(d_dims.tones, d_dims.config.rx_antennas),
          d_column_powers(size_t(d_dims.config.block_length) * d_dims.tones)
    {
        require(symbol_bits(settings.config) == 2,
                "receiver bound needs modulation qpsk");
        setup.known_channel = true;
        precoder matrix(d_dims.config.precoder, d_dims.config.block_length, d_dims.tones);
        cvec symbols(d_dims.config.block_length);
        cvec column(d_dims.tones);
        for (size_t b = 0; b < symbols.size(); b++) {
            symbols[b] = 1;
            matrix.apply(symbols.data(), column.data(), 1);
            dsp::add_power(&d_column_powers[b * d_dims.tones], column.data(),
                           d_dims.tones);
            symbols[b] = 0;
        }
    }

    std::optional<double> predict(trial_burst& burst) override
    {
        describe(burst);
        d_response.set_taps(d_slot.given->taps.data(), d_slot.given->tap_count);
        double rate = 0;
        for (auto column = d_column_powers.begin(); column != d_column_powers.end();
             column += d_dims.tones) {
            rate += qpsk_error_rate(std::inner_product(column, column + d_dims.tones,
                                                       d_response.gain(), 0.0F) /
                                    burst.channel.noise);
        }
        return rate / d_dims.config.block_length * burst.bits;
    }

private:
    dsp::alamouti_channel d_response;
    fvec d_column_powers;
};

std::unique_ptr<trial_ends> make_trial(const trial_settings& settings)
{
    if (settings.receiver == "bound") {
        return std::make_unique<bound_trial>(settings);
    }
    return std::make_unique<modem_trial>(settings, paper_setup(settings.config),
                                         settings.receiver);
}

} // namespace

descriptor describe()
{
    descriptor d;
    d.name = "mcbs";
    d.number = 2;
    d.presets = { { "air", air },
                  { "paper", paper },
                  { "mobile", mobile },
                  { "long-echo", long_echo } };
    d.set_sizes = set_sizes;
    d.receivers = { "iterative", "mmse-ptle", "zf-ptle", "mmse-ble",
                    "zf-ble",    "mmse-bdfe", "zf-bdfe", "ml" };
    d.blocks = { "linear_precoder",        "tone_alamouti_encoder",    "block_spreader",
                 "multicarrier_modulator", "multicarrier_demodulator", "block_despreader",
                 "alamouti_combiner",      "block_equalizer" };
    d.min_tx_antennas = 1;
    d.block_spread = d.multicarrier = true;
    d.make_modulator = make_modulator_of<mcbs_modulator>;
    d.make_demodulator = make_demodulator_of<mcbs_demodulator>;
    d.make_tone_map = [](const dimensions& dims) -> std::unique_ptr<tone_map> {
        return std::make_unique<gathering_map>(dims);
    };
    d.lab_receivers = { "bound" };
    d.lab_channel = "ped-b";
    d.snr_definition = "SNR per bit at one receive antenna (dB)";
    d.make_trial = make_trial;
    return d;
}

} // namespace gr::stcdma::waveforms::mcbs
