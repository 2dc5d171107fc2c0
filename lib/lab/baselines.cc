// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/baselines.h"

#include "dsp/alamouti.h"
#include "dsp/linear_algebra.h"
#include "dsp/vector_ops.h"
#include "waveforms/hsdpa/lmmse_equalizer.h"
#include "waveforms/jtrd/block_code.h"
#include "waveforms/mcbs/multicarrier.h"

#include <algorithm>

namespace gr::stcdma::lab {

using namespace waveforms;

namespace {
//! Spreading across tones, with each symbol's chips interleaved over the band, and
//! per-tone MMSE.
class mc_cdma_trial final : public trial_ends
{
public:
    static constexpr int blocks = 16;

    explicit mc_cdma_trial(const link_config& c)
        : trial_ends({ blocks * c.tones / c.spreading_factor * c.data_codes, 1,
                       blocks * (c.tones + c.guard_length), 1, 1.0 / symbol_bits(c),
                       c.guard_length + 1 }),
          d_config(c), d_load(dimensions(c).load()),
          d_spreading({ c.spreading_factor, c.data_codes, 1, false, c.cell }),
          d_transform(c.tones, c.guard_length, c.guard == "zp"), d_fft(c.tones),
          d_work(3, blocks * c.tones), d_response(c.tones), d_gain(c.tones)
    {
        require(c.tones % c.spreading_factor == 0,
                "tones must be a multiple of spreading_factor for mc-cdma");
    }

private:
    int tone_of(int chip) const
    {
        const int factor = d_config.spreading_factor;
        return chip % factor * (d_config.tones / factor) + chip % d_config.tones / factor;
    }

    void transmit(trial_burst& burst) override
    {
        const int tones = d_config.tones;
        const int factor = d_config.spreading_factor;
        const int groups = blocks * tones / factor;
        d_spreading.spread(burst.sent.data(), d_work[0], burst.index, groups);
        for (int chip = 0; chip < blocks * tones; chip++) {
            d_work[1][chip / tones * tones + tone_of(chip)] = d_work[0][chip];
        }
        d_transform.modulate(d_work[1], burst.transmitted[0], blocks);
    }

    void receive(trial_burst& burst) override
    {
        const int tones = d_config.tones;
        const int factor = d_config.spreading_factor;
        const int groups = blocks * tones / factor;
        std::fill(d_gain.begin(), d_gain.end(), 0.0F);
        zero(d_work[2], blocks * tones);
        for (int r = 0; r < burst.received.count(); r++) {
            d_transform.demodulate(burst.received[r], d_work[1], blocks);
            d_fft.forward_padded(burst.channel.link(r, 0), burst.channel.tap_count,
                                 d_response.data());
            dsp::add_power(d_gain.data(), d_response.data(), tones);
            for (int first = 0; first < blocks * tones; first += tones) {
                dsp::add_conjugate_product(d_work[2] + first, d_work[1] + first,
                                           d_response.data(), tones);
            }
        }
        const float loading = burst.channel.noise * float(factor) / d_load + 1e-12F;
        for (int first = 0; first < blocks * tones; first += factor) {
            float bias = 0;
            for (int chip = first; chip < first + factor; chip++) {
                const float gain = d_gain[tone_of(chip)];
                d_work[0][chip] =
                    d_work[2][chip / tones * tones + tone_of(chip)] / (gain + loading);
                bias += gain / (gain + loading) / float(factor);
            }
            dsp::scale(d_work[0] + first, d_work[0] + first, 1 / bias, factor);
        }
        d_spreading.despread(d_work[0], burst.decided.data(), burst.index, groups);
    }

    link_config d_config;
    float d_load;
    dsp::spreading d_spreading;
    multicarrier d_transform;
    dsp::fft d_fft;
    planes d_work;
    cvec d_response;
    fvec d_gain;
};

//! One-antenna DS-CDMA, with a RAKE or an MMSE chip equalizer. Unless the configuration
//! says otherwise, that has the paper's order of 23, and the best delay for each channel.
class ds_cdma_trial final : public trial_ends
{
public:
    static constexpr int chips = 3840;
    static constexpr int guard = 255;

    ds_cdma_trial(const trial_settings& s, const link_config& c)
        : trial_ends({ chips / c.spreading_factor * c.data_codes, 1, 4096, 1,
                       1.0 / symbol_bits(c), guard }),
          d_rake(s.receiver == "rake"), d_load(dimensions(c).load()),
          d_spreading({ c.spreading_factor, c.data_codes, 1, false, c.cell }),
          d_equalizer(equalizer_dimensions(c), 4096), d_chips(2, chips)
    {
        d_equalizer.use_best_delay();
    }

private:
    //! hsdpa's equalizer with a silent second stream is this one.
    static dimensions equalizer_dimensions(const link_config& c)
    {
        link_config config = link_config::preset("hsdpa", "paper");
        config.block_length = chips;
        config.guard_length = guard;
        config.equalizer_length = c.equalizer_length > 0 ? c.equalizer_length : 24;
        config.equalizer_delay = c.equalizer_delay;
        config.oversampling = 1;
        config.rx_antennas = c.rx_antennas;
        return dimensions(config);
    }

    void transmit(trial_burst& burst) override
    {
        const dsp::spreading_layout& layout = d_spreading.layout();
        d_spreading.spread(burst.sent.data(), burst.transmitted[0], burst.index,
                           chips / layout.factor);
    }

