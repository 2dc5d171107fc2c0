// SPDX-License-Identifier: GPL-3.0-or-later
#include "parsers.h"
#include "support.h"

namespace gr::stcdma::frame {

BOOST_AUTO_TEST_CASE(parsers_survive_hostile_fields_under_valid_crcs)
{
    dsp::random_source random(2);
    int accepted[parser_count] = {};
    for (int round = 0; round < 40000; round++) {
        bytes input(1 + random() % 40);
        // Small values keep many inputs legal enough to reach the code behind the checks.
        std::generate(input.begin(), input.end(), [&] {
            return random() % 3 == 0
                       ? random() & (round / parser_count % 2 == 0 ? 0x13 : 0xFF)
                       : 0;
        });
        input[0] = uint8_t(round % parser_count);
        accepted[round % parser_count] +=
            exercise_parsers(input.data(), input.size()) ? 1 : 0;
    }
    BOOST_TEST(*std::min_element(accepted, accepted + parser_count) > 20);
}

} // namespace gr::stcdma::frame
