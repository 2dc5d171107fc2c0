// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/scheduling.h"
#include "blocks/usrp_behind.h"
#include "dsp/pulse.h"
#include "radio/burst_schedule.h"
#include <gnuradio/stcdma/burst_timer.h>

#include <cmath>
#include <utility>

namespace gr::stcdma {

namespace {

// In seconds.
constexpr double longest_wait = 30;  // At the end of the stream.
constexpr double report_time = 0.25; // gr-uhd looks for events only every 0.2 s.

// Waiting frames share a burst that is this many times as long as its settling and gap.
constexpr double overhead_ratio = 40;

class burst_timer_impl final : public burst_timer
{
public:
    burst_timer_impl(int ports,
                     double rate,
                     std::function<double()> clock,
                     double lead,
                     double gap,
                     double settling)
        : gr::block("burst_timer", complex_ports(ports), complex_ports(ports)),
          d_schedule(std::move(clock), rate, lead, gap), d_lead(lead), d_rate(rate),
          d_settling(std::llround(settling * rate)),
          d_input_items(int(std::min(overhead_ratio * (settling + gap) * rate, 4e6)))
    {
        set_tag_propagation_policy(TPP_DONT);
        enlarge_buffers(*this);
        request_input_buffers();
    }

    void set_lead(double lead) override
    {
        require_range("lead", lead, 1e-4, 10);
        d_lead = lead;
    }
    bool drained() const override { return d_drained; }
    double busy_until() const override { return d_busy_until; }

    bool start() override
    {
        set_relative_rate(1, 1);
        // A sink that starts again forgets its burst, and tags on their way are lost.
        d_burst_end = d_silence = 0;
        d_resuming = std::exchange(d_has_run, true);
        d_schedule.start_up();
        if (const auto radio = usrp_behind(*this, d_rate)) {
            d_schedule.set_rate(radio->sample_rate);
            if (!radio->warning.empty()) {
                d_logger->warn("{}", radio->warning);
            }
        }
        return start_block(*this);
    }

    bool stop() override
    {
        request_input_buffers();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(),
                  !d_drained && input_exhausted(*this) ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    try {
        const int offered = *std::min_element(available.begin(), available.end());
        if (offered == 0) {
            if (!d_drained && input_exhausted(*this)) {
                wait_for_radio();
            }
            return 0;
        }
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + offered);
        std::stable_sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);
        if (first >= d_burst_end) {
            start_burst(first, first + offered);
        }
        if (d_resuming) {
            consume_each(int(d_burst_end - first));
            return 0;
        }
        if (d_silence > 0) {
            const auto count = int(std::min<int64_t>(d_silence, noutput_items));
            for (void* port : out) {
                zero(static_cast<cf*>(port), count);
            }
            d_silence -= count;
            return count;
        }
        const auto count = int(
            std::min<uint64_t>(std::min(offered, noutput_items), d_burst_end - first));
        for (int port = 0; port < int(out.size()); port++) {
            std::copy_n(static_cast<const cf*>(in[port]), count,
                        static_cast<cf*>(out[port]));
        }
        for (gr::tag_t& tag : d_tags) {
            if (tag.offset < first + count && !is_length(tag) &&
                tag.key != keys().tx_time) {
                tag.offset += nitems_written(0) - first;
                add_item_tag(0, tag);
            }
        }
        consume_each(count);
        return count;
    } catch (const std::exception&) {
        return give_up(*this, *d_logger);
    }

private:
    void request_input_buffers()
    {
        if (d_settling > 0) {
            enlarge_input_buffers(*this, d_input_items);
        }
    }

    static bool is_length(const gr::tag_t& tag)
    {
        return tag.key == keys().burst_len && pmt::is_integer(tag.value) &&
               pmt::to_long(tag.value) > 0;
    }

    //! The samples of silence that the transmitter put before the frame at this offset.
    int64_t lead_in(uint64_t offset) const
    {
        for (const gr::tag_t& tag : d_tags) {
            if (tag.offset == offset && tag.key == keys().frame) {
                const auto header = read_frame_tag(tag.value);
                const auto chips = int64_t(number(tag.value, "chips"));
                return header ? dsp::samples_per_chip *
                                    std::max<int64_t>(chips - header->chips(), 0)
                              : 0;
            }
        }
        return 0;
    }

    //! Opens the burst that starts at `first`, with the input on offer up to `end`.
    void start_burst(uint64_t first, uint64_t end)
    {
        const auto next = std::find_if(d_tags.begin(), d_tags.end(), is_length);
        if (next == d_tags.end() || next->offset > first) {
            if (!d_resuming && !std::exchange(d_warned, true)) {
                d_logger->warn("some samples lie outside every burst_len tag, and a USRP "
                               "sink drops those: turn off the transmitter's fill_idle");
            }
            d_burst_end = next == d_tags.end() ? end : next->offset;
            return;
        }
        d_resuming = false;
        d_burst_end = first + pmt::to_long(next->value);
        for (const gr::tag_t& tag : d_tags) {
            if (d_settling > 0 && tag.offset == d_burst_end && is_length(tag)) {
                d_burst_end += pmt::to_long(tag.value);
            }
        }
        d_silence = std::max<int64_t>(d_settling - lead_in(first), 0);
        const int64_t length = d_silence + int64_t(d_burst_end - first);
        d_schedule.set_lead(d_lead);
        const double time = d_schedule.place(length);
        d_busy_until = d_schedule.burst_end();
        add_item_tag(0, nitems_written(0), keys().burst_len, integer(length));
        add_item_tag(0, nitems_written(0), keys().tx_time, time_tuple(time));
    }

    //! Ending at once would stop the sink with bursts still in the radio, and lose its
    //! reports on them.
    void wait_for_radio()
    {
        const double left = std::min(d_schedule.time_left(), longest_wait) + report_time;
        // stop() interrupts this sleep.
        boost::this_thread::sleep(boost::posix_time::milliseconds(int64_t(1e3 * left)));
        d_drained = true;
    }

    radio::burst_schedule d_schedule;
    std::atomic<double> d_lead;
    double d_rate;      // The sample rate that was configured.
    int64_t d_settling; // Samples.
    int d_input_items;
    uint64_t d_burst_end = 0; // In the input.
    int64_t d_silence = 0;    // Samples still to write before the burst's first frame.
    bool d_has_run = false;
    bool d_resuming = false; // The rest of a burst that a restart cut is dropped.
    bool d_warned = false;
    std::atomic<bool> d_drained{ false };
    std::atomic<double> d_busy_until{ 0 };
    std::vector<gr::tag_t> d_tags;
};

} // namespace

burst_timer::sptr burst_timer::make(const link_config& config,
                                    const std::function<double()>& clock,
                                    double lead,
                                    double gap,
                                    double settling)
{
    config.validate();
    require(bool(clock),
            "clock must be a function that returns the radio's time in seconds");
    require_range("lead", lead, 1e-4, 10);
    require_range("gap", gap, 0, 10);
    require_range("settling", settling, 0, 0.1);
    return gnuradio::make_block_sptr<burst_timer_impl>(
        frame::link_antennas(config), config.sample_rate, clock, lead, gap, settling);
}

} // namespace gr::stcdma
