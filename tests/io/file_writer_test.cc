// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/file_writer.h"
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
    BOOST_TEST((writer.received().gaps(450) ==
                std::vector<std::pair<uint64_t, uint64_t>>{ { 250, 300 } }));
    BOOST_TEST(!writer.complete());
    writer.add(wanted.packet(5).data(), 66);
    BOOST_TEST(writer.complete());
    BOOST_TEST((file_writer("", 449).add(wanted.packet(5).data(), 66) ==
                file_writer::outcome::too_large));
}

BOOST_AUTO_TEST_CASE(a_stream_is_whole_once_its_end_and_every_byte_have_come)
{
    using outcome = file_writer::outcome;
    file_writer writer("", 1000);
    const auto add = [&](const transfer::stream_packet& piece, size_t size) {
        const bytes packet = transfer::pack_stream_packet(piece, bytes(size));
        return writer.add(packet.data(), packet.size());
    };
    BOOST_TEST((add({ 7, 30, false }, 20) == outcome::stored));
    BOOST_TEST((add({ 8, 0, false }, 30) == outcome::foreign));
    BOOST_TEST((add({ 7, 25, false }, 10) == outcome::repeated));
    BOOST_TEST((add({ 7, 990, false }, 20) == outcome::too_large));
    BOOST_TEST((add({ 7, 50, true }, 0) == outcome::stored));
    BOOST_TEST((add({ 7, 50, false }, 1) == outcome::foreign));
    BOOST_TEST((writer.stream_ended() && !writer.complete()));
    add({ 7, 0, false }, 30);
    BOOST_TEST(writer.complete());
}

} // namespace gr::stcdma::io
