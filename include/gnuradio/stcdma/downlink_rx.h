// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/hier_block2.h>
#include <gnuradio/stcdma/counters.h>
#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief The whole receiver: samples in, packets out.
 *
 * It does the work of frame_synchronizer, the blocks of each waveform, packet_decoder,
 * link_monitor and feedback_reporter. It needs only the cell, sample rate and number of
 * antennas, and has no level or threshold to set.
 *
 * Inputs:
 * - `antenna`: Samples from a radio or channel, at two per chip and any scale.
 *
 * Outputs:
 * - `packets` (message): PDUs whose CRC held, with user, snr_db, cfo_hz and frame_time.
 * - `status` (message): Counters and the latest frame's measurements.
 * - `feedback` (message): Reports for the transmitter.
 * - `symbols` (message): Some of the user's equalized symbols in each frame, for a
 *   constellation display. The metadata has the frame's waveform, sequence, modulation
 *   and code_rate.
 */
class STCDMA_API downlink_rx : virtual public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<downlink_rx>;

    /*!
     * \param config The link_config that all blocks of the link share.
     * \param user The user whose packets are decoded, from 0, or -1 for all.
     * \param receiver A receiver of the configuration's waveform, also used for any
     *     other that has it. Empty picks the best.
     * \param passes Passes of the iterative receiver after its first, 0 to 16.
     * \param any_waveform Also decode frames of the other waveforms, with their best
     *     receivers.
     * \param suppression Null, notch and blank interference. Turn it off only to see what
     *     that gains.
     * \param threads That equalize and decode, 1 to 4, the block's own among them. The
     *     packets and their order are the same.
     * \param work_budget Scales the bound on the work that failing packets may take. 0
     *     lifts it.
     * \param scrambler How hsdpa's receivers treat it: random or deterministic.
     * \param forgetting As for chip_equalizer, with the receiver rls.
     * \param real_time Whether to give up on weak packets when the input backs up, so
     * that a radio does not overflow: yes, no or auto. auto is yes behind a USRP, unless
     *     work_budget is 0. Choose yes behind any other radio.
     */
    static sptr make(const link_config& config,
                     int user = -1,
                     const std::string& receiver = "",
                     int passes = 4,
                     bool any_waveform = true,
                     bool suppression = true,
                     int threads = 1,
                     double work_budget = 1,
                     const std::string& scrambler = "random",
                     double forgetting = 0,
                     const std::string& real_time = "auto");

    //! frames_detected, headers_valid, frames_lost, frames_mismatched,
    //! frames_of_other_cells, packets_valid, packets_failed, packets_recovered,
    //! packets_over_budget, packets_shed, bytes_valid, samples_searched, samples_crowded,
    //! swapped_iq and unknown_version.
    virtual counter_map counters() const = 0;

    //! A dictionary with the counters, the latest frame's measurements, evm_db,
    //! mean_snr_db, mean_interference_db, mean_cfo_hz, and a diagnosis that says why
    //! packets do not arrive.
    virtual pmt::pmt_t status() const = 0;
};

} // namespace gr::stcdma
