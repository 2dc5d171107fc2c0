// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <gnuradio/hier_block2.h>
#include <gnuradio/stcdma/counters.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief One end of a two-way link on two frequencies, for a full-duplex USRP.
 *
 * Packets arrive once and in order. HARQ repeats what fails, and link adaptation chooses
 * the modulation and code rate. Either end may restart, which drops the
 * packets that were on their way. So does a transport block that fails 24 times. Nothing
 * is encrypted or authenticated. The block times its own bursts: set the USRP sink's
 * length tag name to burst_len.
 *
 * A base station with several terminals is a cell, and grants each its time on the
 * uplink. Such a terminal times its bursts from the downlink, and so must send and
 * receive with one radio.
 *
 * Inputs:
 * - `antenna`: Samples from the USRP source, on the other end's frequency.
 * - `packets` (message): As for downlink_tx. A PDU with no `user` is for the other end,
 *   or the first terminal. In a cell, a PDU with `broadcast` true goes to its `user` if
 *   that is connected, or else to every terminal except the one in `from`. Packets
 *   that find the queue full are refused and counted.
 *
 * Outputs:
 * - `antenna`: Samples for the USRP sink, with `burst_len` and `tx_time` tags.
 * - `delivered` (message): The other end's packets, as PDUs with the terminal's `user`.
 * - `status` (message): The receiver's counters and measurements, as from downlink_rx.
 * - `symbols` (message): Some equalized symbols, as from downlink_rx.
 * - `demand` (message): Asks for packets. Connect it to every file_packet_source.
 */
class STCDMA_API duplex_link : virtual public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<duplex_link>;

    /*!
     * \param config What this end sends with. Its fec must be ldpc. Both ends need the
     *     same cell and sample rate.
     * \param role base or terminal.
     * \param clock Returns the radio's time in seconds. In GRC, the default asks the
     *     block whose Id is usrp_sink.
     * \param user The terminal's number, or that of a base station's first.
     * \param lead How far ahead of the radio a frame is made. In seconds.
     * \param max_delay Seconds of air time that waiting packets may take. 0 allows 1 MB.
     * \param adapt_rate Choose the modulation and code rate, in place of the
     *     configuration's.
     * \param adapt_streams Also send hsdpa, with one or two streams, when that carries
     *     more.
     * \param adapt_profile Also choose between standard, mobile and long-echo.
     * \param receiver As for downlink_rx.
     * \param passes As for downlink_rx.
     * \param suppression As for downlink_rx.
     * \param terminals How many terminals may answer a base station, up to 15. Its other
     *     users only listen.
     * \param policy How several terminals share the downlink: proportional-fair serves
     *     each when its channel is good, and round-robin in turn.
     * \param scrambler As for downlink_rx.
     * \param forgetting As for downlink_rx.
     */
    static sptr make(const link_config& config,
                     const std::string& role,
                     const std::function<double()>& clock,
                     int user = 0,
                     double lead = 0.012,
                     double max_delay = 0,
                     bool adapt_rate = true,
                     bool adapt_streams = false,
                     bool adapt_profile = false,
                     const std::string& receiver = "",
                     int passes = 4,
                     bool suppression = true,
                     int terminals = 1,
                     const std::string& policy = "proportional-fair",
                     const std::string& scrambler = "random",
                     double forgetting = 0);

    //! One terminal's link, as this end sees it.
    struct terminal_status {
        int user;
        bool connected;
        double silence;
        std::string mode;
        //! The link SNR at this end, and at the other in whole dB. NaN until known.
        double snr_db, far_snr_db;
        //! The rates of acknowledged and of delivered data, over the last second or so.
        double out_bps, in_bps;
        counter_map counters;
    };
    //! Each terminal's user, connected, silence, mode, snr_db, far_snr_db, out_bps,
    //! in_bps and counters. The functions below sum up all terminals.
    virtual std::vector<terminal_status> terminals() const = 0;

    //! Queues a packet, waiting up to `timeout` seconds for room. False if it was
    //! refused. A negative user is the terminal.
    virtual bool
    send(const std::vector<uint8_t>& packet, int user = -1, double timeout = 0) = 0;
    //! May be called while running.
    virtual void set_lead(double lead) = 0;
    //! Whether both ends hear each other.
    virtual bool connected() const = 0;
    //! Seconds since the other end last showed that it hears this one. Infinite if it
    //! never has.
    virtual double silence() const = 0;
    //! How this end sends, such as "scbt 16qam 3/4". Empty before a session's first
    //! packet.
    virtual std::string mode() const = 0;
    //! Those of downlink_rx, whose packets are here transport blocks and control packets.
    //! Also sessions, frames, chips, frames_precoded, frames_open_loop, frames_foreign,
    //! packets_sent, packets_waiting, packets_refused, packets_dropped,
    //! packets_delivered, bytes_delivered, bytes_acknowledged, blocks_sent,
    //! blocks_answered, blocks_failed, blocks_resent, blocks_abandoned and
    //! blocks_unacknowledged. What is delivered came to this end. bytes_acknowledged
    //! has two more for each packet, which give its length.
    virtual counter_map counters() const = 0;
    //! The receiver's, as for downlink_rx.
    virtual pmt::pmt_t status() const = 0;
    //! What it has logged so far, such as why it refused a packet.
    virtual std::vector<std::string> warnings() const = 0;
};

} // namespace gr::stcdma
