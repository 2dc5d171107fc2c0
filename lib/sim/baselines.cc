// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/alamouti.h"
#include "dsp/linear_algebra.h"
#include "dsp/vector_ops.h"
#include "sim/trials.h"
#include "waveforms/hsdpa/lmmse_equalizer.h"
#include "waveforms/jtrd/jtrd.h"
#include "waveforms/mcbs/multicarrier.h"

#include <algorithm>

// The schemes that the papers compare themselves with. Each takes the dimensions and the
// SNR of the waveform that it is compared with.
namespace gr::stcdma::sim {

using namespace waveforms;

namespace {
//! Spreading across tones, with each symbol's chips interleaved over the band, and
//! per-tone MMSE.
class mc_cdma_trial final : public trial
{
public:
    static constexpr int blocks = 16;

    mc_cdma_trial(const trial_settings& s, const link_config& c)
        : trial(s,
                { blocks * c.tones / c.spreading_factor * c.data_codes, 1,
                  blocks * (c.tones + c.guard_length), 1, 1.0 / symbol_bits(c),
                  c.guard_length + 1 }),
          d_config(c),
          d_spreading({ c.spreading_factor, c.data_codes, 1, false, c.cell }),
          d_transform(c.tones, c.guard_length, c.guard == "zp"), d_fft(c.tones),
          d_work(3, blocks * c.tones), d_response(c.tones), d_gain(c.tones)
    {
        require(c.tones % c.spreading_factor == 0,
                "tones must be a multiple of spreading_factor for mc-cdma");
    }

private:
    double simulate() override
    {
        const int tones = d_config.tones;
        const int factor = d_config.spreading_factor;
        const int groups = blocks * tones / factor;
        const auto tone_of = [&](int chip) {
            return chip % factor * (tones / factor) + chip % tones / factor;
        };
        d_spreading.spread(d_sent.data(), d_work[0], d_index, groups);
        for (int chip = 0; chip < blocks * tones; chip++) {
            d_work[1][chip / tones * tones + tone_of(chip)] = d_work[0][chip];
        }
        d_transform.modulate(d_work[1], d_transmitted[0], blocks);
        propagate();
        std::fill(d_gain.begin(), d_gain.end(), 0.0F);
        zero(d_work[2], blocks * tones);
        for (int r = 0; r < d_received.count(); r++) {
            d_transform.demodulate(d_received[r], d_work[1], blocks);
            d_fft.forward_padded(&d_channel.taps[size_t(r) * d_channel.tap_count],
                                 d_channel.tap_count, d_response.data());
            dsp::add_power(d_gain.data(), d_response.data(), tones);
            for (int first = 0; first < blocks * tones; first += tones) {
                dsp::add_conjugate_product(d_work[2] + first, d_work[1] + first,
                                           d_response.data(), tones);
            }
        }
        const float loading =
            d_channel.noise * float(factor) / float(d_config.data_codes) + 1e-12F;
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
        d_spreading.despread(d_work[0], d_decided.data(), d_index, groups);
        return count_errors(d_decided.data());
    }

    link_config d_config;
    dsp::spreading d_spreading;
    multicarrier d_transform;
    dsp::fft d_fft;
    planes d_work;
    cvec d_response;
    fvec d_gain;
};

//! One-antenna DS-CDMA, with a RAKE or the MMSE chip equalizer of order 23.
class ds_cdma_trial final : public trial
{
public:
    static constexpr int chips = 3840;
    static constexpr int guard = 255;

    ds_cdma_trial(const trial_settings& s, const link_config& c)
        : trial(s,
                { chips / c.spreading_factor * c.data_codes, 1, 4096, 1,
                  1.0 / symbol_bits(c), guard }),
          d_rake(s.receiver == "rake"),
          d_spreading({ c.spreading_factor, c.data_codes, 1, false, c.cell }),
          d_equalizer(equalizer_dimensions(c), 4096), d_chips(2, chips)
    {
    }

private:
    //! hsdpa's equalizer with a silent second stream is this one.
    static dimensions equalizer_dimensions(const link_config& c)
    {
        link_config config = link_config::preset("hsdpa", "paper");
        config.block_length = chips;
        config.guard_length = guard;
        config.equalizer_length = 24;
        config.oversampling = 1;
        config.rx_antennas = c.rx_antennas;
        return dimensions(config);
    }

