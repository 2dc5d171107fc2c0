// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/api.h>

namespace gr::stcdma {

/*!
 * \brief Writes one CSV row for each frame whose header was read.
 *
 * A row has the frame's time, waveform, modulation, SNR, EVM, offsets and packet counts.
 * It is in the file at once, and none is kept in memory.
 *
 * Inputs:
 * - `status` (message): From downlink_rx or link_monitor.
 */
class STCDMA_API frame_logger : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<frame_logger>;

    /*!
     * \param path The CSV file. Rows are added to an earlier log, and any other file
     *     that is not empty is refused.
     */
    static sptr make(const std::string& path);

    //! Written so far.
    virtual uint64_t rows() const = 0;

    //! Why writing stopped, or empty.
    virtual std::string error() const = 0;
};

} // namespace gr::stcdma
