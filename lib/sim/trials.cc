// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/trials.h"

#include "dsp/vector_ops.h"
#include "waveforms/hsdpa/stream_receiver.h"
#include "waveforms/jtrd/jtrd.h"
#include "waveforms/mcbs/block_detector.h"
#include "waveforms/mcbs/multicarrier.h"
#include "waveforms/receivers.h"
#include "waveforms/scbt/trained_equalizer.h"

#include <cmath>
#include <numeric>

// Each trial chains the kernels that the waveform's blocks wrap, and has its paper's SNR.
namespace gr::stcdma::sim {

using namespace waveforms;

namespace {
class waveform_trial : public trial
{
protected:
    waveform_trial(const trial_settings& settings,
                   const dimensions& dims,
                   double link_power,
                   double energy)
        : trial(settings,
                { dims.symbols(), dims.config.tx_antennas, dims.chips, link_power, energy,
                  dims.taps, dims.config.oversampling }),
          d_dims(dims), d_burst(dims), d_spreading(dims.spreading)
    {
        d_burst.passes = settings.receiver == "iterative" ? settings.passes : 0;
    }

    uint64_t first_group() const { return d_burst.index * d_dims.groups; }

    dimensions d_dims;
    slot_info d_burst;
    dsp::spreading d_spreading;
};

//! scbt and ds. The SNR is per bit of one user, summed over the receive antennas.
class single_carrier_trial final : public waveform_trial
{
public:
    single_carrier_trial(const trial_settings& s, const dimensions& dims)
        : waveform_trial(
              s, dims, 0.5 / dims.config.rx_antennas, 1.0 / symbol_bits(s.config)),
          d_recursive(s.receiver == "rls"),
          d_chips(size_t(dims.blocks) * dims.config.block_length),
          d_decoded(dims.config.rx_antennas, dims.chips)
    {
        d_known_channel =
            needs_channel(dims.id, s.receiver) || s.receiver == "fully-trained";
        d_burst.given = d_known_channel ? &d_channel : nullptr;
        if (s.receiver == "fully-trained") {
            d_ideal = std::make_unique<trained_equalizer>(dims);
        } else {
            const bool detect = s.receiver == "semiblind-detect";
            d_equalizer = make_equalizer(dims, detect ? "semiblind" : s.receiver, detect);
        }
    }

private:
    double simulate() override
    {
        const int length = d_dims.config.block_length;
        const int tones = d_dims.tones;
        d_burst.index =
            d_recursive ? 0 : d_index; // Burst 0 makes rls forget the last channel.
        d_spreading.spread(d_sent.data(), d_chips.data(), first_group(), d_dims.groups);
        for (int i = 0; i < d_dims.blocks; i += 2) {
            dsp::zp_alamouti_encode(d_chips.data() + i * length,
                                    d_transmitted[0] + i * tones,
                                    d_transmitted[1] + i * tones, length, tones - length);
        }
        propagate();
        for (int r = 0; r < d_decoded.count(); r++) {
            for (int i = 0; i < d_dims.blocks; i += 2) {
                dsp::zp_alamouti_decode(d_received[r] + i * tones,
                                        d_decoded[r] + i * tones, length, tones - length);
            }
        }
        if (d_ideal) {
            d_ideal->equalize_fully_trained(d_decoded.rows(), d_sent.data(),
                                            d_chips.data(), d_burst);
        } else {
            d_equalizer->equalize(d_decoded.rows(), d_chips.data(), d_burst);
        }
        d_spreading.despread(d_chips.data(), d_decided.data(), first_group(),
                             d_dims.groups);
        return count_errors(d_decided.data());
    }

