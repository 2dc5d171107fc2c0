// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/slot_chains.h"
#include "link/synchronizer.h"

#include <gnuradio/stcdma/frame_synchronizer.h>

#include <cmath>
#include <deque>

namespace gr::stcdma {

using namespace blocks;

namespace {
constexpr int padding = 256; // Samples of silence after the end of the input.

float decibels(double ratio) { return float(10 * std::log10(std::max(ratio, 1e-6))); }

class frame_synchronizer_impl final : public frame_synchronizer, public hostable_block
{
public:
    frame_synchronizer_impl(const link_config& config, std::vector<chain> chains)
        : gr::block(chains.empty() ? "frame_synchronizer" : "receiver",
                    complex_ports(config.rx_antennas),
                    complex_ports(chains.empty() ? config.rx_antennas : 0)),
          d_sample_rate(config.sample_rate), d_kernel(config.cell, config.rx_antennas),
          d_output(output_signature()->max_streams(), d_slot_chips)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(keys().frames);
        enlarge_buffers(*this);
        enlarge_input_buffers(*this);
        if (!chains.empty()) {
            d_chains.emplace(std::move(chains), d_slot_chips);
        }
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        d_held = nitems_read(0) > 0 ? d_held : 0; // A restart may bring a new buffer.
        d_padding = padding;
        return run_in_batches();
    }

    bool stop() override
    {
        enlarge_input_buffers(*this);
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool busy = !d_starved || d_output.waiting() || needs_padding();
        std::fill(required.begin(), required.end(), busy ? 0 : d_held + 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    try {
        const int offered = *std::min_element(available.begin(), available.end());
        int read = std::min(d_held, offered);
        d_output.begin(out, noutput_items);
        while (d_output.room() > 0) {
            if (!d_starved) {
                step();
            } else if (read < offered) {
                read += feed(in, read, offered);
            } else if (read <= d_held && needs_padding()) {
                // A recording may end on a frame's last sample, with the filter still
                // short of input.
                d_padding -= d_kernel.push(nullptr, d_padding);
                d_starved = false;
            } else {
                break;
            }
        }
        d_held = std::min(read, 1);
        consume_each(read - d_held);
        return d_output.produced();
    } catch (const std::exception& error) {
        return give_up(*d_logger, error);
    }

private:
    bool needs_padding() const { return d_padding > 0 && input_exhausted(*this, d_held); }

    int feed(const gr_vector_const_void_star& in, int first, int end)
    {
        const cf* samples[max_rx_antennas];
        for (size_t port = 0; port < in.size(); port++) {
            samples[port] = static_cast<const cf*>(in[port]) + first;
        }
        // The kernel goes on counting when a restart sets the scheduler's count back.
        const int64_t ahead = d_kernel.samples_pushed() - int64_t(nitems_read(0)) - first;
        const int count = d_kernel.push(samples, end - first);
        get_tags_in_window(d_time_tags, 0, first, first + count, d_rx_time);
        for (const gr::tag_t& tag : d_time_tags) {
            if (pmt::is_tuple(tag.value) && pmt::length(tag.value) == 2 &&
                pmt::is_uint64(pmt::tuple_ref(tag.value, 0)) &&
                pmt::is_real(pmt::tuple_ref(tag.value, 1))) {
                d_times.push_back({ double(int64_t(tag.offset) + ahead),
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

    void step()
    {
        using event = link::synchronizer::event;
        const event happened =
            d_kernel.step(d_chains ? d_chains->spare() : d_output.reserve(d_slot_chips));
        d_starved = happened == event::needs_samples;
        if (happened == event::dropped) {
            publish(keys().frames, add_counters(pmt::make_dict()));
        }
        if (happened != event::slot) {
            return;
        }
        announce_slot();
        if (d_chains) {
            hosted_slot slot{ d_kernel.header(), d_kernel.slot_index(), d_tags };
            d_chains->run(slot, d_chains->spare(), nullptr);
            return;
        }
        d_output.place_tags(*this, d_tags);
        d_output.commit(link::slot_dimensions(d_kernel.header().waveform).chips);
    }

    void announce_slot()
    {
        const link::frame_header& header = d_kernel.header();
        d_tags.clear();
        if (d_kernel.slot_index() == 0) {
            d_frame_tag = frame_tag(header);
            d_tags.push_back(make_tag(keys().frame, d_frame_tag));
        }
        pmt::pmt_t slot =
            with_channel(pmt::make_dict(), d_kernel.tracker().mean_channel());
        if (d_kernel.slot_index() == header.slots - 1) {
            const pmt::pmt_t measured = measurements();
            slot = with(slot, { { "measured", measured } });
            const pmt::pmt_t frame =
                with_channel(measured, d_kernel.tracker().latest_channel());
            publish(keys().frames, add_counters(frame));
        }
        d_tags.push_back(make_tag(keys().slot, slot));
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
    int d_slot_chips = link::synchronizer::max_slot_chips();
    std::optional<slot_chains> d_chains;
    staged_output d_output;
    std::vector<gr::tag_t> d_tags;
    // The last sample read stays in the input. The scheduler would not call a block
    // without outputs once that was empty, and the last frame would stay in the filter.
    int d_held = 0;
    bool d_starved = true;
    int d_padding = padding;
    int d_reported_version = 0;
    pmt::pmt_t d_frame_tag;
    pmt::pmt_t d_rx_time = pmt::intern("rx_time");
    std::vector<gr::tag_t> d_time_tags;
    std::deque<time_stamp> d_times{ { 0, 0 } };
};
} // namespace

frame_synchronizer::sptr blocks::make_receiver(const link_config& config,
                                               const std::vector<chain>& chains)
{
    config.validate();
    return gnuradio::make_block_sptr<frame_synchronizer_impl>(config, chains);
}

frame_synchronizer::sptr frame_synchronizer::make(const link_config& config)
{
    return make_receiver(config, {});
}

} // namespace gr::stcdma
