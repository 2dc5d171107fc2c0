// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/frame_workers.h"
#include <utility>

namespace gr::stcdma::phy {

frame_workers::frame_workers(const link_config& config,
                             const receiver_options& options,
                             std::function<void()> on_done)
    : d_on_done(std::move(on_done))
{
    for (int i = 0; i <= work_budget::lag; i++) {
        d_jobs.push_back(std::make_unique<job>(config, options));
    }
    for (int i = 1; i < options.threads; i++) {
        d_threads.emplace_back([this] { work(); });
    }
}

frame_workers::~frame_workers()
{
    {
        const std::scoped_lock lock(d_mutex);
        d_stopping = true;
    }
    d_waiting_job.notify_all();
    for (std::thread& thread : d_threads) {
        thread.join();
    }
}

bool frame_workers::begin(const frame::frame_header& header)
{
    job& next = job_of(d_submitted);
    next.filled = 0;
    return next.receiver.begin(header);
}

void frame_workers::add_slot(const planes& chips,
                             const dsp::channel_estimate& sounding,
                             double phase_diffusion)
{
    job& next = job_of(d_submitted);
    const int count = next.receiver.decoder().header().profile.slot_chips;
    next.slots.resize(std::max(next.slots.size(), next.filled + 1));
    slot& copy = next.slots[next.filled++];
    if (copy.chips.length() != count) {
        copy.chips = planes(chips.count(), count);
    }
    for (int antenna = 0; antenna < chips.count(); antenna++) {
        std::copy_n(chips[antenna], count, copy.chips[antenna]);
    }
    copy.sounding = sounding;
    copy.phase_diffusion = phase_diffusion;
}

void frame_workers::submit(int64_t allowance)
{
    {
        const std::scoped_lock lock(d_mutex);
        job& next = job_of(d_submitted++);
        next.allowance = allowance;
        next.done = false;
    }
    d_waiting_job.notify_one();
}

bool frame_workers::oldest_is_done() const
{
    const std::scoped_lock lock(d_mutex);
    return pending() > 0 && job_of(d_taken).done;
}

const frame_decoder& frame_workers::take()
{
    std::unique_lock lock(d_mutex);
    job& oldest = job_of(d_taken++);
    while (!oldest.done && d_started < d_submitted) {
        decode_next(lock);
    }
    d_finished_job.wait(lock, [&] { return oldest.done; });
    if (oldest.error) {
        std::rethrow_exception(std::exchange(oldest.error, nullptr));
    }
    return oldest.receiver.decoder();
}

void frame_workers::decode_next(std::unique_lock<std::mutex>& lock)
{
    job& own = job_of(d_started++);
    lock.unlock();
    try {
        for (size_t i = 0; i < own.filled; i++) {
            slot& next = own.slots[i];
            own.receiver.add_slot(next.chips.rows(), next.sounding, next.phase_diffusion);
        }
        own.receiver.decode(own.allowance);
    } catch (const std::exception&) {
        own.error = std::current_exception();
    }
    lock.lock();
    own.done = true;
}

void frame_workers::work()
{
    std::unique_lock lock(d_mutex);
    while (true) {
        d_waiting_job.wait(lock, [&] { return d_stopping || d_started < d_submitted; });
        if (d_stopping) {
            return;
        }
        decode_next(lock);
        lock.unlock();
        d_finished_job.notify_one();
        d_on_done();
        lock.lock();
    }
}

} // namespace gr::stcdma::phy