    void receive(trial_burst& burst) override
    {
        const dsp::spreading_layout& layout = d_spreading.layout();
        double gain =
            dsp::energy(burst.channel.taps.data(), int(burst.channel.taps.size()));
        if (d_rake) {
            zero(d_chips[0], chips);
            for (int i = 0; i < int(burst.channel.taps.size()); i++) {
                dsp::add_scaled(d_chips[0],
                                burst.received[i / burst.channel.tap_count] +
                                    i % burst.channel.tap_count,
                                std::conj(burst.channel.taps[i]), chips);
            }
        } else {
            d_given = burst.channel;
            add_silent_antenna(d_given);
            d_equalizer.set_channel(d_given, stream_weights(-1, 2));
            d_equalizer.load(burst.received.rows(), 0);
            gain = d_equalizer
                       .equalize({ d_load / float(layout.factor), 0 }, false, nullptr,
                                 d_chips.rows())
                       .bias[0]
                       .real();
        }
        dsp::scale(d_chips[0], d_chips[0], float(1 / gain), chips);
        d_spreading.despread(d_chips[0], burst.decided.data(), burst.index,
                             chips / layout.factor);
    }

    bool d_rake;
    float d_load;
    dsp::spreading d_spreading;
    lmmse_equalizer d_equalizer;
    dsp::channel_estimate d_given;
    planes d_chips;
};

//! The dimensions of the plain block code with one column per transmit antenna.
dimensions sttd_dimensions(link_config config)
{
    require_range("tx_antennas", config.tx_antennas, 1, 4);
    config.rx_antennas = config.tx_antennas;
    return dimensions(config);
}

/*!
 * Frequency-domain STTD (Tomeba et al. 2007, appendix B): jtrd with the weights moved
 * from the transmitter to the receiver.
 */
class sttd_trial final : public trial_ends
{
public:
    sttd_trial(const trial_settings& s, const dimensions& dims)
        : trial_ends({ dims.symbols(), dims.config.tx_antennas, dims.chips, 1,
                       (1 + double(dims.config.guard_length) / dims.tones) /
                           symbol_bits(s.config),
                       dims.taps }),
          d_dims(dims), d_spreading(dims.spreading), d_encoder(dims),
          d_decoder(dims.config.tx_antennas, dims.tones, dims.config.guard_length),
          d_transform(dims.tones, dims.config.guard_length, false), d_fft(dims.tones),
          d_response(dims.config.tx_antennas * s.config.rx_antennas, dims.tones),
          d_spectra(s.config.rx_antennas + 1, dims.blocks * dims.tones),
          d_weighted(dims.config.tx_antennas, dims.chips),
          d_chips(size_t(dims.groups) * dims.config.spreading_factor), d_gain(dims.tones),
          d_weights(dims.tones)
    {
        setup.bound_gain = 1.0 / dims.config.tx_antennas;
    }

private:
    void transmit(trial_burst& burst) override
    {
        d_spreading.spread(burst.sent.data(), d_chips.data(), burst.index, d_dims.groups);
        d_encoder.encode(d_chips.data(), burst.transmitted.rows());
    }

    void receive(trial_burst& burst) override
    {
        const int tones = d_dims.tones;
        const int senders = d_dims.config.tx_antennas;
        std::fill(d_gain.begin(), d_gain.end(), 0.0F);
        for (int link = 0; link < d_response.count(); link++) {
            d_fft.forward_padded(
                &burst.channel.taps[size_t(link) * burst.channel.tap_count],
                burst.channel.tap_count, d_response[link]);
            dsp::scale(d_response[link], d_response[link], 1 / std::sqrt(float(senders)),
                       tones);
            dsp::add_power(d_gain.data(), d_response[link], tones);
        }
        dsp::alamouti_channel::mmse_weights(d_gain.data(), tones,
                                            d_dims.chip_variance(d_dims.load()),
                                            burst.channel.noise, d_weights.data());
        for (int r = 0; r < burst.received.count(); r++) {
            d_transform.demodulate(burst.received[r], d_spectra[r + 1], d_dims.blocks);
        }
        for (int t = 0; t < senders; t++) {
            zero(d_spectra[0], d_spectra.length());
            for (int first = 0; first < d_spectra.length(); first += tones) {
                for (int r = 0; r < burst.received.count(); r++) {
                    dsp::add_conjugate_product(d_spectra[0] + first,
                                               d_spectra[r + 1] + first,
                                               d_response[r * senders + t], tones);
                }
                dsp::weigh(d_spectra[0] + first, d_spectra[0] + first, d_weights.data(),
                           tones);
            }
            d_transform.modulate(d_spectra[0], d_weighted[t], d_dims.blocks);
        }
        d_decoder.decode(d_weighted.rows(), d_chips.data(), d_dims.config.burst_length);
        d_spreading.despread(d_chips.data(), burst.decided.data(), burst.index,
                             d_dims.groups);
    }

    dimensions d_dims;
    dsp::spreading d_spreading;
    jtrd_encoder d_encoder;
    jtrd_combiner d_decoder;
    multicarrier d_transform;
    dsp::fft d_fft;
    planes d_response, d_spectra, d_weighted;
    cvec d_chips;
    fvec d_gain, d_weights;
};
const link_config& one_antenna(const trial_settings& settings)
{
    require(settings.config.tx_antennas == 1, "tx_antennas must be 1 for ",
            settings.scheme);
    return settings.config;
}

} // namespace

std::unique_ptr<trial_ends> make_mc_cdma_trial(const trial_settings& settings)
{
    return std::make_unique<mc_cdma_trial>(one_antenna(settings));
}

std::unique_ptr<trial_ends> make_ds_cdma_trial(const trial_settings& settings)
{
    return std::make_unique<ds_cdma_trial>(settings, one_antenna(settings));
}

std::unique_ptr<trial_ends> make_sttd_trial(const trial_settings& settings)
{
    return std::make_unique<sttd_trial>(settings, sttd_dimensions(settings.config));
}

} // namespace gr::stcdma::lab
