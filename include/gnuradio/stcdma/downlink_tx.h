// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/stcdma/counters.h>
#include <gnuradio/stcdma/link_settings.h>

namespace gr::stcdma {

/*!
 * \brief The whole transmitter: packets in, samples for each antenna out.
 *
 * It does the work of packet_framer, the blocks of the waveform, frame_builder and
 * pulse_shaper. jtrd without feedback is sent as ds, its open-loop counterpart.
 *
 * Inputs:
 * - `packets` (message): PDUs of 1 to 4096 bytes, or strings. The metadata key `user`
 *   chooses the user, and `modulation` and `code_rate` may give the packet its own.
 * - `feedback` (message): Reports from downlink_rx, for jtrd and hsdpa.
 * - `command` (message): A dictionary of settings to change at the next frame, such as
 *   `modulation`, `code_rate`, `users` or a list such as `user_power_db`.
 *
 * Outputs:
 * - `antenna`: Two samples per chip, with I and Q within 0.7. Port 0 has the `frame` and
 *   `burst_len` tags.
 * - `demand` (message): Asks for packets. Connect it to every file_packet_source.
 */
class STCDMA_API downlink_tx : virtual public gr::hier_block2,
                               virtual public link_settings
{
public:
    using sptr = std::shared_ptr<downlink_tx>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param lead_in Silence before each frame, for radios that distort the start of a
     *     burst. In chips.
     * \param queue_depth Packets of each user that may wait. More are refused and
     *     counted.
     * \param patience How long a finite transfer waits for feedback before it gives up.
     *     0 is for ever. In seconds.
     * \param senders Message connections into this block that must finish before it
     *     takes the packets to have ended.
     * \param fill_idle Send zeros between frames, for a sink with no burst mode.
     * \param max_delay Seconds of air time that each user's waiting packets may take.
     * More are refused and counted. 0 sets no limit.
     */
    static sptr make(const link_config& config,
                     int lead_in = 0,
                     int queue_depth = 32768,
                     double patience = 10,
                     int senders = 1,
                     bool fill_idle = false,
                     double max_delay = 0);

    //! Queues a packet, waiting up to `timeout` seconds for room. False if it was
    //! refused. An empty modulation or code rate is the link's.
    virtual bool send(const std::vector<uint8_t>& packet,
                      int user = 0,
                      double timeout = 0,
                      const std::string& modulation = "",
                      const std::string& code_rate = "") = 0;

    //! May be called while running. jtrd then needs the `feedback` connection.
    virtual void set_waveform(const std::string& waveform) = 0;

    //! Says that no more packets will come. The stream ends once the queue is empty.
    virtual void close() = 0;

    //! frames, sounding_frames, chips, packets_sent, packets_refused, packets_waiting,
    //! reports_valid, reports_refused, and with feedback frames_precoded and
    //! frames_open_loop.
    virtual counter_map counters() const = 0;
};

} // namespace gr::stcdma
