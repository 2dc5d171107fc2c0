// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/message_block.h"
#include "dsp/constellation.h"
#include "link/feedback.h"

#include <gnuradio/stcdma/feedback_reporter.h>
#include <gnuradio/stcdma/link_monitor.h>

#include <cmath>

namespace gr::stcdma {

using namespace blocks;

namespace {
constexpr const char* running_counts[] = { "frames_detected", "headers_valid",
                                           "frames_lost", "unknown_version" };
constexpr const char* frame_counts[] = { "packets_valid", "packets_failed",
                                         "packets_recovered", "bytes_valid" };

class link_monitor_impl final : public link_monitor, public message_block
{
public:
    explicit link_monitor_impl(int connections)
        : gr::block("link_monitor", complex_ports(0), complex_ports(0)),
          message_block(connections)
    {
        message_port_register_out(keys().packets);
        message_port_register_out(keys().status);
        listen(keys().frames,
               [this](const pmt::pmt_t& message) { handle_frame(message); });
        listen(pmt::intern("decoded"),
               [this](const pmt::pmt_t& message) { handle_decoded(message); });
        listen(pmt::intern("in"),
               [this](const pmt::pmt_t& message) { publish(keys().packets, message); });
        for (const auto& names : { running_counts, frame_counts }) {
            std::for_each_n(names, 4, [this](const char* name) { d_counters[name] = 0; });
        }
    }

    counter_map counters() const override
    {
        const std::scoped_lock lock(d_mutex);
        return d_counters;
    }

    pmt::pmt_t status() const override
    {
        const std::scoped_lock lock(d_mutex);
        pmt::pmt_t result = d_latest;
        for (const auto& [name, value] : d_counters) {
            result = pmt::dict_add(result, pmt::intern(name), integer(int64_t(value)));
        }
        if (d_measured > 0) {
            result =
                with(result,
                     { { "mean_snr_db", real(10 * std::log10(d_snr_sum / d_measured)) },
                       { "mean_cfo_hz", real(d_cfo_sum / d_measured) } });
        }
        return result;
    }

private:
    void handle_frame(const pmt::pmt_t& message)
    {
        {
            const std::scoped_lock lock(d_mutex);
            for (const char* name : running_counts) {
                d_counters[name] = uint64_t(number(message, name));
            }
            if (pmt::is_real(field(message, "snr_db"))) {
                d_latest = message;
                d_snr_sum += std::pow(10, number(message, "snr_db") / 10);
                d_cfo_sum += number(message, "cfo_hz");
                d_measured++;
                return; // Its packets are still to be counted.
            }
        }
        publish_status();
    }

    void handle_decoded(const pmt::pmt_t& message)
    {
        {
            const std::scoped_lock lock(d_mutex);
            for (const char* name : frame_counts) {
                d_counters[name] += uint64_t(number(message, name));
            }
        }
        publish_status();
    }

    void publish_status()
    {
        if (subscribed(keys().status)) {
            publish(keys().status, status());
        }
    }

    mutable std::mutex d_mutex;
    counter_map d_counters;
    pmt::pmt_t d_latest = pmt::make_dict();
    double d_snr_sum = 0;
    double d_cfo_sum = 0;
    double d_measured = 0;
};

class feedback_reporter_impl final : public feedback_reporter, public message_block
{
public:
    explicit feedback_reporter_impl(const link_config& config)
        : gr::block("feedback_reporter", complex_ports(0), complex_ports(0)),
          d_links(2 * config.rx_antennas), d_selector(config.rx_antennas)
    {
        d_report.cell = config.cell;
        message_port_register_out(keys().feedback);
        listen(keys().frames, [this](const pmt::pmt_t& message) { report(message); });
    }

private:
    void report(const pmt::pmt_t& frame)
    {
        if (!subscribed(keys().feedback) ||
            !read_channel(frame, d_links, d_report.channel) ||
            d_report.channel.tap_count != link::channel_taps) {
            return;
        }
        d_report.sequence = int(number(frame, "sequence"));
        dsp::shrink_taps(d_report.channel);
        d_selector.select(d_report);
        const link::transmission_mode& mode = d_report.mode;
        const auto names = [&](const std::vector<std::string>& table, int first,
                               int second) {
            return pmt::make_tuple(pmt::intern(table[first]), pmt::intern(table[second]));
        };
        const pmt::pmt_t metadata = dict(
            { { "sequence", integer(d_report.sequence) },
              { "streams", integer(mode.streams) },
              { "precoding_weight", integer(mode.precoding_weight) },
              { "sinr_db", pmt::init_f32vector(mode.streams, d_report.sinr_db) },
              { "modulation", names(dsp::modulation_names(), mode.formats[0].modulation,
                                    mode.formats[1].modulation) },
              { "code_rate",
                names(waveforms::code_rate_names(), int(mode.formats[0].rate),
                      int(mode.formats[1].rate)) } });
        publish(keys().feedback, make_pdu(metadata, link::pack_report(d_report)));
    }

    int d_links;
    link::mode_selector d_selector;
    link::feedback_report d_report;
};
} // namespace

link_monitor::sptr link_monitor::make(int connections)
{
    require_range("connections", connections, 1, 100);
    return gnuradio::make_block_sptr<link_monitor_impl>(connections);
}

feedback_reporter::sptr feedback_reporter::make(const link_config& config)
{
    config.validate();
    return gnuradio::make_block_sptr<feedback_reporter_impl>(config);
}

} // namespace gr::stcdma
