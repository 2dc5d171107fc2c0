// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/reception.h"
#include "virtual_usrp/streamers.h"

#include <uhd/exception.hpp>

#include <algorithm>

namespace gr::stcdma::virtual_usrp {

namespace {
class virtual_rx_streamer final : public uhd::rx_streamer
{
public:
    virtual_rx_streamer(std::shared_ptr<station> owner, const uhd::stream_args_t& args)
        : d_owner(std::move(owner)), d_radio(d_owner->state), d_air(*d_owner->medium),
          d_channels(d_owner->open_stream(args, d_radio.rx, d_radio.tx)),
          d_integers(args.cpu_format == "sc16"), d_reception(d_radio)
    {
    }

    ~virtual_rx_streamer() override
    {
        const std::scoped_lock lock(d_air.mutex);
        d_radio.receiving = false;
        d_radio.rx.streaming_channels = 0;
    }

    size_t get_num_channels() const override { return d_channels.size(); }
    size_t get_max_num_samps() const override { return packet_samples; }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        const std::scoped_lock lock(d_air.mutex);
        const double now = d_air.now();
        d_radio.receiving = d_late = false;
        if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) {
            return;
        }
        if (command.stream_now && d_channels.size() > 1) {
            throw uhd::runtime_error(
                "two channels need a timed start, or they will not be aligned");
        }
        const double start = command.stream_now
                                 ? now
                                 : d_radio.to_air_time(command.time_spec.get_real_secs());
        d_late = start < now;
        d_radio.receiving = !d_late;
        d_radio.read_position = int64_t(sample_at(d_radio, d_radio.rx, now));
        d_first = std::llround(sample_at(d_radio, d_radio.rx, start));
        d_end = command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS
                    ? INT64_MAX
                    : d_first + int64_t(command.num_samps);
        d_started = start;
        d_air.note_activity();
    }

    size_t recv(const buffs_type& buffers,
                const size_t wanted,
                uhd::rx_metadata_t& metadata,
                const double timeout,
                const bool /*one_packet*/) override
    {
        std::unique_lock lock(d_air.mutex);
        metadata.reset();
        if (std::exchange(d_late, false)) {
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_LATE_COMMAND;
            return 0;
        }
        const auto deadline =
            std::chrono::steady_clock::now() + std::chrono::duration<double>(timeout);
        int count = 0;
        while ((count = readable(wanted)) <= 0) {
            if (wanted == 0 || std::chrono::steady_clock::now() >= deadline) {
                metadata.error_code = wanted == 0
                                          ? uhd::rx_metadata_t::ERROR_CODE_NONE
                                          : uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
                return 0;
            }
            d_air.changed.wait_for(lock, std::chrono::milliseconds(2));
        }
        const double time = time_of(d_radio, d_radio.rx, d_radio.read_position);
        metadata.has_time_spec = true;
        metadata.time_spec = d_radio.to_radio_time(time);
        if (d_radio.overflow.due(
                time - (anyone_transmits() ? d_air.first_transmission : d_started))) {
            d_radio.overflow.done();
            d_first = d_radio.read_position +
                      std::llround(d_radio.overflow.length * d_radio.rx.rate);
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
            return 0;
        }
        d_reception.render(d_air, d_samples.rows(), count);
        deliver(buffers, count);
        d_radio.read_position += count;
        metadata.end_of_burst = d_radio.read_position == d_end;
        d_radio.receiving = !metadata.end_of_burst;
        if (std::any_of(d_air.radios.begin(), d_air.radios.end(), [=](const radio* r) {
                return time < time_of(*r, r->tx, r->write_position);
            })) {
            d_air.note_activity();
        }
        d_air.changed.notify_all();
        return count;
    }

private:
    bool anyone_transmits() const
    {
        return std::any_of(d_air.radios.begin(), d_air.radios.end(),
                           [](const radio* r) { return r->tx.in_use; });
    }

    //! Samples before d_first pass unread: the wait for a timed start, or what an
    //! overflow lost.
    int readable(size_t wanted)
    {
        if (!d_radio.receiving) {
            return 0;
        }
        const int64_t limit =
            std::min(d_end, int64_t(sample_at(d_radio, d_radio.rx, d_air.horizon())));
        d_radio.read_position = std::max(d_radio.read_position, std::min(d_first, limit));
        const int64_t ready =
            d_radio.read_position < d_first ? 0 : limit - d_radio.read_position;
        const auto most = int64_t(std::min<size_t>(wanted, reception::max_samples));
        // Like hardware, it waits for a fair piece, except at the end of what there is.
        const bool worthwhile = ready >= std::min<int64_t>(most, 256) ||
                                limit == std::exchange(d_last_limit, limit);
        return worthwhile ? int(std::min(ready, most)) : 0;
    }

    void deliver(const buffs_type& buffers, int count) const
    {
        for (size_t port = 0; port < d_channels.size(); port++) {
            const cf* samples = d_samples[int(d_channels[port])];
            if (d_integers) {
                std::transform(floats(samples), floats(samples + count),
                               static_cast<int16_t*>(buffers[port]), [](float x) {
                                   return int16_t(std::lrint(x * full_scale));
                               });
            } else {
                std::copy_n(samples, count, static_cast<cf*>(buffers[port]));
            }
        }
    }

    std::shared_ptr<station> d_owner;
    radio& d_radio;
    air& d_air;
    std::vector<size_t> d_channels;
    bool d_integers;
    reception d_reception;
    planes d_samples{ channels, reception::max_samples };
    bool d_late = false;
    int64_t d_first = 0;
    int64_t d_end = 0;
    int64_t d_last_limit = 0;
    double d_started = 0;
};
} // namespace

uhd::rx_streamer::sptr make_rx_streamer(const std::shared_ptr<station>& owner,
                                        const uhd::stream_args_t& args)
{
    return std::make_shared<virtual_rx_streamer>(owner, args);
}

} // namespace gr::stcdma::virtual_usrp
