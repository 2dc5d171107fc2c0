// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/reception.h"
#include "virtual_usrp/streamers.h"

#include <uhd/exception.hpp>
#include <uhd/utils/log.hpp>
#include <utility>

#include <thread>

namespace gr::stcdma::virtual_usrp {

namespace {

using metadata_t = uhd::rx_metadata_t;
using wall_clock = std::chrono::steady_clock;

// After an overflow, UHD starts two channels again this many seconds ahead.
constexpr double restart_time = 0.01;

class virtual_rx_streamer final : public virtual_streamer<uhd::rx_streamer>
{
public:
    virtual_rx_streamer(std::shared_ptr<station> owner, const uhd::stream_args_t& args)
        : virtual_streamer(std::move(owner), args, &radio::rx, &radio::tx),
          d_position(d_radio.rx.position),
          d_reception(d_radio, carried_channels(d_channels))
    {
    }

    ~virtual_rx_streamer() override
    {
        const std::scoped_lock lock(d_air.mutex);
        d_radio.receiving = false;
        d_radio.rx.streaming_channels = 0;
    }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        const std::scoped_lock lock(d_air.mutex);
        d_radio.check_cable();
        const double now = d_air.now();
        d_radio.receiving = d_late = false;
        if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) {
            return;
        }
        if (command.stream_now && d_channels.size() > 1) {
            throw uhd::runtime_error(
                "two channels need a timed start, or they will not be aligned");
        }
        d_started = command.stream_now
                        ? now
                        : d_radio.to_air_time(command.time_spec.get_real_secs());
        d_late = d_started < now;
        d_radio.receiving = !d_late;
        d_position = sample_at(now);
        d_first = std::llround(d_radio.sample_at(d_radio.rx, d_started));
        d_end = command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS
                    ? INT64_MAX
                    : d_first + int64_t(command.num_samps);
        d_gap = {};
        d_air.note_activity();
    }

    size_t recv(const buffs_type& buffers,
                const size_t wanted,
                metadata_t& metadata,
                const double timeout,
                const bool one_packet) override
    {
        std::unique_lock lock(d_air.mutex);
        metadata.reset();
        const double elapsed = d_radio.receiving ? read_time() - d_started : 0;
        d_radio.check_cable(elapsed);
        if (elapsed > d_radio.stall) {
            lock.unlock();
            std::this_thread::sleep_for(std::chrono::duration<double>(timeout));
            metadata.error_code = metadata_t::ERROR_CODE_TIMEOUT;
            return 0;
        }
        if (std::exchange(d_late, false)) {
            metadata.error_code = metadata_t::ERROR_CODE_LATE_COMMAND;
            return 0;
        }
        const size_t most = one_packet ? std::min(wanted, get_max_num_samps()) : wanted;
        size_t done = 0;
        while (done < most) {
            // Time that is paced by the samples may stand still for long.
            const bool patient = done == 0 || d_air.follows_wall_clock();
            const int count = wait_for_samples(lock, most - done, patient ? timeout : 0);
            const bool at_gap = count > 0 && reached_gap();
            if (done == 0 && count > 0) {
                metadata.has_time_spec = true;
                metadata.time_spec = d_radio.to_radio_time(read_time());
            }
            if (count == 0 || at_gap) {
                metadata.error_code = done > 0 ? metadata_t::ERROR_CODE_NONE
                                      : at_gap ? skip_gap()
                                               : metadata_t::ERROR_CODE_TIMEOUT;
                break;
            }
            const int taken = int(std::min<int64_t>(count, d_gap.first - d_position));
            claim(taken);
            metadata.end_of_burst = !d_radio.receiving;
            lock.unlock();
            deliver(buffers, done, taken);
            lock.lock();
            done += taken;
        }
        return done;
    }

private:
    //! Samples that an overflow will lose.
    struct gap {
        int64_t first = INT64_MAX;
        int64_t length = 0;
    };

    int64_t sample_at(double time) const
    {
        return int64_t(d_radio.sample_at(d_radio.rx, time));
    }
    double read_time() const { return d_radio.time_of(d_radio.rx, d_position); }

