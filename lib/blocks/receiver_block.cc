// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"

#include "link/feedback.h"

#include <algorithm>

namespace gr::stcdma::blocks {

channel_block::channel_block(const waveforms::dimensions& size, const unit_shape& shape)
    : unit_block(size, shape)
{
    message_port_register_in(keys().channel);
    set_msg_handler(keys().channel,
                    [this](const pmt::pmt_t& message) { handle_channel(message); });
}

void channel_block::prepare()
{
    read_sounding();
    burst().given = d_given.taps.empty() ? nullptr : &d_given;
}

void channel_block::set_channel(const channel_taps& taps, float noise_variance)
{
    const link_config& config = size().config;
    dsp::channel_estimate channel;
    channel.noise = noise_variance;
    channel.tap_count = taps.empty() || taps[0].empty() ? 0 : int(taps[0][0].size());
    bool regular = int(taps.size()) == config.rx_antennas;
    for (const auto& antenna : taps) {
        regular = regular && int(antenna.size()) == config.tx_antennas;
        for (const auto& link : antenna) {
            regular = regular && int(link.size()) == channel.tap_count;
            channel.taps.insert(channel.taps.end(), link.begin(), link.end());
        }
    }
    channel.tap_count = regular ? channel.tap_count : 0;
    accept(std::move(channel));
}

void channel_block::accept(dsp::channel_estimate channel)
{
    const link_config& config = size().config;
    waveforms::check_channel(channel, config.tx_antennas, config.rx_antennas,
                             size().taps * config.oversampling);
    if (config.tx_antennas == 1 && size().id == waveforms::waveform_id::mcbs) {
        waveforms::add_silent_antenna(channel);
    }
    const gr::thread::scoped_lock lock(d_setlock);
    d_given = std::move(channel);
}

void channel_block::handle_channel(const pmt::pmt_t& message)
{
    dsp::channel_estimate channel;
    const byte_view data = pdu_bytes(message);
    if (const auto report = link::parse_report(data.data, data.size)) {
        channel = report->channel;
    } else {
        read_channel(message, size().config.tx_antennas * size().config.rx_antennas,
                     channel);
    }
    try {
        accept(std::move(channel));
    } catch (const std::invalid_argument&) {
        d_refused++;
    }
}

void pass_planner::plan(unit_block& block, int user) const
{
    waveforms::slot_info& burst = block.burst();
    burst.passes = block.frame() ? 0 : d_passes;
    burst.wanted_codes.clear();
    if (user >= 0 && block.frame() &&
        block.size().config.data_codes == link::link_codes) {
        // Further passes estimate the channel from every code's symbols.
        link::find_codes(*block.frame(), user, burst.wanted_codes);
        burst.safe_variance =
            d_passes > 0 ? link::safe_variance(*block.frame()) : INFINITY;
    }
}

void pass_planner::keep(unit_block& block,
                        const cf* const* received,
                        int items,
                        double variance)
{
    if (!block.frame() || d_passes == 0 ||
        variance < link::safe_variance(*block.frame())) {
        return;
    }
    const int antennas = block.size().config.rx_antennas;
    const auto spare =
        std::find_if(d_copies.begin(), d_copies.end(),
                     [](const pmt::pmt_t& copy) { return copy.use_count() == 1; });
    const pmt::pmt_t copy = spare != d_copies.end()
                                ? *spare
                                : pmt::make_c32vector(size_t(antennas) * items, 0);
    if (spare == d_copies.end() && d_copies.size() < 64) {
        d_copies.push_back(copy);
    }
    size_t length = 0;
    cf* rows = pmt::c32vector_writable_elements(copy, length);
    for (int r = 0; r < antennas; r++) {
        std::copy_n(received[r], items, rows + r * items);
    }
    block.set_tag(keys().retry,
                  dict({ { "received", copy }, { "passes", integer(d_passes) } }));
}

int further_passes(const std::string& receiver, int passes)
{
    require_range("passes", passes, 0, waveforms::max_passes);
    return receiver == "iterative" ? passes : 0;
}

} // namespace gr::stcdma::blocks
