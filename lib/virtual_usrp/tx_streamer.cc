// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/converters.h"
#include "virtual_usrp/streamers.h"

#include <optional>
#include <uhd/utils/log.hpp>
#include <utility>

#include <thread>

namespace gr::stcdma::virtual_usrp {

namespace {

using event_t = uhd::async_metadata_t;
using wall_clock = std::chrono::steady_clock;

constexpr float lo_leakage = 1e-3F; // Of full scale.

/*!
 * It follows the FPGA's new_tx_control.v, with UHD's policy of next_packet. Inside a
 * burst the packets follow each other whatever their times. After an error, and between
 * bursts, each packet waits for its own time, or is dropped and reported if that has
 * passed.
 */
class virtual_tx_streamer final : public virtual_streamer<uhd::tx_streamer>
{
public:
    virtual_tx_streamer(std::shared_ptr<station> owner, const uhd::stream_args_t& args)
        : virtual_streamer(std::move(owner), args, &radio::tx, &radio::rx),
          d_position(d_radio.tx.position)
    {
    }

    ~virtual_tx_streamer() override
    {
        const std::scoped_lock lock(d_air.mutex);
        d_radio.burst_open = false;
        d_radio.tx.streaming_channels = 0;
    }

    bool recv_async_msg(event_t& event, double timeout) override
    {
        return d_owner->next_event(event, timeout);
    }

    size_t send(const buffs_type& buffers,
                const size_t count,
                const uhd::tx_metadata_t& metadata,
                const double timeout) override
    {
        std::unique_lock lock(d_air.mutex);
        const double elapsed =
            d_radio.time_of(d_radio.tx, d_position) - d_air.first_transmission;
        d_radio.check_cable(elapsed);
        if (elapsed > d_radio.stall) {
            lock.unlock();
            std::this_thread::sleep_for(std::chrono::duration<double>(timeout));
            return 0;
        }
        std::optional<double> time;
        if (metadata.has_time_spec) {
            time = metadata.time_spec.get_real_secs();
        }
        if (count == 0 && metadata.start_of_burst) {
            d_kept_time = time; // UHD keeps it for the first samples.
            return 0;
        }
        if (count > 0) {
            time = time ? time : d_kept_time;
            d_kept_time.reset();
        }
        size_t done = 0;
        while (done < count) {
            const auto length = int(std::min(count - done, get_max_num_samps()));
            if (!wait_for_room(lock, length, timeout)) {
                return done;
            }
            if (admit(time, done)) {
                transmit(buffers, done, length);
            }
            done += length;
            d_radio.last_send = wall_clock::now();
            d_air.changed.notify_all();
        }
        if (metadata.end_of_burst && std::exchange(d_radio.burst_open, false)) {
            post(event_t::EVENT_CODE_BURST_ACK, d_position);
        }
        if (std::any_of(d_air.radios.begin(), d_air.radios.end(),
                        [](const radio* r) { return r->receiving; })) {
            d_air.note_activity();
        }
        d_air.changed.notify_all();
        return count;
    }

private:
    int64_t sample_at(double time) const
    {
        return int64_t(d_radio.sample_at(d_radio.tx, time));
    }

    bool wait_for_room(std::unique_lock<std::mutex>& lock, int count, double timeout)
    {
        const auto deadline = wall_clock::now() + std::chrono::duration<double>(timeout);
        while (d_radio.sent->samples_from(sample_at(d_air.played())) + count >
               d_radio.buffer_depth(d_radio.tx)) {
            if (wall_clock::now() > deadline) {
                return false;
            }
            d_radio.last_send = wall_clock::now();
            d_radio.busy = d_radio.busy || d_bursts == 1;
            d_air.changed.wait_for(lock, std::chrono::microseconds(500));
        }
        return true;
    }

    //! Each channel reports for itself.
    void post(event_t::event_code_t code, int64_t sample)
    {
        constexpr size_t most_events = 1000;
        if (code != event_t::EVENT_CODE_BURST_ACK) {
            UHD_LOG_FASTPATH(code == event_t::EVENT_CODE_TIME_ERROR  ? "L"
                             : code == event_t::EVENT_CODE_UNDERFLOW ? "U"
                                                                     : "S");
        }
        for (size_t port = 0; port < d_channels.size(); port++) {
            event_t event{};
            event.channel = port;
            event.event_code = code;
            event.has_time_spec = true;
            event.time_spec = d_radio.to_radio_time(d_radio.time_of(d_radio.tx, sample));
            d_radio.events.push_back(event);
            if (d_radio.events.size() > most_events) {
                d_radio.events.pop_front();
            }
        }
        d_owner->event_posted.notify_all();
    }

