// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/air_folder.h"
#include "virtual_usrp/radio.h"

#include <condition_variable>
#include <mutex>
#include <optional>

namespace gr::stcdma::virtual_usrp {

/*!
 * What radios share: one time axis, in true seconds, and each other's transmissions.
 *
 * A named air reaches other processes, and its time is the wall clock's.
 *
 * The unnamed air holds the other radios of this process. Its time is paced by the
 * samples, as if the host were infinitely fast, so that results do not depend on the
 * machine's load: a receiver reads as far as the transmitters have written. Only when
 * they have long been idle does time follow the wall clock.
 *
 * Every call but named() needs the mutex.
 */
class air
{
public:
    //! The unnamed air if there is no name.
    static std::shared_ptr<air> named(const std::optional<std::string>& name);

    explicit air(const std::optional<std::string>& name);

    bool follows_wall_clock() const { return d_folder.has_value(); }
    //! The monotonic clock at time 0, in nanoseconds.
    int64_t epoch() const;

    double now();
    //! The time up to which receivers may read.
    double horizon();
    //! The time before which no sample needs a place in a transmitter's buffer.
    double played();
    //! Keeps idle time from running for a while, since more is likely to be sent.
    void note_activity() { d_last_activity = clock::now(); }

    std::shared_ptr<emission> add_transmitter(int channels);
    std::vector<std::shared_ptr<const emission>> transmitters();
    //! Whether a radio of this process has been tuned to receive, or else to transmit.
    bool anyone_uses(direction radio::*side) const;

    std::mutex mutex;
    std::condition_variable changed;
    std::vector<radio*> radios; //!< Those of this process.
    double first_transmission = HUGE_VAL;

private:
    using clock = std::chrono::steady_clock;

    double idle_pace(clock::time_point wall) const;
    double held_back(clock::time_point wall) const;

    std::optional<air_folder> d_folder;
    const clock::time_point d_epoch = clock::now();
    double d_now = 0;
    double d_idle_time = 0;
    clock::time_point d_last_look = d_epoch;
    clock::time_point d_last_activity = d_epoch;
};

} // namespace gr::stcdma::virtual_usrp
