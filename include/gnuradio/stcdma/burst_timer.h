// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/link_config.h>

#include <functional>

namespace gr::stcdma {

/*!
 * \brief Gives each frame a transmit time, for a USRP sink.
 *
 * Set the sink's length tag name to burst_len.
 *
 * Inputs:
 * - `antenna`: Samples from downlink_tx or pulse_shaper, with their `burst_len` tags.
 *
 * Outputs:
 * - `antenna`: The same, with a `tx_time` tag on port 0 at each radio burst.
 *
 * Items on each port: one out for each one in.
 */
class STCDMA_API burst_timer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_timer>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param clock Returns the radio's time in seconds. In GRC, the default asks the
     *     block whose Id is usrp_sink.
     * \param lead How far ahead of the radio a burst is placed after a pause. In
     *     seconds.
     * \param gap Between consecutive bursts. In seconds.
     * \param settling Seconds of silence at the start of each burst while the radio
     *     settles, the transmitter's lead_in included. Unless it is 0, waiting frames
     *     share a burst.
     */
    static sptr make(const link_config& config,
                     const std::function<double()>& clock,
                     double lead = 0.05,
                     double gap = 0.0001,
                     double settling = 0);

    //! Whether the stream has ended, and its last burst has had the time to leave the
    //! radio.
    virtual bool drained() const = 0;

    //! The radio's time at which the latest burst ends, or 0 before the first.
    virtual double busy_until() const = 0;
    //! May be called while running.
    virtual void set_lead(double lead) = 0;
};

} // namespace gr::stcdma
