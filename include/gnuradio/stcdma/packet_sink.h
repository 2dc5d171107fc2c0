// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/api.h>

namespace gr::stcdma {

/*!
 * \brief Keeps messages for a script to collect.
 *
 * When it is full, the oldest is dropped and counted.
 *
 * Inputs:
 * - `packets` (message): Any messages.
 */
class STCDMA_API packet_sink : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_sink>;

    /*!
     * \param depth Messages that it keeps.
     */
    static sptr make(int depth = 65536);

    //! The oldest message. PMT_NIL if none comes within `timeout` seconds, or before
    //! the flowgraph ends.
    virtual pmt::pmt_t pop(double timeout = 0) = 0;

    //! Messages that were never collected.
    virtual uint64_t dropped() const = 0;
};

} // namespace gr::stcdma
