// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/header.h"
#include "mac/adaptation/mcs_table.h"
#include "mac/adaptation/outer_loop.h"
#include "mac/report/csi_report.h"

namespace gr::stcdma::mac {

//! What link adaptation may change.
struct adaptation {
    bool rate = true; //!< The MCS.
    //! Between the link's waveform and each rank of the adaptive one.
    bool streams = false;
    bool profile = false;
};

//! How one frame's packets are sent.
struct frame_mode {
    //! The mode that the configuration names.
    explicit frame_mode(const link_config& config);

    //! Each kind has its own outer loop. The last two are the adaptive waveform's.
    enum kind_id { open_loop, precoded, one_stream, two_streams, kinds } kind = open_loop;
    frame::frame_profile profile;
    int streams = 1;
    int precoding_weight = -1;
    std::array<coding::transport_format, 2> mcs; //!< For each stream.

    //! Data bits per chip at full load, without the header.
    double efficiency() const;
    //! Such as "scbt 16qam 3/4".
    std::string name() const;
};

//! Chooses the waveform, profile, rank and MCS that carry most, from one terminal's
//! reports.
class link_adaptation
{
public:
    //! Throws, naming the setting, if the configuration cannot be adapted so.
    link_adaptation(const link_config& config, const adaptation& adapts);

    const frame_mode& configured() const { return d_configured; }
    bool precodes() const { return d_precodes; }
    //! The profile that the link's own waveform has now.
    frame::frame_profile profile() const
    {
        return profile_of(*d_configured.profile.waveform);
    }
    bool wants_precodings() const { return d_adaptive != nullptr && d_adapts.rate; }

    //! Takes the report on a frame of this kind.
    void take_report(const csi_report& report, frame_mode::kind_id kind, double now);
    //! Takes the BLER of one stream's first transmissions in a frame of this kind.
    void take_bler(frame_mode::kind_id kind, int stream, double bler);

    //! The fastest mode that has `margin_db` to spare. It needs a report. With no
    //! streams, it is open loop.
    frame_mode choose(bool can_precode, double margin_db = 0, int most_streams = 2) const;
    //! The SINR to expect without precoding. It needs a report.
    double open_loop_sinr_db() const { return sinr_db(frame_mode::open_loop, 0); }
    //! The most robust mode, for a frame that holds only the control packet.
    frame_mode robust() const;

private:
    frame::frame_profile profile_of(const waveforms::descriptor& waveform) const;
    const precoding* precoding_of(frame_mode::kind_id kind) const;
    double sinr_db(frame_mode::kind_id kind, int stream) const;
    frame_mode mode_of(frame_mode::kind_id kind, double margin_db) const;
    void smooth(const csi_report& before, double elapsed);
    void choose_profile(const link_quality& quality);

    adaptation d_adapts;
    frame_mode d_configured;
    bool d_precodes;
    const waveforms::descriptor* d_open_loop;
    const waveforms::descriptor* d_adaptive = nullptr; // Null unless it may be sent.
    frame::profile_id d_profile;
    int d_rx_antennas;   // The terminal's. Over the air, its forecast tells them.
    csi_report d_report; // Smoothed.
    double d_reported_at = -HUGE_VAL;
    std::optional<double> d_sinr_bias[2]; // Smoothed, for open_loop and for precoded.
    outer_loop d_outer_loops[frame_mode::kinds][2]; // For each stream.
};

} // namespace gr::stcdma::mac
