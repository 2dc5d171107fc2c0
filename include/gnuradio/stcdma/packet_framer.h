// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/counters.h>
#include <gnuradio/stcdma/link_settings.h>

namespace gr::stcdma {

/*!
 * \brief Queues packets, schedules them into frames, and encodes and maps them to
 * symbols.
 *
 * A frame holds as many packets as are waiting and fit, and a lone packet leaves at once.
 * With feedback it sends sounding frames until a fresh report arrives.
 *
 * Inputs:
 * - `packets` (message): PDUs of 1 to 4096 bytes, or strings. The metadata key `user`
 *   chooses the user, and `modulation` and `code_rate` may give the packet its own.
 * - `feedback` (message): Reports from feedback_reporter.
 * - `command` (message): A dictionary of settings to change at the next frame, such as
 *   `modulation`, `code_rate`, `users` or a list such as `user_power_db`.
 *
 * Outputs:
 * - `out`: Symbols of all data codes, for the waveform's first block. Each frame has a
 *   `frame` tag.
 * - `demand` (message): Asks for packets. Connect it to every file_packet_source.
 *
 * Items: burst_symbols() out for each slot of a frame.
 */
class STCDMA_API packet_framer : virtual public gr::block, virtual public link_settings
{
public:
    using sptr = std::shared_ptr<packet_framer>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param queue_depth Packets of each user that may wait. More are refused and
     *     counted.
     * \param patience How long a finite transfer waits for feedback before it gives up.
     *     0 is for ever. In seconds.
     * \param senders Message connections into this block that must finish before it
     *     takes the packets to have ended.
     * \param max_delay Seconds of air time that each user's waiting packets may take.
     * More are refused and counted. 0 sets no limit.
     */
    static sptr make(const link_config& config,
                     int queue_depth = 32768,
                     double patience = 10,
                     int senders = 1,
                     double max_delay = 0);

    //! Queues a packet, waiting up to `timeout` seconds for room. False if it was
    //! refused. An empty modulation or code rate is the link's.
    virtual bool send(const std::vector<uint8_t>& packet,
                      int user = 0,
                      double timeout = 0,
                      const std::string& modulation = "",
                      const std::string& code_rate = "") = 0;

    //! Says that no more packets will come. The stream ends once the queue is empty.
    virtual void close() = 0;

    //! frames, sounding_frames, chips, packets_sent, packets_refused, packets_waiting,
    //! reports_valid and reports_refused.
    virtual counter_map counters() const = 0;
};

} // namespace gr::stcdma