    //! Applies the faults that are due. False if the packet is lost on its way.
    bool survives_faults()
    {
        const double elapsed =
            d_radio.time_of(d_radio.tx, d_position) - d_air.first_transmission;
        if (d_radio.underflow.strikes(elapsed)) {
            d_stalled_until = d_position + sample_at(d_radio.underflow.length);
        }
        if (d_radio.tx_pause.strikes(elapsed)) {
            d_stalled_until = d_position + sample_at(d_radio.tx_pause.length) -
                              d_radio.buffer_depth(d_radio.tx);
        }
        if (d_radio.lost_packet.strikes(elapsed)) {
            post(event_t::EVENT_CODE_SEQ_ERROR_IN_BURST, d_position);
            return d_radio.burst_open = false;
        }
        return true;
    }

    //! Finds the place of the packet that starts `offset` samples after `time`, the radio
    //! time in the metadata. False if it is dropped.
    bool admit(std::optional<double> time, size_t offset)
    {
        if (d_radio.burst_open && !survives_faults()) {
            return false;
        }
        const int64_t arrival = std::max(sample_at(d_air.now()), d_stalled_until);
        if (d_radio.burst_open) {
            if (arrival > d_position) {
                post(event_t::EVENT_CODE_UNDERFLOW, d_position);
                d_radio.burst_open = false;
            }
            return d_radio.burst_open;
        }
        const int64_t earliest = std::max(d_position, arrival);
        const int64_t wanted = time ? std::llround(d_radio.sample_at(
                                          d_radio.tx, d_radio.to_air_time(*time))) +
                                          int64_t(offset)
                                    : earliest;
        if (wanted < earliest) {
            post(event_t::EVENT_CODE_TIME_ERROR, earliest);
            return false;
        }
        start_burst(wanted);
        return true;
    }

    void start_burst(int64_t first)
    {
        constexpr double close_gap = 5e-3;
        const bool is_first = d_bursts++ == 0;
        if (is_first && !d_air.follows_wall_clock() && !d_air.anyone_uses(&radio::rx)) {
            UHD_LOG_WARNING("VIRTUAL",
                            "nothing can hear this virtual radio: give it and the "
                            "receiver the same air=NAME");
        }
        d_radio.busy = !is_first && first - d_position < sample_at(close_gap);
        d_radio.burst_open = true;
        d_burst_start = d_position = first;
        d_air.first_transmission =
            std::min(d_air.first_transmission, d_radio.time_of(d_radio.tx, first));
    }

    //! The amplifier comes up from nothing while its phase swings by half a cycle.
    void distort_start(cf* samples, int count) const
    {
        const double settling = d_radio.settling * d_radio.tx.rate;
        const int64_t age = d_position - d_burst_start;
        for (int i = 0; i < count && double(age + i) < settling; i++) {
            const double progress = double(age + i) / settling;
            samples[i] *= cf(std::polar(progress, pi * (1 - progress)));
        }
    }

    void transmit(const buffs_type& buffers, size_t offset, int count)
    {
        const direction& side = d_radio.tx;
        cf gains[max_channels] = {};
        for (size_t port = 0; port < d_channels.size(); port++) {
            const auto channel = int(d_channels[port]);
            const front_end& end = side.ends[channel];
            cf* samples = d_packet[channel];
            int16_t converted[2 * emission::max_packet];
            if (!d_integers) {
                to_integers(converted, static_cast<const cf*>(buffers[port]) + offset,
                            count);
            }
            from_integers(samples,
                          d_integers
                              ? static_cast<const int16_t*>(buffers[port]) + 2 * offset
                              : converted,
                          count);
            if (cic_droop::applies(d_radio.ratio(side))) {
                d_droop[channel].filter(samples, count);
            }
            add_lo_leakage(samples, count, d_position, -end.shift / side.rate,
                           lo_leakage * phasor(end.phase));
            distort_start(samples, count);
            shift_frequency(samples, count, d_position,
                            d_radio.board_offset(side, channel));
            if (channel != d_radio.dead_tx) {
                gains[channel] = amplitude(end.gain + d_radio.hardware.gain_offset) *
                                 phasor(end.phase);
            }
        }
        const double ratio = d_radio.clock_ratio();
        d_radio.sent->set_carrier({ d_air.epoch(), side.rate * ratio,
                                    side.ends[d_channels[0]].centre() * ratio,
                                    d_radio.tx_skew });
        d_radio.sent->write(d_position, d_packet.rows(), count, gains);
        d_position += count;
    }

    int64_t& d_position;
    std::optional<double> d_kept_time;
    int64_t d_bursts = 0;
    int64_t d_burst_start = 0;
    int64_t d_stalled_until = 0; // No packet reaches the radio before this sample.
    planes d_packet{ max_channels, emission::max_packet };
    cic_droop d_droop[max_channels];
};

} // namespace

uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<station>& owner,
                                        const uhd::stream_args_t& args)
{
    return std::make_shared<virtual_tx_streamer>(owner, args);
}

} // namespace gr::stcdma::virtual_usrp
