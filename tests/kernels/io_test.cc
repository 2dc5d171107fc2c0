// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/file_io.h"
#include "support.h"

namespace gr::stcdma::io {

BOOST_AUTO_TEST_CASE(a_file_is_whole_in_any_order_and_never_mixed_with_another)
{
    file_reader wanted(1, 9, 50);
    file_reader other(2, 9, 50);
    file_writer writer("", 1000);
    for (const uint64_t index : { 8, 0, 4, 2, 3, 7, 1, 6 }) {
        const bytes packet = wanted.packet(index);
        BOOST_TEST(
            (writer.add(packet.data(), packet.size()) == file_writer::outcome::stored));
        BOOST_TEST(
            (writer.add(packet.data(), packet.size()) == file_writer::outcome::repeated));
        BOOST_TEST((writer.add(other.packet(5).data(), packet.size()) ==
                    file_writer::outcome::foreign));
    }
    BOOST_TEST((writer.received().gaps(9) ==
                std::vector<std::pair<uint64_t, uint64_t>>{ { 5, 6 } }));
    BOOST_TEST(!writer.complete());
    writer.add(wanted.packet(5).data(), 66);
    BOOST_TEST(writer.complete());
    BOOST_TEST((file_writer("", 449).add(wanted.packet(5).data(), 66) ==
                file_writer::outcome::too_large));
}

} // namespace gr::stcdma::io
