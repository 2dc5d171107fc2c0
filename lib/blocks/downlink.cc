// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/slot_chains.h"
#include "waveforms/receivers.h"

#include <gnuradio/stcdma/stcdma.h>

namespace gr::stcdma {

using namespace blocks;
using waveforms::waveform_id;

namespace {
template <class... Blocks>
chain joined(chain first, const Blocks&... blocks)
{
    (first.push_back(std::dynamic_pointer_cast<unit_block>(blocks)), ...);
    return first;
}

chain transmit_chain(const link_config& c)
{
    switch (waveforms::dimensions(c).id) {
    case waveform_id::scbt:
        return joined({}, block_spreader::make(c), zp_alamouti_encoder::make(c));
    case waveform_id::ds:
        return joined({}, spreader::make(c), zp_alamouti_encoder::make(c));
    case waveform_id::mcbs:
        return joined({}, linear_precoder::make(c), tone_alamouti_encoder::make(c),
                      block_spreader::make(c), multicarrier_modulator::make(c));
    case waveform_id::jtrd:
        return joined({}, spreader::make(c), jtrd_precoder::make(c));
    default:
        return joined({}, spreader::make(c), stream_precoder::make(c));
    }
}

chain receive_chain(const link_config& c,
                    const std::string& receiver,
                    int passes,
                    int user)
{
    switch (waveforms::dimensions(c).id) {
    case waveform_id::scbt:
        return joined({}, zp_alamouti_decoder::make(c),
                      per_tone_equalizer::make(c, receiver, passes, user),
                      block_despreader::make(c));
    case waveform_id::ds:
        return joined({}, zp_alamouti_decoder::make(c),
                      chip_equalizer::make(c, receiver, passes), despreader::make(c));
    case waveform_id::mcbs:
        return joined({}, multicarrier_demodulator::make(c), block_despreader::make(c),
                      alamouti_combiner::make(c, receiver == "iterative" ? passes : 0),
                      block_equalizer::make(c, receiver, passes));
    case waveform_id::jtrd:
        return joined({}, jtrd_aligner::make(c), jtrd_decoder::make(c),
                      despreader::make(c));
    default:
        return joined({}, mimo_chip_equalizer::make(c, receiver, passes),
                      despreader::make(c), spatial_detector::make(c, receiver));
    }
}

//! A hierarchical block keeps its own message connections, so self() there would make it
//! immortal.
gr::basic_block_sptr unowned(gr::basic_block* block)
{
    return { gr::basic_block_sptr(), block };
}

void connect_ports(gr::hier_block2& graph,
                   const gr::basic_block_sptr& from,
                   const gr::basic_block_sptr& to,
                   int ports)
{
    for (int port = 0; port < ports; port++) {
        graph.connect(from, port, to, port);
    }
}

link_config with_waveform(const link_config& config, const std::string& waveform)
{
    if (waveform == config.waveform) {
        return config;
    }
    link_config other = link_config::preset(waveform);
    other.rx_antennas = config.rx_antennas;
    other.cell = config.cell;
    other.sample_rate = config.sample_rate;
    other.users = config.users;
    other.codes = config.codes;
    other.modulation = config.modulation;
    other.code_rate = config.code_rate;
    return other;
}

class downlink_tx_impl final : public downlink_tx
{
public:
    downlink_tx_impl(const link_config& config,
                     int lead_in,
                     int queue_depth,
                     double patience,
                     int senders,
                     bool fill_idle)
        : gr::hier_block2("downlink_tx", complex_ports(0), complex_ports(2)),
          d_framer(make_transmitter(config,
                                    lead_in,
                                    queue_depth,
                                    patience,
                                    senders,
                                    fill_idle,
                                    joined(transmit_chain(config),
                                           frame_builder::make(config, lead_in),
                                           pulse_shaper::make(config))))
    {
        connect_ports(*this, d_framer, self(), 2);
        for (const auto& port : { keys().packets, keys().feedback }) {
            message_port_register_hier_in(port);
            msg_connect(unowned(this), port, d_framer, port);
        }
        message_port_register_hier_out(keys().demand);
        msg_connect(d_framer, keys().demand, unowned(this), keys().demand);
    }

