// SPDX-License-Identifier: GPL-3.0-or-later
#include "../fuzz/parsers.h"
#include "support.h"

namespace gr::stcdma::frame {

BOOST_AUTO_TEST_CASE(parsers_survive_hostile_fields_under_valid_crcs)
{
    dsp::random_source random(2);
    int accepted[3] = {};
    for (int round = 0; round < 30000; round++) {
        bytes input(1 + random() % 40);
        // Small values keep many inputs legal enough to reach the code behind the checks.
        std::generate(input.begin(), input.end(), [&] {
            return random() % 3 == 0 ? random() & (round % 2 == 0 ? 0x13 : 0xFF) : 0;
        });
        input[0] = uint8_t(round % 3);
        accepted[round % 3] += exercise_parsers(input.data(), input.size()) ? 1 : 0;
    }
    BOOST_TEST(*std::min_element(accepted, accepted + 3) > 20);
}

} // namespace gr::stcdma::frame
