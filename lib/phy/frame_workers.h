// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/frame_receiver.h"
#include "phy/work_budget.h"
#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::stcdma::phy {

/*!
 * Threads that each equalize and decode whole frames. One thread hands the frames in, and
 * takes them out again in the same order. That thread counts among `options.threads`: it
 * decodes frames too, in place of waiting for one.
 */
class frame_workers
{
public:
    //! `on_done` is called from a worker whenever a frame is finished.
    frame_workers(const link_config& config,
                  const receiver_options& options,
                  std::function<void()> on_done);
    ~frame_workers();
    frame_workers(const frame_workers&) = delete;
    frame_workers& operator=(const frame_workers&) = delete;

    //! Frames that were submitted and not yet taken. There may be work_budget::lag of
    //! them.
    int pending() const { return int(d_submitted - d_taken); }

    //! begin() and add_slot() fill in the next frame, as for frame_receiver. The chips
    //! are copied.
    bool begin(const frame::frame_header& header);
    void add_slot(const planes& chips,
                  const dsp::channel_estimate& sounding,
                  double phase_diffusion);
    void submit(int64_t allowance);

    bool oldest_is_done() const;
    //! Finishes the oldest frame, and rethrows any exception from its decoding. The
    //! result lasts until the next call of any function here.
    const frame_decoder& take();

private:
    struct slot {
        planes chips{ 0, 0 };
        dsp::channel_estimate sounding;
        double phase_diffusion = 0;
    };
    struct job {
        job(const link_config& config, const receiver_options& options)
            : receiver(config, options, nullptr)
        {
        }
        frame_receiver receiver;
        std::vector<slot> slots;
        size_t filled = 0;
        int64_t allowance = 0;
        bool done = false;
        std::exception_ptr error;
    };
    job& job_of(uint64_t frame) const { return *d_jobs[frame % d_jobs.size()]; }
    //! Decodes the oldest frame that no thread has started. The lock is released
    //! meanwhile.
    void decode_next(std::unique_lock<std::mutex>& lock);
    void work();

    std::function<void()> d_on_done;
    // The pending jobs, and one that is being filled.
    std::vector<std::unique_ptr<job>> d_jobs;
    mutable std::mutex d_mutex;
    std::condition_variable d_waiting_job, d_finished_job;
    uint64_t d_submitted = 0, d_started = 0, d_taken = 0;
    bool d_stopping = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::stcdma::phy
