// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/arq_sender.h"

namespace gr::stcdma::mac {

//! What a two-way link may change by itself.
struct adaptation {
    bool rate = true; //!< The modulation and code rate.
    bool streams =
        false; //!< Between the waveform, and one or two streams of the adaptive one.
    bool profile = false;
};

//! How one frame's blocks are sent.
struct frame_mode {
    //! Each has its own correction of the SINR.
    enum kind_id { open_loop, precoded, one_stream, two_streams, kinds } kind;
    frame::frame_profile profile;
    transmission_mode transmission;

    //! Data bits per chip at full load, without the header.
    double efficiency() const;
};

/*!
 * Chooses the mode that carries most, from the peer's reports.
 *
 * An outer loop corrects each reported SINR until the acknowledgements show the wanted
 * share of first transmissions failing. So no waveform needs a model of its own.
 */
class rate_adapter
{
public:
    //! Throws, naming the setting, if the configuration cannot be adapted so.
    rate_adapter(const link_config& config, const adaptation& adapts);

    bool precodes() const { return d_precodes; }
    //! That of the link's own waveform, as it is chosen now.
    frame::frame_profile profile() const { return profile_of(*d_own.waveform); }
    bool wants_streams() const { return d_adaptive != nullptr && d_adapts.rate; }
    bool has_report() const { return d_quality.has_value(); }

    //! The report on a frame of this kind.
    void report(const link_quality& quality, frame_mode::kind_id kind, double now);
    //! The share of a stream's blocks that failed in such a frame, at the chosen format.
    void correct(frame_mode::kind_id kind, int stream, double failed);

    //! The fastest mode with `margin_db` to spare. It needs a report.
    frame_mode choose(bool can_precode, double margin_db) const;
    //! The same with one stream.
    frame_mode choose_single(bool can_precode, double margin_db) const;
    //! The most robust, for a frame without blocks.
    frame_mode basic() const;

private:
    frame::frame_profile profile_of(const waveforms::descriptor& waveform) const;
    frame_mode mode_of(frame_mode::kind_id kind, double margin_db) const;
    void choose_profile();

    link_config d_config;
    adaptation d_adapts;
    frame::frame_profile d_own;
    bool d_precodes;
    const waveforms::descriptor* d_open_loop;
    const waveforms::descriptor* d_adaptive = nullptr; // Null unless it may be sent.
    frame::profile_id d_profile;
    std::optional<link_quality> d_quality; // Smoothed.
    double d_reported_at = 0;
    //! Of the measured SINR over the promised one, for the first two kinds.
    std::optional<double> d_bias[2];
    double d_correction[frame_mode::kinds][2] = {};
};

} // namespace gr::stcdma::mac
