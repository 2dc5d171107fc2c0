// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/api.h>
#include <gnuradio/stcdma/counters.h>

namespace gr::stcdma {

/*!
 * \brief Cuts one file per user into packets, at the transmitter's pace.
 *
 * Each packet has a 16-byte header that names its transfer and place. Users beyond the
 * files get seeded random data. On a duplex_link, a transfer can be acknowledged: the
 * source then sends what the terminal's file_packet_sink lacks, until the file is whole.
 *
 * Inputs:
 * - `demand` (message): From the transmitter's `demand` port. Nothing is sent without
 *   it.
 * - `answers` (message): For an acknowledged transfer, from duplex_link's `delivered`.
 *
 * Outputs:
 * - `packets` (message): Batches of PDUs, for the transmitter's `packets` port.
 */
class STCDMA_API file_packet_source : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<file_packet_source>;

    /*!
     * \param paths One file per user, from user 0.
     * \param packet_size File bytes per packet, 1 to 4000.
     * \param users Users to send to, if that is more than the files.
     * \param repeat How often everything is sent. 0 is for ever.
     * \param random_packets Packets for each user without a file. 0 matches the longest
     *     file.
     * \param seed For the random data.
     * \param acknowledged The users whose transfers are acknowledged, such as [0]. They
     * are not repeated.
     */
    static sptr make(const std::vector<std::string>& paths = {},
                     int packet_size = 500,
                     int users = 1,
                     int repeat = 1,
                     uint64_t random_packets = 0,
                     uint64_t seed = 0,
                     const std::vector<int>& acknowledged = {});

    //! May be called while running. New users get random data, and those beyond pause.
    virtual void set_users(int users) = 0;

    //! The packets in each user's transfer.
    virtual std::vector<uint64_t> packet_counts() const = 0;

    //! Whether these are the very bytes of a packet that was sent to this user.
    virtual bool was_sent(const std::vector<uint8_t>& packet, int user) = 0;

    //! packets, and finished, which is 1 once no more will follow. With acknowledged
    //! transfers also files_whole, files_kept, offers, answers, and bytes_confirmed as of
    //! the latest answer.
    virtual counter_map counters() const = 0;

    //! Why reading stopped early, or why a terminal refused its file. Else empty.
    virtual std::string error() const = 0;
};

} // namespace gr::stcdma
