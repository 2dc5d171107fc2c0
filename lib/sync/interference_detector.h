// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_buffer.h"
#include "sync/air_probe.h"
#include "sync/channel_sounder.h"

namespace gr::stcdma::sync {

//! What a sounding holds beside the signal.
enum class noise_kind {
    white,
    unequal, //!< White, but stronger on one antenna.
    coloured //!< Correlated between chips or antennas.
};

/*!
 * Decides whether there is an interferer. The search and the tracker report what they
 * see, and take their defences from its state.
 *
 * | State | Reached by | Defence |
 * |---|---|---|
 * | clean | two white soundings, or two quiet search intervals | none |
 * | suspected | any hint, which may be false | a second search, behind the suppressor |
 * | present | a sounding that is not white | that, and each slot is whitened |
 *
 * A false hint costs time alone, since the search in the plain samples goes on as before.
 * Only `present` changes a slot. White Gaussian noise reaches it in under one of 10^6
 * soundings.
 */
class interference_detector
{
public:
    enum class state { clean, suspected, present };

    //! Unless the detector is `enabled`, the state stays clean.
    interference_detector(int antennas, bool enabled)
        : d_enabled(enabled), d_probe(antennas)
    {
    }

    bool enabled() const { return d_enabled; }
    bool clean() const { return d_state == state::clean; }
    bool present() const { return d_state == state::present; }

    //! Tests the sounding that `sounder` holds and that gave `result`. The signal's own
    //! echoes and the receiver's error in removing DC do not count as noise.
    static noise_kind
    classify(channel_sounder& sounder, const sounding_result& result, const dc_error& dc);
    //! Whether a sounding is so much stronger than the one before that a burst, or
    //! another frame, must have hit it.
    static bool was_hit(const sounding_result& before, const sounding_result& after);

    //! Takes a hint of interference: a failed candidate, a jump in power, or a burst.
    void suspect();
    //! Takes a hint from the spectrum of the air_probe::samples before sample `end`.
    //! True if something stands out, also while the defences are off.
    bool probe(const dsp::sample_buffer& samples, int64_t end);
    //! Takes whether the suppressor found anything to suppress in an interval of the
    //! search.
    void observe_interval(bool suppressed);
    //! Takes the noise of the soundings at the two ends of a segment.
    void observe_soundings(noise_kind before, noise_kind after);

private:
    bool d_enabled;
    air_probe d_probe;
    state d_state = state::clean;
    int d_quiet_intervals = 0;
};

} // namespace gr::stcdma::sync