    bool d_recursive;
    std::unique_ptr<slot_equalizer> d_equalizer;
    std::unique_ptr<trained_equalizer> d_ideal;
    cvec d_chips;
    planes d_decoded;
};

//! mcbs. The SNR is per bit at one receive antenna, and the prefix is not charged.
class multicarrier_trial final : public waveform_trial
{
public:
    multicarrier_trial(const trial_settings& s, const dimensions& dims)
        : waveform_trial(
              s, dims, 1.0 / dims.config.tx_antennas, 1.0 / symbol_bits(s.config)),
          d_precoder(dims),
          d_transform(dims.tones, dims.config.guard_length, dims.config.guard == "zp"),
          d_combiner(dims), d_tones(2, dims.blocks * dims.tones),
          d_antennas(max_rx_antennas, dims.blocks * dims.tones)
    {
        d_known_channel = !dims.config.pilot || s.receiver == "bound";
        d_burst.given = d_known_channel ? &d_given : nullptr;
        if (s.receiver != "bound") {
            d_detector = std::make_unique<block_detector>(dims, s.receiver);
            return;
        }
        require(d_symbol_bits == 2, "receiver bound needs modulation qpsk");
        precoder matrix(dims.config.precoder, dims.config.block_length, dims.tones);
        cvec symbols(dims.config.block_length);
        d_column_powers.resize(symbols.size() * dims.tones);
        for (size_t b = 0; b < symbols.size(); b++) {
            symbols[b] = 1;
            matrix.apply(symbols.data(), d_tones[0], 1);
            dsp::add_power(&d_column_powers[b * dims.tones], d_tones[0], dims.tones);
            symbols[b] = 0;
        }
        d_response =
            std::make_unique<dsp::alamouti_channel>(dims.tones, dims.config.rx_antennas);
    }

private:
    double simulate() override
    {
        d_given = d_channel;
        if (d_dims.config.tx_antennas == 1) {
            add_silent_antenna(d_given);
        }
        if (!d_detector) {
            return matched_filter_bound() * bits();
        }
        const int group = 2 * d_dims.config.spreading_factor * d_dims.tones;
        d_burst.index = d_index;
        d_precoder.apply(d_sent.data(), d_tones[0], d_index);
        for (int i = 0; i < d_dims.groups; i++) {
            cf* const antennas[] = { d_antennas[0] + i * group,
                                     d_antennas[1] + i * group };
            tone_alamouti_encode(d_tones[0] + i * group, antennas, d_dims);
        }
        for (int t = 0; t < d_transmitted.count(); t++) {
            d_spreading.spread(d_antennas[t], d_tones[1], 2 * first_group(),
                               2 * d_dims.groups);
            d_transform.modulate(d_tones[1], d_transmitted[t], d_dims.blocks);
        }
        propagate();
        for (int r = 0; r < d_received.count(); r++) {
            d_transform.demodulate(d_received[r], d_tones[1], d_dims.blocks);
            d_spreading.despread(d_tones[1], d_antennas[r], 2 * first_group(),
                                 2 * d_dims.groups);
        }
        d_combiner.combine(d_antennas.rows(), d_burst);
        d_detector->detect(d_combiner.combined().data(), d_combiner.gain(),
                           d_combiner.noise(), d_burst, d_decided.data());
        return count_errors(d_decided.data());
    }

    //! The error rate if each symbol were sent alone.
    double matched_filter_bound()
    {
        d_response->set_taps(d_given.taps.data(), d_given.tap_count);
        double rate = 0;
        for (auto column = d_column_powers.begin(); column != d_column_powers.end();
             column += d_dims.tones) {
            rate += qpsk_error_rate(std::inner_product(column, column + d_dims.tones,
                                                       d_response->gain(), 0.0F) /
                                    d_given.noise);
        }
        return rate / d_dims.config.block_length;
    }

    slot_precoder d_precoder;
    multicarrier d_transform;
    soft_detector d_combiner;
    std::unique_ptr<block_detector> d_detector;
    std::unique_ptr<dsp::alamouti_channel> d_response;
    dsp::channel_estimate d_given;
    planes d_tones, d_antennas;
    fvec d_column_powers;
};

//! jtrd. The SNR is the transmitted energy per bit, with the prefix charged and rate 3/4
//! not.
class jtrd_trial final : public waveform_trial
{
public:
    jtrd_trial(const trial_settings& s, const dimensions& dims)
        : waveform_trial(s,
                         dims,
                         1,
                         (1 + double(dims.config.guard_length) / dims.tones) /
                             symbol_bits(s.config)),
          d_analytic(s.receiver == "analytic"), d_robust(s.receiver == "robust"),
          d_correlation(std::cyl_bessel_j(0.0, 2 * pi * s.channel_age)),
          d_error(1 - d_correlation * d_correlation + s.channel_error), d_encoder(dims),
          d_decoder(dims.config.rx_antennas, dims.tones, dims.config.guard_length),
          d_chips(size_t(dims.groups) * dims.config.spreading_factor)
    {
        d_bound_gain = 1.0 / dims.config.rx_antennas;
        require(!d_analytic || (d_symbol_bits == 2 && d_error == 0),
                "receiver analytic needs modulation qpsk and exact channel knowledge");
    }

private:
    double simulate() override
    {
        d_believed = d_channel;
        for (size_t i = 0; d_error > 0 && i < d_believed.taps.size(); i++) {
            d_believed.taps[i] =
                float(d_correlation) * d_believed.taps[i] +
                d_random.gaussian() *
                    float(std::sqrt(d_error * d_profile[i % d_profile.size()]));
        }
        d_believed.tap_error = d_robust ? float(d_error / d_believed.tap_count) : 0;
        d_encoder.set_channel(d_believed, d_dims.chip_variance(d_dims.config.data_codes));
        if (d_analytic) {
            return qpsk_error_rate(d_encoder.predicted_sinr(d_channel.noise)) * bits();
        }
        d_burst.index = d_index;
        d_spreading.spread(d_sent.data(), d_chips.data(), first_group(), d_dims.groups);
        d_encoder.encode(d_chips.data(), d_transmitted.rows());
        propagate();
        d_decoder.decode(d_received.rows(), d_chips.data(), d_dims.config.burst_length);
        d_spreading.despread(d_chips.data(), d_decided.data(), first_group(),
                             d_dims.groups);
        dsp::scale(d_decided.data(), d_decided.data(), float(1 / d_encoder.mean_gain()),
                   int(d_decided.size()));
        return count_errors(d_decided.data());
    }