    bool send(const std::vector<uint8_t>& packet, int user, double timeout) override
    {
        return d_framer->send(packet, user, timeout);
    }
    void close() override { d_framer->close(); }
    counter_map counters() const override { return d_framer->counters(); }

private:
    packet_framer::sptr d_framer;
};

class downlink_rx_impl final : public downlink_rx
{
public:
    downlink_rx_impl(const link_config& config,
                     int user,
                     const std::string& receiver,
                     int passes,
                     const std::vector<std::string>& waveforms)
        : gr::hier_block2(
              "downlink_rx", complex_ports(config.rx_antennas), complex_ports(0)),
          d_monitor(link_monitor::make())
    {
        std::vector<chain> chains;
        for (const std::string& waveform : waveforms) {
            const link_config own = with_waveform(config, waveform);
            const auto& names = waveforms::receiver_names(waveforms::dimensions(own).id);
            // mcbs has an ml too, but the link's blocks are too long for it.
            const bool shared = std::count(names.begin(), names.end(), receiver) > 0 &&
                                (receiver != "ml" || waveform == config.waveform);
            chains.push_back(joined(
                receive_chain(own, shared ? receiver : names.front(), passes, user),
                packet_decoder::make(own, user)));
        }
        const auto host = hostable(make_receiver(config, chains));
        const auto monitor = hostable(d_monitor);
        const auto reporter = hostable(feedback_reporter::make(config));
        host->route(keys().frames, monitor, keys().frames);
        host->route(keys().frames, reporter, keys().frames);
        for (const chain& blocks : chains) {
            blocks.back()->route(keys().status, monitor, pmt::intern("decoded"));
            blocks.back()->route_out(keys().packets, *host);
            blocks.back()->route_out(keys().symbols, *host);
        }
        monitor->route_out(keys().status, *host);
        reporter->route_out(keys().feedback, *host);
        connect_ports(*this, self(), host, config.rx_antennas);
        for (const auto& port :
             { keys().packets, keys().status, keys().feedback, keys().symbols }) {
            message_port_register_hier_out(port);
            msg_connect(host, port, unowned(this), port);
        }
    }

    counter_map counters() const override { return d_monitor->counters(); }
    pmt::pmt_t status() const override { return d_monitor->status(); }

private:
    link_monitor::sptr d_monitor;
};
} // namespace

downlink_tx::sptr downlink_tx::make(const link_config& config,
                                    int lead_in,
                                    int queue_depth,
                                    double patience,
                                    int senders,
                                    bool fill_idle)
{
    link::require_air(config, "downlink_tx");
    // With no channel to precode for, jtrd's open-loop counterpart is ds.
    const bool open_loop = config.waveform == "jtrd" && !config.feedback;
    return gnuradio::make_block_sptr<downlink_tx_impl>(
        with_waveform(config, open_loop ? "ds" : config.waveform), lead_in, queue_depth,
        patience, senders, fill_idle);
}

downlink_rx::sptr downlink_rx::make(const link_config& config,
                                    int user,
                                    const std::string& receiver,
                                    int passes,
                                    bool any_waveform)
{
    link::require_air(config, "downlink_rx");
    if (!receiver.empty()) {
        choose("receiver", receiver,
               waveforms::receiver_names(waveforms::dimensions(config).id));
    }
    std::vector<std::string> heard;
    for (const std::string& waveform : waveforms::waveform_names()) {
        if (waveform == config.waveform ||
            (any_waveform && (waveform != "jtrd" || config.rx_antennas == 2))) {
            heard.push_back(waveform);
        }
    }
    return gnuradio::make_block_sptr<downlink_rx_impl>(config, user, receiver, passes,
                                                       heard);
}

} // namespace gr::stcdma
