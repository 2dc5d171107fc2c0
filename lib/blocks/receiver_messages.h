// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/messages.h"
#include "mac/report/csi_meter.h"
#include "phy/diagnosis.h"
#include "phy/frame_decoder.h"
#include <gnuradio/stcdma/counters.h>

namespace gr::stcdma {

// What downlink_rx and the unfolded receiver's blocks both publish.

//! Publishes the valid packets on `packets`, and returns the frame's packet counts, with
//! the whole frame's description under `decoded`.
pmt::pmt_t publish_packets(gr::basic_block& block,
                           const phy::frame_decoder& decoder,
                           const pmt::pmt_t& measured);

//! Says once for each cause that packets fail for want of computing.
struct loss_warnings {
    //! Takes the result of publish_packets().
    void check(gr::logger& logger, const pmt::pmt_t& counts);
    bool warned_of_budget = false, warned_of_shedding = false;
};

//! Publishes some of a user's symbols in one slot on `symbols`.
void publish_symbols(gr::basic_block& block,
                     const frame::frame_header& header,
                     int user,
                     const cf* symbols);

//! Publishes the report on a `frames` message on `feedback`.
void publish_report(gr::basic_block& block,
                    const link_config& config,
                    mac::csi_meter& meter,
                    const pmt::pmt_t& frame);

//! Sums a receiver's messages, and publishes the result on `status`. Any thread may read
//! it.
class link_status
{
public:
    //! `receiver` is the name that the block was given, if any.
    explicit link_status(gr::basic_block& block, const std::string& receiver = "");

    //! Takes a `frames` message, or a frame's packet counts.
    void add(const pmt::pmt_t& message, bool publish = true);
    counter_map counters() const;
    pmt::pmt_t status() const;

private:
    gr::basic_block& d_block;
    std::string d_own_receiver;
    mutable std::mutex d_mutex;
    counter_map d_counters;
    pmt::pmt_t d_latest = pmt::make_dict();
    phy::signal_quality d_quality;
    pmt::pmt_t d_decoded = pmt::PMT_NIL;
    double d_evm_db = NAN; // From the latest frame that held packets.
};

} // namespace gr::stcdma
