// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_block.h"

#include "mac/report/cable_codec.h"
#include "phy/frame_decoder.h"

namespace gr::stcdma {

channel_block::channel_block(const waveforms::dimensions& dims, const unit_shape& shape)
    : unit_block(dims, shape)
{
    message_port_register_in(keys().channel);
    set_msg_handler(keys().channel,
                    [this](const pmt::pmt_t& message) { handle_channel(message); });
}

void channel_block::prepare()
{
    read_sounding();
    const link_config& config = dims().config;
    // The tag of the paper's channel serves a receiver that could do nothing without it.
    const bool tagged = (d_draws || (d_given.taps.empty() &&
                                     (ignores_unwanted_channel() || !config.pilot))) &&
                        read_channel(tag(keys().channel), config.rx_antennas,
                                     config.tx_antennas, d_drawn) &&
                        d_drawn.tap_count <= dims().taps * config.oversampling;
    if (d_draws && !tagged) {
        std::vector<cvec> course;
        d_draws->draw(slot().index, d_drawn, course);
        d_drawn.noise = d_given.noise;
    }
    if ((d_draws || tagged) && dims().silent_second_antenna) {
        waveforms::add_silent_antenna(d_drawn);
    }
    slot().given = d_draws || tagged      ? &d_drawn
                   : d_given.taps.empty() ? nullptr
                                          : &d_given;
}

void channel_block::set_channel(const channel_taps& taps, float noise_variance)
{
    accept(waveforms::channel_from(taps, noise_variance, dims().config));
}

void channel_block::accept(dsp::channel_estimate channel, const pmt::pmt_t& message)
{
    const link_config& config = dims().config;
    waveforms::check_channel(channel, config.tx_antennas, config.rx_antennas,
                             dims().taps * config.oversampling);
    auto draws = read_draws(message, channel);
    if (dims().silent_second_antenna) {
        waveforms::add_silent_antenna(channel);
    }
    const gr::thread::scoped_lock lock(d_setlock);
    d_given = std::move(channel);
    d_draws = std::move(draws);
}

void channel_block::handle_channel(const pmt::pmt_t& message)
{
    dsp::channel_estimate channel;
    const byte_view data = pdu_bytes(message);
    if (const auto report = mac::parse_report(data.data, data.size)) {
        channel = report->forecast.value_or(mac::channel_forecast())
                      .channel.from_first(dims().config.tx_antennas);
    } else {
        read_channel(message, dims().config.rx_antennas, dims().config.tx_antennas,
                     channel);
    }
    try {
        require(!channel.taps.empty(), "it is ", type_of(message),
                ", not a report or a dictionary with complex `taps` for every link");
        accept(std::move(channel), message);
    } catch (const std::invalid_argument& error) {
        if (d_refused++ == 0) {
            d_logger->warn("refused a message on the channel port: {}",
                           printable(error.what()));
        }
    }
}

void pass_planner::plan(unit_block& block, int user) const
{
    block.slot().passes = d_passes;
    if (block.frame()) {
        phy::plan_first_pass(*block.frame(), user, d_passes, block.slot());
    }
}

void pass_planner::keep(unit_block& block, const cf* const* input, double variance) const
{
    if (!block.frame() || d_passes == 0 ||
        variance < frame::safe_variance(*block.frame())) {
        return;
    }
    const int antennas = block.dims().config.rx_antennas;
    const int items = block.dims().equalizer_items();
    const pmt::pmt_t copy = pmt::make_c32vector(size_t(antennas) * items, 0);
    size_t length = 0;
    cf* rows = pmt::c32vector_writable_elements(copy, length);
    for (int r = 0; r < antennas; r++) {
        std::copy_n(input[r], items, rows + r * items);
    }
    const pmt::pmt_t retry =
        dict({ { "received", copy },
               { "passes", integer(d_passes) },
               { "deterministic_scrambler", pmt::from_bool(d_deterministic) } });
    const dsp::channel_estimate* given = block.slot().given;
    block.set_tag(keys().retry, given != nullptr ? with_channel(retry, *given) : retry);
}

unit_kernel equalizer_kernel(const std::shared_ptr<waveforms::slot_equalizer>& kernel,
                             const std::string& receiver,
                             int passes,
                             int user)
{
    return [kernel, user, known_channel = waveforms::needs_channel(receiver),
            planner = pass_planner({ receiver }, passes)](unit_block& block,
                                                          const unit& work) {
        if (user >= 0 && !block.frame()) {
            block.warn_once("user has no effect without frames");
        }
        planner.plan(block, user);
        block.slot().given = known_channel ? block.slot().given : nullptr;
        const float variance = kernel->equalize(work.in, work.out[0], block.slot());
        block.set_tag(keys().noise_variance, real(variance));
        planner.keep(block, work.in, variance);
    };
}

} // namespace gr::stcdma
