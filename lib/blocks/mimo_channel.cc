// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/scheduling.h"
#include "dsp/pulse.h"
#include "dsp/sample_buffer.h"
#include "link/frame_assembler.h"
#include "sim/propagation.h"

#include <gnuradio/stcdma/mimo_channel.h>

#include <cmath>
#include <deque>

namespace gr::stcdma {

using namespace blocks;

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
          d_sample_rate(sample_rate), d_given_power(signal_power), d_redraw(redraw),
          d_kernel(settings),
          d_input(
              settings.tx_antennas, 16384 + d_kernel.history(), d_kernel.history() + 1)
    {
        set_tag_propagation_policy(TPP_DONT);
        for (int port = 0; port < settings.rx_antennas; port++) {
            d_noise.emplace_back(settings.seed, 2 + port);
        }
        enlarge_buffers(*this);
        link::frame_header full{
            link::waveform_id::scbt, link::usual_slots, 0, 1, -1, { {} }
        };
        full.entries[0].codes = link::link_codes;
        d_frame_power = link::frame_power(full);
        if (redraw > 0) {
            d_changes.push_back({ redraw, d_frame_power });
        }
    }

    void set_snr_db(double snr_db) override
    {
        require(snr_db >= -100, "snr_db must be -100 or more, not ", snr_db);
        d_noise_ratio = dsp::samples_per_chip * std::pow(10, -snr_db / 10);
    }

    void set_cfo_hz(double cfo_hz) override
    {
        require_range("cfo_hz", cfo_hz, -d_sample_rate / 2, d_sample_rate / 2);
        d_phase_step = 2 * pi * cfo_hz / d_sample_rate;
    }

    void set_clock_ppm(double clock_ppm) override
    {
        require_range("clock_ppm", clock_ppm, -1000, 1000);
        d_step = 1 + 1e-6 * clock_ppm;
    }

    bool start() override { return run_in_batches(); }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool busy = ready() > 0 || (d_padding > 0 && input_exhausted(*this));
        std::fill(required.begin(), required.end(), busy ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        feed(in, *std::min_element(available.begin(), available.end()));
        int produced = 0;
        while (produced < noutput_items && ready() > 0) {
            if (d_done == 0) {
                d_grid.step = d_step;
                d_grid.phase_step = d_phase_step;
            }
            int count = std::min({ ready(), noutput_items - produced,
                                   sim::propagation::segment - d_done });
            if (!d_changes.empty() && d_changes.front().sample <= position()) {
                change_channel();
                continue;
            }
            if (!d_changes.empty()) {
                count =
                    int(std::min<int64_t>(count, d_changes.front().sample - position()));
            }
            render(out, produced, count);
            produced += count;
        }
        return produced;
    }

private:
    struct change {
        int64_t sample;
        double frame_power;
    };

    int64_t position() const { return int64_t(d_grid.position) + d_done; }
    int ready() const
    {
        return int(d_input.end() - position()) - sim::propagation::lookahead();
    }

    void feed(const gr_vector_const_void_star& in, int offered)
    {
        const cf* samples[max_tx_antennas];
        std::transform(in.begin(), in.end(), samples,
                       [](const void* port) { return static_cast<const cf*>(port); });
        d_input.release(int64_t(d_grid.position) - d_kernel.history() - 1);
        if (offered == 0 && input_exhausted(*this)) {
            d_padding -= d_input.push(nullptr, d_padding);
        }
        const int count = d_input.push(samples, offered);
        get_tags_in_window(d_tags, 0, 0, count, keys().frame);
        for (size_t i = 0; d_redraw <= 0 && i < d_tags.size(); i++) {
            const auto header = read_frame_tag(d_tags[i].value);
            // Real noise does not fall when the load does, so it refers to the strongest
            // data frame.
            const bool has_data = header && !header->entries.empty();
            d_strongest =
                std::max(d_strongest, has_data ? link::frame_power(*header) : 0);
            d_changes.push_back({ int64_t(d_tags[i].offset),
                                  d_strongest > 0 ? d_strongest : d_frame_power });
        }
        consume_each(count);
    }

    void change_channel()
    {
        const change now = d_changes.front();
        d_changes.pop_front();
        d_frame_power = now.frame_power;
        if (d_redraw >= 0) {
            d_kernel.paths().redraw();
        }
        if (d_redraw > 0) {
            d_changes.push_back({ now.sample + d_redraw, d_frame_power });
        }
    }

    void render(const gr_vector_void_star& out, int produced, int count)
    {
        cf* targets[max_rx_antennas];
        std::transform(out.begin(), out.end(), targets,
                       [=](void* port) { return static_cast<cf*>(port) + produced; });
        d_kernel.render(d_input.rows(), d_input.begin(), d_grid, d_done, count, targets);
        for (size_t port = 0; port < out.size(); port++) {
            d_noise[port].add_noise(
                targets[port], count,
                float(d_noise_ratio *
                      (d_given_power > 0 ? d_given_power : d_frame_power)));
        }
        if ((d_done += count) == sim::propagation::segment) {
            d_grid.position += d_done * d_grid.step;
            d_grid.phase =
                std::remainder(d_grid.phase + d_done * d_grid.phase_step, 2 * pi);
            d_done = 0;
        }
    }

    double d_sample_rate;
    double d_given_power;
    double d_frame_power;
    double d_strongest = 0;
    int64_t d_redraw;
    std::atomic<double> d_noise_ratio{ 0 }, d_phase_step{ 0 }, d_step{ 1 };
    sim::propagation d_kernel;
    dsp::sample_buffer d_input;
    std::vector<dsp::random_source> d_noise;
    sim::sampling_grid d_grid;
    int d_done = 0; // Outputs of the segment that starts on d_grid.
    int d_padding = sim::propagation::lookahead();
    std::deque<change> d_changes;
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
                                      double signal_power)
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
    return block;
}

} // namespace gr::stcdma
