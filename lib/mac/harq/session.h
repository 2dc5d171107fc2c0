// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/random.h"
#include <utility>

namespace gr::stcdma::mac {

/*!
 * Tells the present conversation from any earlier one, so that nothing stale is taken.
 *
 * Each end draws a name, sends it in every frame, and echoes the other's. A session
 * starts when an end hears its own name echoed, which proves that the frame is newer than
 * the name. A name serves for one session only. Times are in seconds.
 */
class session
{
public:
    //! A silent peer gives way to another after `patience`.
    session(uint64_t seed, double patience)
        : d_random(seed), d_patience(patience), d_own(draw())
    {
    }

    void set_patience(double patience) { d_patience = patience; }

    enum class verdict {
        foreign,  //!< From someone else, or from long ago.
        greeting, //!< From an end that has not yet heard this one.
        ended,    //!< A greeting, in place of a peer that has gone.
        started,
        current
    };
    verdict hear(uint32_t sender, uint32_t echo, double now)
    {
        if (d_established && sender == d_peer && echo == d_own) {
            d_last_heard = now;
            return verdict::current;
        }
        if (d_established && now - d_last_heard < d_patience) {
            return verdict::foreign;
        }
        d_peer = sender;
        if (std::exchange(d_established, false)) {
            d_own = draw();
            return verdict::ended;
        }
        d_last_heard = now;
        d_established = echo == d_own;
        return d_established ? verdict::started : verdict::greeting;
    }

    bool established() const { return d_established; }
    uint32_t own() const { return d_own; }
    uint32_t peer() const { return d_peer; }
    //! The mark on this session's transport blocks in one direction.
    static uint32_t mark(uint32_t sender, uint32_t receiver)
    {
        return sender + 3 * receiver;
    }

private:
    uint32_t draw() { return uint32_t(d_random() % UINT32_MAX) + 1; } // 0 echoes nobody.

    dsp::random_source d_random;
    double d_patience;
    uint32_t d_own, d_peer = 0;
    bool d_established = false;
    double d_last_heard = 0;
};

} // namespace gr::stcdma::mac