    double simulate() override
    {
        const dsp::spreading_layout& layout = d_spreading.layout();
        d_spreading.spread(d_sent.data(), d_transmitted[0], d_index,
                           chips / layout.factor);
        propagate();
        double gain = dsp::energy(d_channel.taps.data(), int(d_channel.taps.size()));
        if (d_rake) {
            zero(d_chips[0], chips);
            for (int i = 0; i < int(d_channel.taps.size()); i++) {
                dsp::add_scaled(d_chips[0],
                                d_received[i / d_channel.tap_count] +
                                    i % d_channel.tap_count,
                                std::conj(d_channel.taps[i]), chips);
            }
        } else {
            d_given = d_channel;
            add_silent_antenna(d_given);
            d_equalizer.set_channel(d_given, stream_weights(-1, 2));
            d_equalizer.load(d_received.rows(), 0);
            gain = d_equalizer
                       .equalize({ float(layout.codes) / float(layout.factor), 0 }, false,
                                 nullptr, d_chips.rows())
                       .bias[0]
                       .real();
        }
        dsp::scale(d_chips[0], d_chips[0], float(1 / gain), chips);
        d_spreading.despread(d_chips[0], d_decided.data(), d_index,
                             chips / layout.factor);
        return count_errors(d_decided.data());
    }

    bool d_rake;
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
class sttd_trial final : public trial
{
public:
    sttd_trial(const trial_settings& s, const dimensions& dims)
        : trial(s,
                { dims.symbols(), dims.config.tx_antennas, dims.chips, 1,
                  (1 + double(dims.config.guard_length) / dims.tones) /
                      symbol_bits(s.config),
                  dims.taps }),
          d_dims(dims), d_spreading(dims.spreading), d_encoder(dims),
          d_decoder(dims.config.tx_antennas, dims.tones, dims.config.guard_length),
          d_transform(dims.tones, dims.config.guard_length, false), d_fft(dims.tones),
          d_response(d_channel.links(), dims.tones),
          d_spectra(d_received.count() + 1, dims.blocks * dims.tones),
          d_weighted(dims.config.tx_antennas, dims.chips),
          d_chips(size_t(dims.groups) * dims.config.spreading_factor), d_gain(dims.tones),
          d_weights(dims.tones)
    {
        d_bound_gain = 1.0 / dims.config.tx_antennas;
    }

private:
    double simulate() override
    {
        const int tones = d_dims.tones;
        const int senders = d_dims.config.tx_antennas;
        d_spreading.spread(d_sent.data(), d_chips.data(), d_index, d_dims.groups);
        d_encoder.encode(d_chips.data(), d_transmitted.rows());
        propagate();
        std::fill(d_gain.begin(), d_gain.end(), 0.0F);
        for (int link = 0; link < d_response.count(); link++) {
            d_fft.forward_padded(&d_channel.taps[size_t(link) * d_channel.tap_count],
                                 d_channel.tap_count, d_response[link]);
            dsp::scale(d_response[link], d_response[link], 1 / std::sqrt(float(senders)),
                       tones);
            dsp::add_power(d_gain.data(), d_response[link], tones);
        }
        dsp::alamouti_channel::mmse_weights(
            d_gain.data(), tones, d_dims.chip_variance(d_dims.config.data_codes),
            d_channel.noise, d_weights.data());
        for (int r = 0; r < d_received.count(); r++) {
            d_transform.demodulate(d_received[r], d_spectra[r + 1], d_dims.blocks);
        }
        for (int t = 0; t < senders; t++) {
            zero(d_spectra[0], d_spectra.length());
            for (int first = 0; first < d_spectra.length(); first += tones) {
                for (int r = 0; r < d_received.count(); r++) {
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
        d_spreading.despread(d_chips.data(), d_decided.data(), d_index, d_dims.groups);
        return count_errors(d_decided.data());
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
} // namespace

std::unique_ptr<trial> make_baseline_trial(const trial_settings& settings)
{
    const dimensions dims(settings.config);
    if (settings.scheme == "sts") {
        return make_sts_trial(settings);
    }
    if (settings.scheme == "sttd") {
        return std::make_unique<sttd_trial>(
            settings, sttd_dimensions(dims.expect("sttd", { waveform_id::jtrd }).config));
    }
    dims.expect(settings.scheme.c_str(), { waveform_id::mcbs });
    require(dims.config.tx_antennas == 1, "tx_antennas must be 1 for ", settings.scheme);
    if (settings.scheme == "mc-cdma") {
        return std::make_unique<mc_cdma_trial>(settings, dims.config);
    }
    return std::make_unique<ds_cdma_trial>(settings, dims.config);
}

} // namespace gr::stcdma::sim
