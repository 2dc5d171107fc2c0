// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/air_probe.h"

namespace gr::stcdma::sync {

/*!
 * Subtracts one steady tone, such as a spur or DC, for a fraction of a suppressor's work.
 *
 * It fits the tone's amplitude to each block of samples, and follows its frequency from
 * block to block. It holds only while what remains would pass for clean air: white in a
 * probe, and with no jump in power.
 */
class tone_canceller
{
public:
    static constexpr int block = 256; //!< Every count of samples is a multiple of this.

    explicit tone_canceller(int antennas);

    //! Tries for a tone within half a cycle per block of this frequency, in radians per
    //! sample. `scratch` has room for the samples.
    void lock(double frequency, const cf* const* in, cf* const* scratch, int count);
    void unlock() { d_locked = false; }

    //! False, with `out` undefined, unless it is locked and still holds.
    bool cancel(const cf* const* in, cf* const* out, int count);

private:
    struct powers {
        float tone = 0, rest = 0; //!< Per sample, summed over the antennas.
    };
    powers subtract(const cf* const* in, cf* const* out, int count);
    bool is_clean(const powers& found, const cf* const* rest, int count);

    int d_antennas;
    air_probe d_probe;
    cvec d_tone;
    double d_frequency = 0;
    float d_usual_rest = 0;
    unsigned d_calls = 0;
    bool d_locked = false;
};

} // namespace gr::stcdma::sync
