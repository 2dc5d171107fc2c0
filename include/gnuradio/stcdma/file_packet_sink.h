// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/api.h>
#include <gnuradio/stcdma/counters.h>

namespace gr::stcdma {

/*!
 * \brief Puts one user's packets back together as a file.
 *
 * The first packet chooses the transfer and creates the file, in place of any earlier
 * one. Packets of any other transfer are counted and ignored. Missing bytes are zero. It
 * also takes the stream that `stcdma tx` sends from a pipe.
 *
 * Inputs:
 * - `packets` (message): PDUs from the receiver.
 *
 * Outputs:
 * - `answers` (message): For an acknowledged transfer, to duplex_link's `packets`.
 */
class STCDMA_API file_packet_sink : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<file_packet_sink>;

    /*!
     * \param path The file to write. Empty only counts the packets.
     * \param user From 0.
     * \param max_size Transfers that announce more are ignored. In bytes.
     */
    static sptr make(const std::string& path = "",
                     int user = 0,
                     uint64_t max_size = uint64_t(1) << 36U);

    //! packets_ok, packets_expected, size, packets_repeated, packets_foreign,
    //! packets_too_large, stream, stream_ended, and farewells, with which the sender of
    //! an acknowledged transfer ends.
    virtual counter_map counters() const = 0;

    //! Whether every packet is there and the file's checksum holds.
    virtual bool complete() const = 0;

    //! The half-open ranges of bytes that have not arrived.
    virtual std::vector<std::pair<uint64_t, uint64_t>> missing() const = 0;

    //! The first half-open range of bytes at or after this offset that has arrived. Empty
    //! if there is none.
    virtual std::pair<uint64_t, uint64_t> next_range(uint64_t offset) const = 0;

    //! Whether an acknowledged transfer's sender is told that the file is whole. It is by
    //! default. Turn it off until your program has moved the file to its place.
    virtual void set_confirming(bool confirming) = 0;

    //! Why writing stopped, or empty.
    virtual std::string error() const = 0;
};

} // namespace gr::stcdma
