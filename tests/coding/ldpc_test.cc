// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_code.h"
#include "dsp/constellation.h"
#include "support.h"

namespace gr::stcdma::coding {

namespace {
//! The share of packets that fail in Gaussian noise, after these redundancy versions.
double error_rate(int size,
                  const transport_format& format,
                  double snr_db,
                  int packets,
                  std::initializer_list<int> versions = { 0 })
{
    ldpc_code code;
    dsp::random_source random(size);
    const auto variance = float(std::pow(10, -snr_db / 10));
    bytes data(size);
    bytes decoded(size);
    bytes coded(size_t(48) * size + 64);
    cvec symbols(coded.size());
    fvec llrs(coded.size());
    int failures = 0;
    for (int packet = 0; packet < packets; packet++) {
        std::generate(data.begin(), data.end(), std::ref(random));
        ldpc_code::soft_buffer buffer;
        for (const int version : versions) {
            const int bits = format.symbol_bits();
            const int count =
                code.encode(data.data(), size, format, version, coded.data()) / bits;
            dsp::map_symbols(coded.data(), symbols.data(), count, bits);
            random.add_noise(symbols.data(), count, variance);
            dsp::demap_symbols(symbols.data(), llrs.data(), count, bits, 1 / variance);
            code.combine(llrs.data(), size, format, version, buffer);
        }
        code.decode(buffer, size, format, decoded.data());
        failures += decoded != data ? 1 : 0;
    }
    BOOST_TEST_MESSAGE(size << " bytes, modulation " << format.modulation << ", code "
                            << int(format.code) << ", " << snr_db
                            << " dB: " << double(failures) / packets);
    return double(failures) / packets;
}
} // namespace

BOOST_AUTO_TEST_CASE(ldpc_is_near_belief_propagation)
{
    // 20 iterations of it lose 1% at an Eb/N0 of 1.28 dB (Sionna's published curve).
    BOOST_TEST(error_rate(500, { 1, code_id::ldpc_half }, 1.28, 2000) < 0.01);
    BOOST_TEST(error_rate(500, { 1, code_id::ldpc_half }, 0.5, 100) > 0.5);
}

BOOST_AUTO_TEST_CASE(ldpc_needs_the_sinr_of_its_table)
{
    for (int i = 0; i < dsp::modulation_count * (code_count - format_1_codes); i++) {
        const transport_format format{
            i % dsp::modulation_count, code_id(format_1_codes + i / dsp::modulation_count)
        };
        BOOST_TEST(error_rate(504, format, format.required_sinr_db() + 0.4, 60) < 0.04);
        BOOST_TEST(error_rate(504, format, format.required_sinr_db() - 0.5, 20) > 0.1);
    }
}

BOOST_AUTO_TEST_CASE(ldpc_carries_every_size_on_a_good_channel)
{
    for (int size = 5; size <= 4100; size += 1 + size / 40) {
        for (int code = format_1_codes; code < code_count; code++) {
            const transport_format format{ (size + code) % dsp::modulation_count,
                                           code_id(code) };
            BOOST_REQUIRE(error_rate(size, format,
                                     format.required_sinr_db() + (size % 2 == 0 ? 8 : 40),
                                     2) == 0);
        }
    }
}

BOOST_AUTO_TEST_CASE(further_parity_gains_more_than_a_repeat)
{
    const transport_format format{ 1, code_id::ldpc_five_sixths };
    BOOST_TEST(error_rate(500, format, 1.0, 40, { 0, 0 }) == 1);
    BOOST_TEST(error_rate(500, format, 1.0, 40, { 0, 2 }) == 0);
    BOOST_TEST(error_rate(500, format, -2.5, 40, { 0, 2, 3, 1 }) == 0);
}

BOOST_AUTO_TEST_CASE(expected_symbols_are_the_means_over_the_constellation)
{
    const int8_t llrs[] = { 9, -3, 20, 0, -14, 5, -7, 11 };
    for (const int bits : { 1, 2, 4, 6, 8 }) {
        cd mean;
        double power = 0;
        for (int label = 0; label < 1 << bits; label++) {
            double chance = 1;
            for (int bit = 0; bit < bits; bit++) {
                chance /=
                    1 + std::exp(((label >> bit & 1) != 0 ? 1 : -1) * llrs[bit] / 8.0);
            }
            mean += chance * cd(dsp::constellation_points(bits)[label]);
            power += chance * std::norm(dsp::constellation_points(bits)[label]);
        }
        cf found;
        float variance = 0;
        dsp::expect_symbols(llrs, 0.125F, 1, bits, &found, &variance);
        BOOST_TEST(std::abs(cd(found) - mean) +
                       std::abs(variance - power + std::norm(mean)) <
                   1e-3);
    }
}

} // namespace gr::stcdma::coding
