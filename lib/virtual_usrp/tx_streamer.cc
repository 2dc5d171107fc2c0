// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/vector_ops.h"
#include "virtual_usrp/streamers.h"

#include <algorithm>

namespace gr::stcdma::virtual_usrp {

namespace {
constexpr int64_t buffered_samples = 1 << 19;
constexpr float lo_leakage = 1e-3F; // Of full scale.

class virtual_tx_streamer final : public uhd::tx_streamer
{
public:
    virtual_tx_streamer(std::shared_ptr<station> owner, const uhd::stream_args_t& args)
        : d_owner(std::move(owner)), d_radio(d_owner->state), d_air(*d_owner->medium),
          d_channels(d_owner->open_stream(args, d_radio.tx, d_radio.rx)),
          d_integers(args.cpu_format == "sc16")
    {
    }

    ~virtual_tx_streamer() override
    {
        const std::scoped_lock lock(d_air.mutex);
        d_radio.burst_open = false;
        d_radio.tx.streaming_channels = 0;
    }

    size_t get_num_channels() const override { return d_channels.size(); }
    size_t get_max_num_samps() const override { return packet_samples; }
    bool recv_async_msg(uhd::async_metadata_t& event, double timeout) override
    {
        return d_owner->next_event(event, timeout);
    }

    size_t send(const buffs_type& buffers,
                const size_t count,
                const uhd::tx_metadata_t& metadata,
                const double timeout) override
    {
        std::unique_lock lock(d_air.mutex);
        const auto deadline =
            std::chrono::steady_clock::now() + std::chrono::duration<double>(timeout);
        while (count > 0 && is_full()) {
            if (std::chrono::steady_clock::now() > deadline) {
                return 0;
            }
            d_air.changed.wait_for(lock, std::chrono::milliseconds(5));
        }
        if (metadata.start_of_burst || (!d_radio.burst_open && !d_late && count > 0)) {
            start_burst(metadata);
        }
        if (!d_late && count > 0) {
            transmit(buffers, int(count));
        }
        if (metadata.end_of_burst) {
            if (d_radio.burst_open) {
                post(uhd::async_metadata_t::EVENT_CODE_BURST_ACK);
            }
            d_radio.burst_open = d_late = false;
        }
        if (std::any_of(d_air.radios.begin(), d_air.radios.end(),
                        [](const radio* r) { return r->receiving; })) {
            d_air.note_activity();
        }
        d_air.changed.notify_all();
        return count;
    }

private:
    bool is_full()
    {
        d_air.forget_the_past();
        int64_t held = 0;
        for (const chunk& part : d_radio.sent) {
            held += part.end() - part.first;
        }
        return held > buffered_samples;
    }

    void post(uhd::async_metadata_t::event_code_t code)
    {
        constexpr size_t most_events = 1000;
        uhd::async_metadata_t event{};
        event.event_code = code;
        event.has_time_spec = true;
        event.time_spec = d_radio.to_radio_time(d_air.now());
        d_radio.events.push_back(event);
        if (d_radio.events.size() > most_events) {
            d_radio.events.pop_front();
        }
        d_owner->event_posted.notify_all();
    }

    void start_burst(const uhd::tx_metadata_t& metadata)
    {
        const auto earliest = std::max(
            d_radio.write_position, int64_t(sample_at(d_radio, d_radio.tx, d_air.now())));
        const int64_t wanted =
            metadata.has_time_spec
                ? std::llround(
                      sample_at(d_radio, d_radio.tx,
                                d_radio.to_air_time(metadata.time_spec.get_real_secs())))
                : earliest;
        d_late = wanted < earliest;
        d_radio.burst_open = !d_late;
        if (d_late) {
            post(uhd::async_metadata_t::EVENT_CODE_TIME_ERROR);
            return;
        }
        d_burst_start = d_radio.write_position = wanted;
    }

    cf read(const void* buffer, int i) const
    {
        if (!d_integers) {
            return static_cast<const cf*>(buffer)[i];
        }
        const int16_t* pair = static_cast<const int16_t*>(buffer) + 2 * i;
        return cf(pair[0], pair[1]) / full_scale;
    }

    void transmit(const buffs_type& buffers, int count)
    {
        const int64_t first = d_radio.write_position;
        const double start = time_of(d_radio, d_radio.tx, first);
        d_air.first_transmission = std::min(d_air.first_transmission, start);
        if (d_radio.underflow.due(start - d_air.first_transmission)) {
            d_radio.underflow.done();
            d_silent_until =
                first + std::llround(d_radio.underflow.length * d_radio.tx.rate);
            post(uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
        }
        const double settling = d_radio.settling * d_radio.tx.rate;
        chunk& part =
            d_radio.sent.emplace_back(chunk{ first, { cvec(count), cvec(count) } });
        for (size_t port = 0; port < d_channels.size(); port++) {
            const front_end& end = d_radio.tx.ends[d_channels[port]];
            cf* samples = part.samples[d_channels[port]].data();
            for (int i = 0; i < count; i++) {
                samples[i] =
                    first + i < d_silent_until ? cf() : convert(read(buffers[port], i));
            }
            add_lo_leakage(samples, count, first, end, d_radio.tx.rate, lo_leakage);
            for (int i = 0; i < count && double(first + i - d_burst_start) < settling;
                 i++) {
                const double progress = double(first + i - d_burst_start) / settling;
                samples[i] *= cf(std::polar(progress, pi * (1 - progress)));
            }
            const bool dead = int(d_channels[port]) == d_radio.dead_tx;
            dsp::scale(samples, samples,
                       dead ? cf()
                            : amplitude(end.gain + d_radio.hardware.gain_offset) *
                                  phasor(end.phase),
                       count);
        }
        d_radio.write_position += count;
    }

    std::shared_ptr<station> d_owner;
    radio& d_radio;
    air& d_air;
    std::vector<size_t> d_channels;
    bool d_integers;
    bool d_late = false;
    int64_t d_burst_start = 0;
    int64_t d_silent_until = 0;
};
} // namespace

uhd::tx_streamer::sptr make_tx_streamer(const std::shared_ptr<station>& owner,
                                        const uhd::stream_args_t& args)
{
    return std::make_shared<virtual_tx_streamer>(owner, args);
}

} // namespace gr::stcdma::virtual_usrp
