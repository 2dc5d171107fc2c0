// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/api.h>
#include <gnuradio/stcdma/counters.h>

namespace gr::stcdma {

/*!
 * \brief Adds up the counters of a receiver, and merges its packets.
 *
 * Inputs:
 * - `frames` (message): From frame_synchronizer.
 * - `decoded` (message): From each packet_decoder's `status`.
 * - `in` (message): From each packet_decoder's `packets`.
 *
 * Outputs:
 * - `packets` (message): All packets.
 * - `status` (message): Counters and the latest frame's measurements.
 */
class STCDMA_API link_monitor : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_monitor>;

    /*!
     * \param connections Message connections into this block. It finishes when all
     *     their senders have.
     */
    static sptr make(int connections = 3);

    //! frames_detected, headers_valid, frames_lost, frames_mismatched,
    //! frames_of_other_cells, packets_valid, packets_failed, packets_recovered,
    //! bytes_valid, samples_searched, samples_crowded, swapped_iq and unknown_version.
    virtual counter_map counters() const = 0;

    //! A dictionary with the counters, the latest frame's measurements, evm_db,
    //! mean_snr_db, mean_interference_db, mean_cfo_hz, and a diagnosis that says why
    //! packets do not arrive.
    virtual pmt::pmt_t status() const = 0;
};

} // namespace gr::stcdma