    bool d_analytic;
    bool d_robust;
    double d_correlation;
    double d_error;
    jtrd_encoder d_encoder;
    jtrd_combiner d_decoder;
    dsp::channel_estimate d_believed;
    cvec d_chips;
};

//! hsdpa. The SNR is the received power over the noise power, per sample.
class two_stream_trial final : public waveform_trial
{
public:
    two_stream_trial(const trial_settings& s, const dimensions& dims)
        : waveform_trial(s, dims, 1, 2 * dims.chip_variance(dims.config.data_codes)),
          d_capacity(s.capacity), d_mixer(dims),
          d_receiver(dims, s.receiver, s.deterministic_scrambler),
          d_separator(dims, spatial_stage(s.receiver)),
          d_streams(2, dims.config.block_length)
    {
        require(d_burst.streams == 2 && d_burst.symbol_bits[0] == d_burst.symbol_bits[1],
                "the lab needs two streams of one modulation for hsdpa");
        require(!s.capacity || s.receiver != "iterative",
                "receiver iterative has no formula for its capacity");
        d_burst.given = &d_channel;
        d_bound_gain = 0.5; // Each stream uses half of the links.
    }

private:
    double simulate() override
    {
        if (d_capacity) {
            return d_receiver.capacity(d_burst);
        }
        const int count = d_dims.stream_symbols();
        d_burst.index = d_index;
        for (int stream = 0; stream < 2; stream++) {
            d_spreading.spread(d_sent.data() + stream * count, d_streams[stream],
                               first_group(), d_dims.groups);
        }
        d_mixer.mix(d_streams.rows(), d_transmitted.rows(), d_burst);
        propagate();
        const spatial_model& model =
            d_receiver.equalize(d_received.rows(), d_streams.rows(), d_burst);
        for (int stream = 0; stream < 2; stream++) {
            d_spreading.despread(d_streams[stream], d_decided.data() + stream * count,
                                 first_group(), d_dims.groups);
        }
        float variance[2];
        d_separator.separate(d_decided.data(), model, d_burst, variance);
        return count_errors(d_decided.data());
    }

    bool d_capacity;
    stream_mixer d_mixer;
    stream_receiver d_receiver;
    spatial_separator d_separator;
    planes d_streams;
};
} // namespace

std::vector<std::string> lab_receivers(const std::string& scheme)
{
    const std::vector<std::vector<std::string>> own{
        { "fully-trained" },
        { "semiblind-detect" },
        { "bound" },
        { "robust", "analytic" },
        {},
        { "mmse-rake", "trained-rake", "rake" },
        { "mmse" },
        { "chip-equalizer", "rake" },
        { "mmse" },
    };
    std::vector<std::string> schemes = waveform_names();
    schemes.insert(schemes.end(), { "sts", "mc-cdma", "ds-cdma", "sttd" });
    const int index = choose("waveform", scheme, schemes);
    std::vector<std::string> names = index < int(waveform_names().size())
                                         ? receiver_names(waveform_id(index))
                                         : std::vector<std::string>();
    names.insert(names.end(), own[index].begin(), own[index].end());
    return names;
}

std::unique_ptr<trial> make_trial(const trial_settings& settings)
{
    choose("receiver", settings.receiver, lab_receivers(settings.scheme));
    const dimensions dims(settings.config);
    require(!settings.capacity || settings.scheme == "hsdpa",
            "capacity needs waveform hsdpa");
    require(settings.scheme == "jtrd" ||
                (settings.channel_error == 0 && settings.channel_age == 0),
            "channel_error_db and channel_age need waveform jtrd");
    require_range("channel_age", settings.channel_age, 0, 100);
    require(settings.channel_error <= 100, "channel_error_db must be 20 or less");
    if (settings.scheme != settings.config.waveform) {
        return make_baseline_trial(settings);
    }
    switch (dims.id) {
    case waveform_id::mcbs:
        return std::make_unique<multicarrier_trial>(settings, dims);
    case waveform_id::jtrd:
        return std::make_unique<jtrd_trial>(settings, dims);
    case waveform_id::hsdpa:
        return std::make_unique<two_stream_trial>(settings, dims);
    default:
        return std::make_unique<single_carrier_trial>(settings, dims);
    }
}

} // namespace gr::stcdma::sim
