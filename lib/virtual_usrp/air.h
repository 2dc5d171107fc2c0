// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/radio.h"

#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>

namespace gr::stcdma::virtual_usrp {

/*!
 * What the radios of a process share: one time axis, and each other's transmissions.
 *
 * Time is paced by the samples, so that results do not depend on the machine's load: a
 * receiver reads as far as the transmitters have written. Only when they have long been
 * idle does time follow the wall clock. Every call needs the mutex.
 */
class air
{
public:
    static std::shared_ptr<air> shared();

    double now();

    //! The time up to which receivers may read.
    double horizon();

    //! Keeps idle time from running for a while, since more is likely to be sent.
    void note_activity() { d_last_activity = clock::now(); }

    //! Drops the samples that every receiver has passed.
    void forget_the_past();

    std::mutex mutex;
    std::condition_variable changed;
    std::vector<radio*> radios;
    double first_transmission = HUGE_VAL;

private:
    using clock = std::chrono::steady_clock;

    double idle_pace(clock::time_point wall) const;

    double d_now = 0;
    double d_idle_time = 0;
    clock::time_point d_last_look = clock::now();
    clock::time_point d_last_activity = clock::now();
};

//! The air time of a sample in a radio's count.
inline double time_of(const radio& owner, const direction& side, int64_t sample)
{
    return double(sample) / (side.rate * owner.clock_ratio());
}
inline double sample_at(const radio& owner, const direction& side, double time)
{
    return time * side.rate * owner.clock_ratio();
}

} // namespace gr::stcdma::virtual_usrp