    //! Returns how many samples can be read, which is none after a time-out.
    int
    wait_for_samples(std::unique_lock<std::mutex>& lock, size_t wanted, double timeout)
    {
        const auto deadline = wall_clock::now() + std::chrono::duration<double>(timeout);
        const auto most = int64_t(std::min<size_t>(wanted, reception::max_samples));
        for (int64_t last_limit = -1;;) {
            const int64_t limit = std::min(d_end, sample_at(d_air.horizon()));
            int64_t ready = 0;
            if (d_radio.receiving) {
                // Samples before d_first pass unread.
                d_position = std::max(d_position, std::min(d_first, limit));
                ready = d_position < d_first ? 0 : limit - d_position;
            }
            // Like hardware, it waits for a packet, except at the end of what there is.
            const bool expired = wall_clock::now() >= deadline;
            if (ready >= std::min<int64_t>(most, d_radio.hardware.packet_samples) ||
                expired || (ready > 0 && limit == last_limit)) {
                return int(std::clamp<int64_t>(ready, 0, most));
            }
            last_limit = limit;
            d_air.changed.wait_for(lock, std::chrono::milliseconds(1));
        }
    }

    //! Plans any overflow that is due, and tells whether its gap starts here.
    bool reached_gap()
    {
        if (d_gap.length > 0) {
            return d_position >= d_gap.first;
        }
        const bool from_transmission =
            !d_air.follows_wall_clock() && d_air.anyone_uses(&radio::tx);
        const double elapsed =
            read_time() - (from_transmission ? d_air.first_transmission : d_started);
        const int64_t depth = d_radio.buffer_depth(d_radio.rx);
        int64_t unread =
            d_air.follows_wall_clock() ? sample_at(d_air.horizon()) - d_position : 0;
        if (d_radio.rx_pause.strikes(elapsed)) {
            unread += sample_at(d_radio.rx_pause.length);
        }
        if (d_radio.overflow.strikes(elapsed)) {
            d_gap = { d_position,
                      std::max<int64_t>(sample_at(d_radio.overflow.length), 1) };
        } else if (unread > depth) {
            d_gap = { d_position + depth, unread - depth + sample_at(restart_time) };
        }
        return d_position >= d_gap.first;
    }

    metadata_t::error_code_t skip_gap()
    {
        d_first = d_position + std::exchange(d_gap, {}).length;
        UHD_LOG_FASTPATH("O");
        return metadata_t::ERROR_CODE_OVERFLOW;
    }

    void claim(int count)
    {
        const bool alone = !d_air.follows_wall_clock() && !d_air.anyone_uses(&radio::tx);
        if (alone && !std::exchange(d_warned, true)) {
            UHD_LOG_WARNING("VIRTUAL",
                            "nothing can reach this virtual radio: give it and the "
                            "transmitter the same air=NAME");
        }
        if (std::any_of(d_air.radios.begin(), d_air.radios.end(), [this](const radio* r) {
                return read_time() < r->time_of(r->tx, r->tx.position);
            })) {
            d_air.note_activity();
        }
        d_reception.prepare(d_air);
        d_position += count;
        d_radio.receiving = d_position < d_end;
        d_air.changed.notify_all();
    }

    void deliver(const buffs_type& buffers, size_t offset, int count)
    {
        d_reception.render(d_samples.rows(), count);
        for (size_t port = 0; port < d_channels.size(); port++) {
            int16_t* integers = d_integers
                                    ? static_cast<int16_t*>(buffers[port]) + 2 * offset
                                    : d_converted.data();
            to_integers(integers, d_samples[int(d_channels[port])], count);
            if (!d_integers) {
                from_integers(static_cast<cf*>(buffers[port]) + offset, integers, count);
            }
        }
    }

    int64_t& d_position;
    reception d_reception;
    planes d_samples{ max_channels, reception::max_samples };
    std::vector<int16_t> d_converted =
        std::vector<int16_t>(size_t(2) * reception::max_samples);
    bool d_late = false;
    bool d_warned = false;
    int64_t d_first = 0;
    int64_t d_end = 0;
    gap d_gap;
    double d_started = 0;
};

} // namespace

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<station>& owner,
                                        const uhd::stream_args_t& args)
{
    return std::make_shared<virtual_rx_streamer>(owner, args);
}

} // namespace gr::stcdma::virtual_usrp
