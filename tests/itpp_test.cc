// SPDX-License-Identifier: GPL-3.0-or-later
// Codes and channel profiles against IT++.
#include "coding/convolutional_code.h"
#include "dsp/spreading.h"
#include "sim/channel_profile.h"
#include "support.h"

#include <itpp/base/math/misc.h>
#include <itpp/comm/channel.h>
#include <itpp/comm/convcode.h>
#include <itpp/comm/sequence.h>

namespace gr::stcdma {

namespace {
itpp::Convolutional_Code reference_code()
{
    itpp::Convolutional_Code code;
    code.set_generator_polynomials(itpp::ivec("0133 0171"), 7);
    return code;
}

//! The place before interleaving of each bit on the air, as the frame format gives it.
std::vector<int> interleaver(int count)
{
    int stride = (382 * count + 999) / 1000;
    while (std::gcd(stride, count) != 1) {
        stride++;
    }
    std::vector<int> places(count);
    for (int i = 0; i < count; i++) {
        places[i] = int(int64_t(i) * stride % count);
    }
    return places;
}

itpp::bvec bits_of(const bytes& data)
{
    itpp::bvec bits(int(8 * data.size()));
    for (int i = 0; i < bits.size(); i++) {
        bits[i] = data[i / 8] >> (7 - i % 8) & 1;
    }
    return bits;
}
} // namespace

BOOST_AUTO_TEST_CASE(channelisation_codes_are_those_of_umts)
{
    for (const int factor : { 4, 16, 64 }) {
        const itpp::smat expected = itpp::wcdma_spreading_codes(factor);
        const dsp::spreading spreading({ factor, factor, 1, false, 3, true });
        const dsp::gold_code scrambler(3, dsp::code_use::scrambler);
        cvec chips(factor);
        for (int code = 0; code < factor; code++) {
            spreading.code_chips(code, 5, chips.data());
            BOOST_TEST(worst_error(chips, [&](int n) {
                           return scrambler[5 * factor + n] *
                                  float(expected(code, n) / std::sqrt(factor));
                       }) < 1e-6);
        }
    }
}

BOOST_AUTO_TEST_CASE(channel_code_decodes_as_well_as_an_unquantised_viterbi)
{
    constexpr int size = 101;
    itpp::Convolutional_Code reference = reference_code();
    coding::convolutional_code code(size);
    dsp::random_source random(1);
    bytes data(size);
    bytes coded(16 * size + 12);
    bytes decoded(size);
    const std::vector<int> places = interleaver(int(coded.size()));
    int failures = 0;
    int reference_failures = 0;
    for (int packet = 0; packet < 600; packet++) {
        std::generate(data.begin(), data.end(), std::ref(random));
        const itpp::bvec expected = reference.encode_tail(bits_of(data));
        BOOST_REQUIRE(code.encode(data.data(), size, {}, coded.data()) ==
                      expected.size());
        fvec llrs(coded.size());
        itpp::vec soft(expected.size());
        for (size_t i = 0; i < coded.size(); i++) {
            BOOST_REQUIRE(int(coded[i]) == int(expected[places[i]]));
            soft[places[i]] = llrs[i] =
                float(1 - 2 * coded[i]) + 1.06F * random.gaussian().real();
        }
        code.decode(llrs.data(), size, {}, decoded.data());
        failures += decoded != data ? 1 : 0;
        reference_failures += reference.decode_tail(soft) != bits_of(data) ? 1 : 0;
    }
    BOOST_TEST(reference_failures > 50);
    BOOST_TEST(failures < 1.25 * reference_failures); // About 0.1 dB.
}

BOOST_AUTO_TEST_CASE(itu_profiles_match)
{
    const std::pair<const char*, itpp::CHANNEL_PROFILE> cases[] = {
        { "ped-a", itpp::ITU_Pedestrian_A },
        { "ped-b", itpp::ITU_Pedestrian_B },
        { "veh-a", itpp::ITU_Vehicular_A }
    };
    for (const auto& [name, id] : cases) {
        const itpp::Channel_Specification expected(id);
        const auto profile = sim::channel_profile::parse(name, 1e6);
        BOOST_REQUIRE(int(profile.delays.size()) == expected.taps());
        for (int path = 0; path < expected.taps(); path++) {
            BOOST_TEST(std::abs(profile.delays[path] -
                                1e6 * expected.get_delay_prof()[path]) < 1e-6);
            BOOST_TEST(
                std::abs(10 * std::log10(profile.powers[path] / profile.powers[0]) -
                         expected.get_avg_power_dB()[path]) < 1e-6);
        }
    }
}

} // namespace gr::stcdma
