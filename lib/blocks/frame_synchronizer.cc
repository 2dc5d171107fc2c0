// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/scheduling.h"
#include "link/synchronizer.h"

#include <gnuradio/stcdma/frame_synchronizer.h>

#include <cmath>
#include <deque>

namespace gr::stcdma {

using namespace blocks;

namespace {
float decibels(double ratio) { return float(10 * std::log10(std::max(ratio, 1e-6))); }

class frame_synchronizer_impl final : public frame_synchronizer
{
public:
    explicit frame_synchronizer_impl(const link_config& config)
        : gr::block("frame_synchronizer",
                    complex_ports(config.rx_antennas),
                    complex_ports(config.rx_antennas)),
          d_sample_rate(config.sample_rate), d_kernel(config.cell, config.rx_antennas),
          d_slot(config.rx_antennas, link::synchronizer::max_slot_chips())
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(keys().frames);
        enlarge_buffers(*this);
        enlarge_input_buffers(*this);
    }

    bool start() override
    {
        wait_for_room(*this);
        return run_in_batches();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool busy =
            !d_starved || d_pending > 0 || (d_padding > 0 && input_exhausted(*this));
        std::fill(required.begin(), required.end(), busy ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int offered = *std::min_element(available.begin(), available.end());
        int consumed = 0;
        int produced = 0;
        while (produced < noutput_items) {
            if (d_pending > 0) {
                const int count = std::min(d_pending, noutput_items - produced);
                for (int port = 0; port < d_slot.count(); port++) {
                    std::copy_n(d_slot[port] + d_drained, count,
                                static_cast<cf*>(out[port]) + produced);
                }
                d_drained += count;
                d_pending -= count;
                produced += count;
            } else if (!d_starved) {
                produced +=
                    step(out, produced, noutput_items - produced >= d_slot.length());
            } else if (consumed < offered) {
                consumed += feed(in, consumed, offered);
            } else if (offered == 0 && d_padding > 0 && input_exhausted(*this)) {
                // A recording may end on a frame's last sample, with the filter still
                // short of input.
                d_padding -= d_kernel.push(nullptr, d_padding);
                d_starved = false;
            } else {
                break;
            }
        }
        consume_each(consumed);
        return produced;
    }

private:
    int feed(const gr_vector_const_void_star& in, int first, int end)
    {
        const cf* samples[max_rx_antennas];
        for (int port = 0; port < d_slot.count(); port++) {
            samples[port] = static_cast<const cf*>(in[port]) + first;
        }
        const int count = d_kernel.push(samples, end - first);
        get_tags_in_window(d_time_tags, 0, first, first + count, d_rx_time);
        for (const gr::tag_t& tag : d_time_tags) {
            if (pmt::is_tuple(tag.value) && pmt::length(tag.value) == 2 &&
                pmt::is_uint64(pmt::tuple_ref(tag.value, 0)) &&
                pmt::is_real(pmt::tuple_ref(tag.value, 1))) {
                d_times.push_back({ double(tag.offset),
                                    double(pmt::to_uint64(pmt::tuple_ref(tag.value, 0))) +
                                        pmt::to_double(pmt::tuple_ref(tag.value, 1)) });
            }
            if (d_times.size() > 64) {
                d_times.pop_front();
            }
        }
        d_starved = false;
        return count;
    }

    int step(const gr_vector_void_star& out, int produced, bool direct)
    {
        using event = link::synchronizer::event;
        cf* targets[max_rx_antennas];
        for (int port = 0; port < d_slot.count(); port++) {
            targets[port] =
                direct ? static_cast<cf*>(out[port]) + produced : d_slot[port];
        }
        const event happened = d_kernel.step(targets);
        d_starved = happened == event::needs_samples;
        if (happened == event::dropped) {
            message_port_pub(keys().frames, add_counters(pmt::make_dict()));
        }
        if (happened != event::slot) {
            return 0;
        }
        announce_slot(nitems_written(0) + produced);
        const int chips = link::slot_dimensions(d_kernel.header().waveform).chips;
        d_drained = 0;
        d_pending = direct ? 0 : chips;
        return direct ? chips : 0;
    }

    void announce_slot(uint64_t offset)
    {
        const link::frame_header& header = d_kernel.header();
        if (d_kernel.slot_index() == 0) {
            d_frame_tag = frame_tag(header);
            add_item_tag(0, offset, keys().frame, d_frame_tag);
        }
        pmt::pmt_t slot = channel_dict(d_kernel.tracker().mean_channel());
        if (d_kernel.slot_index() == header.slots - 1) {
            const pmt::pmt_t measured = measurements();
            slot = with(slot, { { "measured", measured } });
            const pmt::pmt_t frame = pmt::dict_update(
                measured, channel_dict(d_kernel.tracker().latest_channel()));
            message_port_pub(keys().frames, add_counters(frame));
        }
        add_item_tag(0, offset, keys().slot, slot);
    }

    pmt::pmt_t measurements() const
    {
        const link::frame_measurements m = d_kernel.tracker().measurements();
        std::vector<float> antenna_snr_db;
        std::transform(m.antenna_snr.begin(), m.antenna_snr.end(),
                       std::back_inserter(antenna_snr_db), decibels);
        auto stamp = d_times.begin();
        while (std::next(stamp) != d_times.end() && std::next(stamp)->sample <= m.start) {
            ++stamp;
        }
        return dict({ { "waveform", field(d_frame_tag, "waveform") },
                      { "sequence", field(d_frame_tag, "sequence") },
                      { "snr_db", real(decibels(m.snr)) },
                      { "antenna_snr_db",
                        pmt::init_f32vector(antenna_snr_db.size(), antenna_snr_db) },
                      { "cfo_hz", real(m.carrier_offset * d_sample_rate) },
                      { "clock_ppm", real(m.clock_offset * 1e6) },
                      { "frame_sample", integer(std::llround(m.start)) },
                      { "frame_time", real(stamp->time + (m.start - stamp->sample) /
                                                             d_sample_rate) } });
    }

    pmt::pmt_t add_counters(const pmt::pmt_t& message)
    {
        const link::sync_counters& counters = d_kernel.counters();
        if (counters.newer_version != d_reported_version) {
            d_reported_version = counters.newer_version;
            d_logger->warn(
                "a frame has format version {}, and this release reads version {}",
                counters.newer_version, link::format_version);
        }
        return with(message,
                    { { "frames_detected", integer(int64_t(counters.frames_detected)) },
                      { "headers_valid", integer(int64_t(counters.headers_valid)) },
                      { "frames_lost", integer(int64_t(counters.frames_lost)) },
                      { "unknown_version", integer(counters.newer_version) } });
    }

    struct time_stamp {
        double sample, time;
    };

    double d_sample_rate;
    link::synchronizer d_kernel;
    planes d_slot;
    int d_drained = 0;
    int d_pending = 0;
    bool d_starved = true;
    int d_padding = 256;
    int d_reported_version = 0;
    pmt::pmt_t d_frame_tag;
    pmt::pmt_t d_rx_time = pmt::intern("rx_time");
    std::vector<gr::tag_t> d_time_tags;
    std::deque<time_stamp> d_times{ { 0, 0 } };
};
} // namespace

frame_synchronizer::sptr frame_synchronizer::make(const link_config& config)
{
    config.validate();
    return gnuradio::make_block_sptr<frame_synchronizer_impl>(config);
}

} // namespace gr::stcdma
