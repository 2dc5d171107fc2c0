// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"

#include <gnuradio/stcdma/burst_timer.h>

#include <cmath>

namespace gr::stcdma {

using namespace blocks;

namespace {
// Seconds more for the first burst, while the radios start their streams.
constexpr double start_up_time = 0.25;

// Seconds, at the end of the stream.
constexpr double longest_wait = 30;
constexpr double report_time = 0.1;

class burst_timer_impl final : public burst_timer, public unit_block
{
public:
    burst_timer_impl(const waveforms::dimensions& size,
                     std::function<double()> clock,
                     double lead,
                     double gap)
        : gr::block("burst_timer", complex_ports(2), complex_ports(2)),
          unit_block(size, { 2, 1, 2, 1, 65536 }, true), d_clock(std::move(clock)),
          d_lead(lead), d_gap(gap)
    {
    }

    bool drained() const override { return d_drained; }

    void forecast(int noutput_items, gr_vector_int& required) override
    {
        unit_block::forecast(noutput_items, required);
        if (!d_drained && input_exhausted(*this)) {
            std::fill(required.begin(), required.end(), 0);
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int produced = unit_block::general_work(noutput_items, available, in, out);
        if (produced == 0 && !d_drained && input_exhausted(*this)) {
            // Ending now would stop the sink with bursts still in the radio, and lose its
            // reports on them.
            const double left =
                std::clamp(d_free_at - d_clock(), 0.0, longest_wait) + report_time;
            boost::this_thread::sleep(boost::posix_time::milliseconds(
                int64_t(1e3 * left))); // stop() interrupts it.
            d_drained = true;
        }
        return produced;
    }

private:
    int process(const unit& work) override
    {
        const pmt::pmt_t length = tag(keys().burst_len);
        if (pmt::is_integer(length)) {
            // A burst follows the last one closely while that is still safely ahead of
            // the radio.
            const double rate = size().config.sample_rate;
            const double now = d_clock();
            const double fresh = now + d_lead + (d_free_at < 0 ? start_up_time : 0);
            const double start = d_free_at >= now + d_lead / 2 ? d_free_at : fresh;
            const double on_sample = std::ceil(start * rate) / rate;
            set_tag(pmt::intern("tx_time"),
                    pmt::make_tuple(pmt::from_uint64(uint64_t(on_sample)),
                                    real(on_sample - std::floor(on_sample))));
            d_free_at = on_sample + double(pmt::to_long(length)) / rate + d_gap;
        }
        for (int port = 0; port < 2; port++) {
            std::copy_n(work.in[port], work.count, work.out[port]);
        }
        return work.count;
    }

    std::function<double()> d_clock;
    double d_lead;
    double d_gap;
    double d_free_at = -1;
    std::atomic<bool> d_drained{ false };
};
} // namespace

burst_timer::sptr burst_timer::make(const link_config& config,
                                    const std::function<double()>& clock,
                                    double lead,
                                    double gap)
{
    require(bool(clock),
            "clock must be a function that returns the radio's time in seconds");
    require_range("lead", lead, 1e-4, 10);
    require_range("gap", gap, 0, 10);
    return gnuradio::make_block_sptr<burst_timer_impl>(waveforms::dimensions(config),
                                                       clock, lead, gap);
}

} // namespace gr::stcdma
