// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"

#include "blocks/receiver_option.h"

namespace gr::stcdma {

namespace {
phy::receiver_options attached(phy::receiver_options options,
                               const gr::logger_ptr& logger,
                               const live_input& input)
{
    options.backlog = [&input] { return input.backlog(); };
    options.warn = [logger](const std::string& text) { logger->warn("{}", text); };
    return options;
}
} // namespace

receiver_block::receiver_block(const link_config& config,
                               const phy::receiver_options& options,
                               real_time mode)
    : gr::block("receiver", complex_ports(config.rx_antennas), complex_ports(0)),
      sample_block(config.sample_rate,
                   0,
                   mode == real_time::automatic && options.work_budget == 0
                       ? real_time::no
                       : mode),
      status(*this, options.receiver), d_user(options.user),
      d_reports(config, std::max(options.user, 0), false),
      d_kernel(config, attached(options, d_logger, d_input), [this] { wake(); })
{
    // Frames of another waveform may come, and its best receiver then makes the passes.
    if (!options.receiver.empty() || !options.any_waveform) {
        warn_of_unused(*d_logger, { passes_option(options.passes) },
                       options.receiver.empty()
                           ? waveforms::find_waveform(config.waveform).receivers.front()
                           : options.receiver);
    }
    warn_of_unused(*d_logger, { { "forgetting", options.forgetting != 0, "rls" } },
                   options.receiver.empty()
                       ? waveforms::find_waveform(config.waveform).receivers.front()
                       : options.receiver);
    if (ignores_fir(config, options.receiver)) {
        d_logger->warn(fir_warning);
    }
    if (options.deterministic_scrambler && waveforms::dimensions(config).streams == 1) {
        d_logger->warn("scrambler has no effect on frames of {}", config.waveform);
    }
    for (const auto& port : { keys().packets, keys().feedback, keys().symbols }) {
        message_port_register_out(port);
    }
}

bool receiver_block::step()
{
    using event = phy::receiver::event;
    const event happened = d_kernel.step(input_ended());
    if (happened == event::needs_samples) {
        return false;
    }
    observe(d_kernel, happened);
    if (happened == event::dropped) {
        status.add(frames_message());
    } else if (happened == event::decoded) {
        publish_frame();
    } else {
        take_slot();
    }
    return true;
}

void receiver_block::take_slot()
{
    if (synchronizer().slot_index() == 0 && d_kernel.slot_symbols() != nullptr) {
        publish_symbols(*this, synchronizer().header(), d_user, d_kernel.slot_symbols());
    }
    if (at_last_slot()) {
        const pmt::pmt_t measured = measurements();
        const pmt::pmt_t frame = frames_message(measured);
        status.add(frame);
        publish_report(*this, d_kernel.config(), d_reports, frame);
        if (d_kernel.decodes_frame()) {
            d_ended.push_back({ measured, d_kernel.slot_symbols() != nullptr });
        }
    }
}

void receiver_block::publish_frame()
{
    const phy::frame_decoder& decoder = d_kernel.decoder();
    if (!d_ended.front().symbols_shown) {
        publish_symbols(*this, decoder.header(), d_user, decoder.first_symbols());
    }
    const pmt::pmt_t counts = publish_packets(*this, decoder, d_ended.front().measured);
    d_warnings.check(*d_logger, counts);
    status.add(counts);
    d_ended.pop_front();
}

} // namespace gr::stcdma
