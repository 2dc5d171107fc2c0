// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "dsp/alamouti.h"
#include "waveforms/receivers.h"

#include <gnuradio/stcdma/chip_equalizer.h>
#include <gnuradio/stcdma/per_tone_equalizer.h>
#include <gnuradio/stcdma/zp_alamouti_decoder.h>
#include <gnuradio/stcdma/zp_alamouti_encoder.h>

namespace gr::stcdma {

using namespace blocks;
using waveforms::dimensions;
using waveforms::waveform_id;

namespace {
template <class Interface>
typename Interface::sptr
make_equalizer_block(const char* name,
                     const dimensions& size,
                     const std::string& receiver,
                     int passes,
                     int user,
                     const std::shared_ptr<waveforms::slot_equalizer>& kernel)
{
    const bool known_channel = waveforms::needs_channel(size.id, receiver);
    return make_kernel_block<Interface, channel_block>(
        name, size,
        { size.config.rx_antennas, size.chips, 1,
          size.blocks * size.config.block_length },
        [kernel, known_channel, user, planner = pass_planner(receiver, passes)](
            unit_block& block, const unit& work) mutable {
            planner.plan(block, user);
            block.burst().given = known_channel ? block.burst().given : nullptr;
            const float variance = kernel->equalize(work.in, work.out[0], block.burst());
            block.set_tag(keys().noise_variance, real(variance));
            planner.keep(block, work.in, block.size().chips, variance);
        });
}
} // namespace

zp_alamouti_encoder::sptr zp_alamouti_encoder::make(const link_config& config)
{
    const auto size = dimensions(config).expect("zp_alamouti_encoder",
                                                { waveform_id::scbt, waveform_id::ds });
    return make_kernel_block<zp_alamouti_encoder>(
        "zp_alamouti_encoder", size,
        { 1, 2 * config.block_length, 2, 2 * size.tones, size.blocks / 2 },
        [length = config.block_length, tones = size.tones](unit_block&,
                                                           const unit& work) {
            for (int i = 0; i < 2 * work.count; i += 2) {
                dsp::zp_alamouti_encode(work.in[0] + i * length, work.out[0] + i * tones,
                                        work.out[1] + i * tones, length, tones - length);
            }
        });
}

zp_alamouti_decoder::sptr zp_alamouti_decoder::make(const link_config& config)
{
    const auto size = dimensions(config).expect("zp_alamouti_decoder",
                                                { waveform_id::scbt, waveform_id::ds });
    const int ports = config.rx_antennas;
    return make_kernel_block<zp_alamouti_decoder>(
        "zp_alamouti_decoder", size,
        { ports, 2 * size.tones, ports, 2 * size.tones, size.blocks / 2 },
        [ports, length = config.block_length, tones = size.tones](unit_block&,
                                                                  const unit& work) {
            for (int port = 0; port < ports; port++) {
                for (int i = 0; i < 2 * work.count; i += 2) {
                    dsp::zp_alamouti_decode(work.in[port] + i * tones,
                                            work.out[port] + i * tones, length,
                                            tones - length);
                }
            }
        });
}

per_tone_equalizer::sptr per_tone_equalizer::make(const link_config& config,
                                                  const std::string& receiver,
                                                  int passes,
                                                  int user)
{
    require_range("user", user, -1, link::link_codes - 1);
    const auto size =
        dimensions(config).expect("per_tone_equalizer", { waveform_id::scbt });
    return make_equalizer_block<per_tone_equalizer>(
        "per_tone_equalizer", size, receiver, passes, user,
        waveforms::make_equalizer(size, receiver));
}

chip_equalizer::sptr chip_equalizer::make(const link_config& config,
                                          const std::string& receiver,
                                          int passes,
                                          bool detect_codes,
                                          double forgetting)
{
    const auto size = dimensions(config).expect("chip_equalizer", { waveform_id::ds });
    return make_equalizer_block<chip_equalizer>(
        "chip_equalizer", size, receiver, passes, -1,
        waveforms::make_equalizer(size, receiver, detect_codes, forgetting));
}

} // namespace gr::stcdma
