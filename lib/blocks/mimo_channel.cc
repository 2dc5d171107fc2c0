// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "sim/channel_stream.h"
#include <gnuradio/stcdma/mimo_channel.h>

namespace gr::stcdma {

namespace {
class mimo_channel_impl final : public mimo_channel
{
public:
    explicit mimo_channel_impl(const sim::channel_settings& settings)
        : gr::block("mimo_channel",
                    complex_ports(settings.tx_antennas),
                    complex_ports(settings.rx_antennas)),
          d_kernel(settings)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(keys().channel);
        enlarge_buffers(*this);
    }

    void set_snr_db(double snr_db) override { d_kernel.set_snr_db(snr_db); }
    void set_cfo_hz(double cfo_hz) override { d_kernel.set_cfo_hz(cfo_hz); }
    void set_clock_ppm(double clock_ppm) override { d_kernel.set_clock_ppm(clock_ppm); }

    void set_interference(const std::string& interference) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_kernel.set_interference(interference);
    }

    void set_linewidth_hz(double linewidth_hz) override
    {
        const gr::thread::scoped_lock lock(d_setlock);
        d_kernel.set_linewidth_hz(linewidth_hz);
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
        pass_times(count);
        consume_each(count);
        const gr::thread::scoped_lock lock(d_setlock);
        const int produced =
            d_kernel.pull(reinterpret_cast<cf* const*>(out.data()), noutput_items);
        if (const cvec* gains = produced > 0 ? d_kernel.take_draw() : nullptr) {
            message_port_pub(
                keys().channel,
                dict({ { "path_gains",
                         pmt::init_c32vector(gains->size(), gains->data()) } }));
        }
        if (const std::string warning = d_kernel.take_warning(); !warning.empty()) {
            d_logger->warn("{}", warning);
        }
        return produced;
    }

private:
    //! Moves the `rx_time` tags of the samples just pushed to where those will come out.
    void pass_times(int count)
    {
        const int held = d_kernel.ready() + sim::propagation::lookahead() - count;
        get_tags_in_window(d_tags, 0, 0, count, d_rx_time);
        for (gr::tag_t& tag : d_tags) {
            tag.offset += nitems_written(0) + std::max(held, 0) - nitems_read(0);
            add_item_tag(0, tag);
        }
    }

    const pmt::pmt_t d_rx_time = pmt::intern("rx_time");
    sim::channel_stream d_kernel;
    int d_padding = 0; // Samples of silence still to follow the end of the input.
    std::vector<gr::tag_t> d_tags;
};

class burst_channel_impl final : public mimo_channel, public unit_block
{
public:
    burst_channel_impl(const link_config& config, const sim::channel_settings& settings)
        : gr::block("mimo_channel",
                    complex_ports(config.tx_antennas),
                    complex_ports(config.rx_antennas)),
          unit_block(waveforms::dimensions(config),
                     { config.tx_antennas, config.burst_chips(), config.rx_antennas,
                       config.burst_chips() * config.oversampling, 1, true }),
          d_kernel(settings.for_bursts()), d_draws(draws_message(d_kernel.draws))
    {
        set_snr_db(settings.snr_db);
        set_cfo_hz(settings.cfo_hz);
        set_clock_ppm(settings.clock_ppm);
        set_interference(settings.interference);
        set_linewidth_hz(settings.linewidth_hz);
        message_port_register_out(keys().channel);
    }

    void set_snr_db(double snr_db) override
    {
        require(snr_db >= -100, "snr_db must be -100 or more, not ", snr_db);
        d_noise = d_kernel.noise_variance(snr_db);
    }
    void set_cfo_hz(double cfo_hz) override { refuse_unless(cfo_hz == 0, "cfo_hz"); }
    void set_clock_ppm(double clock_ppm) override
    {
        refuse_unless(clock_ppm == 0, "clock_ppm");
    }
    void set_interference(const std::string& interference) override
    {
        refuse_unless(interference.empty(), "interference");
    }
    void set_linewidth_hz(double linewidth_hz) override
    {
        refuse_unless(linewidth_hz == 0, "linewidth_hz");
    }

    bool start() override
    {
        draw(0); // No block works before all have started, so a precoder hears of it in
                 // time.
        return unit_block::start();
    }

private:
    static void refuse_unless(bool unused, const char* name)
    {
        require(unused, name,
                " needs the link's channel, with samples_per_chip=2: the papers' channel "
                "has none");
    }

    dsp::random_source draw(uint64_t burst)
    {
        const dsp::random_source random = d_kernel.draws.draw(burst, d_channel, d_course);
        d_channel.noise = d_noise;
        d_message = with_channel(with(d_draws, { { "burst", integer(int64_t(burst)) } }),
                                 d_channel);
        message_port_pub(keys().channel, d_message);
        return random;
    }

    int process(const unit& work) override
    {
        require(
            pmt::is_null(tag(keys().burst_len)),
            "the input is the link's, at two samples per chip: set samples_per_chip=2");
        if (d_probe.add(work.in, shape().inputs, shape().in_items) &&
            d_probe.is_oversampled()) {
            d_logger->warn("the input looks like the link's, at two samples per chip, "
                           "but this is the paper's channel: set samples_per_chip=2");
        }
        dsp::random_source random = draw(d_bursts++);
        d_kernel.propagate(work.in, d_channel, d_course, random, work.out);
        set_tag(keys().channel, d_message);
        return shape().out_items;
    }

    sim::burst_channel d_kernel;
    pmt::pmt_t d_draws, d_message;
    dsp::channel_estimate d_channel;
    std::vector<cvec> d_course;
    std::atomic<float> d_noise{ 0 };
    uint64_t d_bursts = 0;
    sim::input_probe d_probe;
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
                                      double linewidth_hz,
                                      const std::optional<link_config>& config,
                                      const channel_taps& taps,
                                      int samples_per_chip,
                                      const std::string& correlation)
{
    sim::channel_settings settings{ channel,      snr_db, cfo_hz,       clock_ppm,
                                    doppler_hz,   seed,   sample_rate,  tx_antennas,
                                    rx_antennas,  delays, powers_db,    tx_skew,
                                    rx_skew,      redraw, signal_power, interference,
                                    linewidth_hz, config, taps,         samples_per_chip,
                                    correlation };
    settings.resolve();
    sptr block =
        config && settings.samples_per_chip == 1
            ? sptr(gnuradio::make_block_sptr<burst_channel_impl>(*config, settings))
            : gnuradio::make_block_sptr<mimo_channel_impl>(settings);
    for (const std::string& warning : settings.unused()) {
        gr::logger(block->name()).warn("{}", warning);
    }
    return block;
}

} // namespace gr::stcdma
