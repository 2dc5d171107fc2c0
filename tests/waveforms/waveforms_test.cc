// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/constellation.h"
#include "dsp/vector_ops.h"
#include "support.h"
#include "waveforms/alamouti/precoder.h"
#include "waveforms/hsdpa/stream_receiver.h"
#include "waveforms/jtrd/aligner.h"
#include "waveforms/jtrd/block_code.h"
#include "waveforms/slot_cache.h"

namespace gr::stcdma::waveforms {

BOOST_AUTO_TEST_CASE(structured_gram_matrices_match_the_product)
{
    constexpr int length = 9;
    constexpr int tones = 13;
    fvec gain(tones);
    dsp::add_power(gain.data(), gaussian_values(tones, 1).data(), tones);
    for (const std::string& name : precoder_names()) {
        precoder matrix(name, length, tones);
        cvec identity(size_t(length) * length);
        cvec columns(size_t(length) * tones);
        for (int b = 0; b < length; b++) {
            identity[b * (length + 1)] = 1;
        }
        matrix.apply(identity.data(), columns.data(), length);
        cvec back(identity.size());
        matrix.adjoint(columns.data(), back.data(), length);
        BOOST_TEST(worst_error(back, [&](int i) { return identity[i]; }) < 1e-5);

        std::vector<double> real(identity.size());
        std::vector<cd> complex(identity.size());
        matrix.has_real_gram() ? matrix.gram(gain.data(), real.data())
                               : matrix.gram(gain.data(), complex.data());
        for (int j = 0; j < length; j++) {
            for (int i = j; i < length; i++) {
                cd expected;
                for (int q = 0; q < tones; q++) {
                    expected += std::conj(columns[i * tones + q]) * gain[q] *
                                columns[j * tones + q];
                }
                BOOST_TEST(std::abs(complex[j * length + i] + real[j * length + i] -
                                    expected) < 1e-5);
            }
        }
    }
}

namespace {
struct two_streams {
    dimensions size{ [] {
        link_config config = link_config::preset("hsdpa", "paper");
        config.block_length = 16352;
        config.oversampling = 1;
        return config;
    }() };
    dsp::channel_estimate channel{ gaussian_values(80, 5), 20, 0, 2, 2, 2 };
    slot_info burst{ size };
    dsp::spreading spreading{ size.spreading };
    cvec sent = cvec(size.symbols());
    cvec symbols = sent;
    planes chips{ 2, size.chips };

    //! Sends a burst by direct convolution, and leaves the despread symbols.
    const spatial_model& run(stream_receiver& receiver, uint64_t index)
    {
        dsp::random_source random(index);
        bytes bits(2 * sent.size());
        random.fill_bits(bits.data(), int(bits.size()));
        dsp::map_symbols(bits.data(), sent.data(), size.symbols(), 2);
        planes received(2, size.chips);
        for (int t = 0; t < 2; t++) {
            spreading.spread(sent.data() + t * size.stream_symbols(), chips[t],
                             index * size.groups, size.groups);
            for (int i = 0; i < 40; i++) {
                dsp::add_scaled(received[i / 20] + i % 20, chips[t],
                                channel.taps[(i / 20 * 2 + t) * 20 + i % 20],
                                size.config.block_length);
            }
            random.add_noise(received[t], size.chips, channel.noise);
        }
        burst.index = index;
        burst.given = &channel;
        const spatial_model& model =
            receiver.equalize(received.rows(), chips.rows(), burst);
        for (int t = 0; t < 2; t++) {
            spreading.despread(chips[t], symbols.data() + t * size.stream_symbols(),
                               index * size.groups, size.groups);
        }
        return model;
    }
};
} // namespace

BOOST_AUTO_TEST_CASE(hsdpa_sinr_formulas_agree_with_measurement)
{
    // The corrected (5), (11) and (8). Each is mean signal power over mean power of all
    // else.
    const std::pair<bool, spatial_method> cases[] = { { false, spatial_method::scalar },
                                                      { false, spatial_method::mmse },
                                                      { true, spatial_method::scalar } };
    for (const auto& [deterministic, method] : cases) {
        two_streams link;
        stream_receiver receiver(link.size, "lmmse", deterministic);
        spatial_separator separator(link.size, method);
        const int count = link.size.stream_symbols();
        double signal[2] = {};
        double rest[2] = {};
        float predicted[2];
        for (int burst = 0; burst < 20; burst++) {
            const spatial_model& model = link.run(receiver, burst);
            const cvec biased = link.symbols;
            separator.separate(link.symbols.data(), model, link.burst, predicted);
            for (int i = 0; i < 2 * count; i++) {
                // With a known scrambler each symbol has its own gain, which the
                // separator has divided out.
                const double gain =
                    deterministic ? std::norm(biased[i] / link.symbols[i]) : 1;
                signal[i / count] += gain;
                rest[i / count] += gain * std::norm(link.symbols[i] - link.sent[i]);
            }
        }
        for (int stream = 0; stream < 2; stream++) {
            const double miss_db =
                10 * std::log10(signal[stream] / rest[stream] * predicted[stream]);
            BOOST_TEST_MESSAGE("SINR " << -10 * std::log10(predicted[stream])
                                       << " dB, off by " << miss_db);
            BOOST_TEST(std::abs(miss_db) < 0.05);
        }
    }
}

BOOST_AUTO_TEST_CASE(a_slot_cache_fills_the_first_slots_once_and_confuses_none)
{
    slot_cache cache(3);
    std::vector<int> fills(40);
    for (int i = 0; i < 80; i++) {
        const cf* values = cache.get(i % 40, [&](cf* row) {
            std::fill_n(row, 3, float(i % 40));
            fills[i % 40]++;
        });
        BOOST_TEST(values[2].real() == float(i % 40));
    }
    BOOST_TEST(fills[8] == 1);
}

BOOST_AUTO_TEST_CASE(jtrd_combines_spectra_as_the_paper_combines_blocks)
{
    for (int antennas = 1; antennas <= max_rx_antennas; antennas++) {
        link_config config = link_config::preset("jtrd");
        config.rx_antennas = antennas;
        const dimensions dims(config);
        planes received(antennas, dims.chips);
        planes aligned(antennas, dims.chips);
        for (int r = 0; r < antennas; r++) {
            std::copy_n(gaussian_values(dims.chips, r).data(), dims.chips, received[r]);
        }
        cvec in_time(dims.spread_chips());
        cvec as_spectra(in_time.size());
        pilot_aligner(dims).align(received.rows(), aligned.rows(), slot_info(dims));
        jtrd_combiner(antennas, dims.tones, config.guard_length)
            .decode(aligned.rows(), in_time.data(), config.burst_length);
        pilot_aligner(dims).align_and_combine(received.rows(), as_spectra.data(),
                                              slot_info(dims));
        BOOST_TEST(worst_error(as_spectra, [&](int i) { return in_time[i]; }) < 1e-5);
    }
}

} // namespace gr::stcdma::waveforms
