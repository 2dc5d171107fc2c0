// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::stcdma::mac {

/*!
 * Outer-loop link adaptation (OLLA): an offset to the reported SINR, which
 * acknowledgements steer until first transmissions meet a target BLER. So no waveform
 * needs a model of its own. See Sampath, Kumar and Holtzman, "On setting reverse link
 * target SIR in a CDMA system", VTC 1997.
 */
class outer_loop
{
public:
    double offset_db() const { return d_offset_db; }
    bool has_feedback() const { return d_updates > 0; }

    //! Takes one frame's BLER. `surplus_db` is the reported SINR less the top MCS's need.
    void update(double bler, double target_bler, double surplus_db)
    {
        // At the top MCS, success does not show how much more would work. And the offset
        // must be able to leave that MCS, however high the reports are.
        const double highest =
            std::clamp(-surplus_db, std::max(d_offset_db, 0.0), highest_db);
        const double lowest =
            std::min(lowest_db - std::max(surplus_db, 0.0), d_offset_db);
        // The first steps are larger, since a terminal in a cell gets few frames.
        const double step =
            step_db * (1 + first_boost / (1 + d_updates++ / boosted_updates));
        // Failures that go on are no fade, but show that the reports are wrong.
        d_failing_frames = bler > 2 * target_bler ? d_failing_frames + 1 : 0;
        const double haste = d_failing_frames > longest_fade ? 2 : 1;
        d_offset_db = std::clamp(d_offset_db + haste * step * (target_bler - bler),
                                 lowest, highest);
    }

    //! Lets a negative offset fade while its mode is unused, so that the mode is tried
    //! again.
    void rest(double seconds)
    {
        d_offset_db += std::clamp(-d_offset_db, 0.0, recovery_db_per_second * seconds);
    }

private:
    static constexpr double step_db = 0.5, lowest_db = -12, highest_db = 4;
    static constexpr double recovery_db_per_second = 0.1;
    static constexpr double first_boost = 1.5, boosted_updates = 8;
    static constexpr int longest_fade = 3; // In frames.
    double d_offset_db = 0, d_updates = 0;
    int d_failing_frames = 0;
};

} // namespace gr::stcdma::mac
