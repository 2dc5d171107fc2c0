// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/scheduling.h"
#include "dsp/pulse.h"
#include "sim/channel_stream.h"
#include <gnuradio/stcdma/mimo_channel.h>

namespace gr::stcdma {

namespace {
class mimo_channel_impl final : public mimo_channel
{
public:
    mimo_channel_impl(const sim::propagation_settings& settings,
                      double sample_rate,
                      double signal_power,
                      int64_t redraw)
        : gr::block("mimo_channel",
                    complex_ports(settings.tx_antennas),
                    complex_ports(settings.rx_antennas)),
          d_sample_rate(sample_rate), d_seed(settings.seed),
          d_kernel(settings, redraw, signal_power)
    {
        set_tag_propagation_policy(TPP_DONT);
        enlarge_buffers(*this);
    }

    void set_snr_db(double snr_db) override { d_kernel.set_snr_db(snr_db); }

    void set_cfo_hz(double cfo_hz) override
    {
        require_range("cfo_hz", cfo_hz, -d_sample_rate / 2, d_sample_rate / 2);
        d_kernel.set_carrier_offset(cfo_hz / d_sample_rate);
    }

    void set_clock_ppm(double clock_ppm) override
    {
        require_range("clock_ppm", clock_ppm, -1000, 1000);
        d_kernel.set_clock_offset(1e-6 * clock_ppm);
    }

    void set_interference(const std::string& interference) override
    {
        sim::interference added(interference, d_sample_rate,
                                output_signature()->max_streams(), d_seed);
        const gr::thread::scoped_lock lock(d_setlock);
        d_kernel.set_interference(std::move(added));
    }

    void set_linewidth_hz(double linewidth_hz) override
    {
        require_range("linewidth_hz", linewidth_hz, 0, d_sample_rate / 100);
        const gr::thread::scoped_lock lock(d_setlock);
        d_kernel.set_phase_noise({ linewidth_hz / d_sample_rate, d_seed });
    }

    bool start() override
    {
        d_padding = sim::propagation::lookahead();
        return start_block(*this);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool busy =
            d_kernel.ready() > 0 || (d_padding > 0 && input_exhausted(*this));
        std::fill(required.begin(), required.end(), busy ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const int offered = *std::min_element(available.begin(), available.end());
        if (offered == 0 && input_exhausted(*this)) {
            d_padding -= d_kernel.push(nullptr, d_padding);
        }
        // The kernel goes on counting when a restart sets the scheduler's count back.
        const int64_t ahead = d_kernel.samples_pushed() - int64_t(nitems_read(0));
        const int count =
            d_kernel.push(reinterpret_cast<const cf* const*>(in.data()), offered);
        get_tags_in_window(d_tags, 0, 0, count, keys().frame);
        for (const gr::tag_t& tag : d_tags) {
            d_kernel.mark_frame(int64_t(tag.offset) + ahead, read_frame_tag(tag.value));
        }
        consume_each(count);
        const gr::thread::scoped_lock lock(d_setlock);
        return d_kernel.pull(reinterpret_cast<cf* const*>(out.data()), noutput_items);
    }

private:
    double d_sample_rate;
    uint64_t d_seed;
    sim::channel_stream d_kernel;
    int d_padding = 0; // Samples of silence still to follow the end of the input.
    std::vector<gr::tag_t> d_tags;
};
} // namespace

mimo_channel::sptr mimo_channel::make(const std::string& channel,
                                      double snr_db,
                                      double cfo_hz,
                                      double clock_ppm,
                                      double doppler_hz,
                                      uint64_t seed,
                                      double sample_rate,
                                      int tx_antennas,
                                      int rx_antennas,
                                      const std::vector<double>& delays,
                                      const std::vector<double>& powers_db,
                                      double tx_skew,
                                      double rx_skew,
                                      int64_t redraw,
                                      double signal_power,
                                      const std::string& interference,
                                      double linewidth_hz)
{
    require_range("sample_rate", sample_rate, 1, 1e10);
    require_range("tx_antennas", tx_antennas, 1, max_tx_antennas);
    require_range("rx_antennas", rx_antennas, 1, max_rx_antennas);
    require_range("doppler_hz", doppler_hz, 0, sample_rate / 2000);
    require_range("tx_skew", tx_skew * sample_rate, -64, 64);
    require_range("rx_skew", rx_skew * sample_rate, -64, 64);
    require_range("redraw", double(redraw), -1, 1e15);
    require_range("signal_power", signal_power, 0, 1e20);
    const double chip_rate = sample_rate / dsp::samples_per_chip;
    const auto profile =
        delays.empty() && powers_db.empty()
            ? sim::channel_profile::parse(channel, chip_rate)
            : sim::channel_profile::from_paths(delays, powers_db, chip_rate);
    const sim::propagation_settings settings{ profile,
                                              tx_antennas,
                                              rx_antennas,
                                              doppler_hz / sample_rate,
                                              tx_skew * sample_rate,
                                              rx_skew * sample_rate,
                                              seed };
    auto block = gnuradio::make_block_sptr<mimo_channel_impl>(settings, sample_rate,
                                                              signal_power, redraw);
    block->set_snr_db(snr_db);
    block->set_cfo_hz(cfo_hz);
    block->set_clock_ppm(clock_ppm);
    block->set_interference(interference);
    block->set_linewidth_hz(linewidth_hz);
    return block;
}

} // namespace gr::stcdma
