// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/bytes.h"
#include "coding/packet_codec.h"
#include "dsp/constellation.h"
#include "support.h"

namespace gr::stcdma::coding {

BOOST_AUTO_TEST_CASE(crc_has_the_standard_check_value)
{
    BOOST_TEST(crc32(reinterpret_cast<const uint8_t*>("123456789"), 9) == 0xCBF43926U);
}

BOOST_AUTO_TEST_CASE(a_failed_packet_that_is_fed_back_still_fails)
{
    packet_codec codec(0);
    dsp::random_source random(5);
    for (int i = 0; i < 16; i++) {
        const transport_format format{ i / 4, code_id(i % 4) };
        const packet_coding how{ format, 90, 7 * i };
        fvec variances(how.symbols());
        cvec symbols(how.symbols());
        fvec llrs(size_t(how.symbols()) * format.symbol_bits());
        decoded_word words[2];
        random.add_noise(symbols.data(), how.symbols(), 1);
        for (decoded_word& word : words) {
            dsp::demap_symbols(symbols.data(), llrs.data(), how.symbols(),
                               format.symbol_bits(), 1);
            codec.decode(llrs.data(), how, word);
            codec.feed_back(word, how, symbols.data(), variances.data());
            BOOST_TEST(!word.valid);
        }
        BOOST_TEST((words[1].data == words[0].data));
    }
}

} // namespace gr::stcdma::coding
