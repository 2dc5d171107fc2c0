// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/frame_format.h"

#include <deque>

namespace gr::stcdma::link {

//! How packets are sent, which feedback may change from frame to frame.
struct transmission_mode {
    explicit transmission_mode(const link_config& config);
    transmission_mode() = default;

    int streams = 1;
    int precoding_weight = -1;
    transport_format formats[2];
};

//! Queues each user's packets, and decides which of them go in the next frame.
class frame_scheduler
{
public:
    explicit frame_scheduler(const link_config& config);

    void push(int user, bytes packet) { d_queues[user].push_back(std::move(packet)); }
    bytes pop(int user);
    int waiting(int user) const { return int(d_queues[user].size()); }
    int waiting() const;
    int users() const { return int(d_queues.size()); }

    /*!
     * The shortest frame that holds all that is waiting, or else the one that wastes
     * least. The packets stay queued. With none waiting, the frame is one slot of pilot
     * alone.
     */
    frame_header plan(const transmission_mode& mode) const;

private:
    struct share {
        int user, first_code, codes;
    };
    struct trial {
        frame_header header;
        int packets = 0;
        double payload = 0;
        double fill = 0; // The share of the room on its codes that packets take.
    };

    std::vector<share> share_codes() const;
    trial fill(const std::vector<share>& shares,
               const transmission_mode& mode,
               int slots) const;

    waveform_id d_waveform;
    int d_codes;
    int d_frame_slots;
    int d_stretched_slots;
    int d_code_symbols; // On one code in one slot.
    std::vector<std::deque<bytes>> d_queues;
};

} // namespace gr::stcdma::link
