// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_block.h"
#include "waveforms/mcbs/block_detector.h"
#include "waveforms/mcbs/multicarrier.h"

#include <gnuradio/stcdma/alamouti_combiner.h>
#include <gnuradio/stcdma/block_equalizer.h>
#include <gnuradio/stcdma/linear_precoder.h>
#include <gnuradio/stcdma/multicarrier_demodulator.h>
#include <gnuradio/stcdma/multicarrier_modulator.h>
#include <gnuradio/stcdma/tone_alamouti_encoder.h>

namespace gr::stcdma {

using namespace blocks;
using waveforms::dimensions;

namespace {
dimensions mcbs_dimensions(const link_config& config, const char* user)
{
    return dimensions(config).expect(user, { waveforms::waveform_id::mcbs });
}

int combined_items(const dimensions& size)
{
    return 2 * size.groups * (size.config.data_codes + (size.config.pilot ? 1 : 0)) *
           size.tones;
}

std::shared_ptr<waveforms::multicarrier> make_transform(const link_config& config)
{
    return std::make_shared<waveforms::multicarrier>(config.tones, config.guard_length,
                                                     config.guard == "zp");
}
} // namespace

linear_precoder::sptr linear_precoder::make(const link_config& config)
{
    const dimensions size = mcbs_dimensions(config, "linear_precoder");
    return make_kernel_block<linear_precoder>(
        "linear_precoder", size, { 1, size.symbols(), 1, size.blocks * size.tones },
        [kernel = std::make_shared<waveforms::slot_precoder>(size)](unit_block&,
                                                                    const unit& work) {
            kernel->apply(work.in[0], work.out[0], work.index);
        });
}

tone_alamouti_encoder::sptr tone_alamouti_encoder::make(const link_config& config)
{
    const dimensions size = mcbs_dimensions(config, "tone_alamouti_encoder");
    const int items = 2 * config.spreading_factor * size.tones;
    return make_kernel_block<tone_alamouti_encoder>(
        "tone_alamouti_encoder", size, { 1, items, config.tx_antennas, items },
        [](unit_block& block, const unit& work) {
            waveforms::tone_alamouti_encode(work.in[0], work.out, block.size());
        });
}

multicarrier_modulator::sptr multicarrier_modulator::make(const link_config& config)
{
    const dimensions size = mcbs_dimensions(config, "multicarrier_modulator");
    const int ports = config.tx_antennas;
    return make_kernel_block<multicarrier_modulator>(
        "multicarrier_modulator", size,
        { ports, size.tones, ports, size.tones + config.guard_length, size.blocks },
        [ports, kernel = make_transform(config)](unit_block&, const unit& work) {
            for (int port = 0; port < ports; port++) {
                kernel->modulate(work.in[port], work.out[port], work.count);
            }
        });
}

multicarrier_demodulator::sptr multicarrier_demodulator::make(const link_config& config)
{
    const dimensions size = mcbs_dimensions(config, "multicarrier_demodulator");
    const int ports = config.rx_antennas;
    return make_kernel_block<multicarrier_demodulator>(
        "multicarrier_demodulator", size,
        { ports, size.tones + config.guard_length, ports, size.tones, size.blocks },
        [ports, kernel = make_transform(config)](unit_block&, const unit& work) {
            for (int port = 0; port < ports; port++) {
                kernel->demodulate(work.in[port], work.out[port], work.count);
            }
        });
}

alamouti_combiner::sptr alamouti_combiner::make(const link_config& config, int passes)
{
    const dimensions size = mcbs_dimensions(config, "alamouti_combiner");
    const int items = size.blocks * size.tones;
    return make_kernel_block<alamouti_combiner, channel_block>(
        "alamouti_combiner", size, { config.rx_antennas, items, 1, combined_items(size) },
        [items, planner = pass_planner("iterative", passes),
         kernel = std::make_shared<waveforms::soft_detector>(size)](
            unit_block& block, const unit& work) mutable {
            require(
                block.size().config.pilot || block.burst().given != nullptr,
                "with no pilot the combiner needs a known channel: call set_channel()");
            kernel->combine(work.in, block.burst());
            planner.keep(block, work.in, items, kernel->linear_variance());
            std::copy(kernel->combined().begin(), kernel->combined().end(), work.out[0]);
            block.set_tag(keys().tone_gain,
                          pmt::init_f32vector(block.size().tones, kernel->gain()));
            block.set_tag(keys().noise_variance, real(kernel->noise()));
        });
}

block_equalizer::sptr
block_equalizer::make(const link_config& config, const std::string& receiver, int passes)
{
    const dimensions size = mcbs_dimensions(config, "block_equalizer");
    return make_kernel_block<block_equalizer>(
        "block_equalizer", size, { 1, combined_items(size), 1, size.symbols() },
        [passes = further_passes(receiver, passes),
         kernel = std::make_shared<waveforms::block_detector>(size, receiver)](
            unit_block& block, const unit& work) {
            const pmt::pmt_t gain = block.take_tag(keys().tone_gain);
            const pmt::pmt_t noise = block.tag(keys().noise_variance);
            require(pmt::is_f32vector(gain) &&
                        int(pmt::length(gain)) == block.size().tones &&
                        pmt::is_real(noise),
                    "each burst needs the tone_gain and noise_variance tags of "
                    "alamouti_combiner");
            if (passes == 0) {
                block.take_tag(keys().retry);
            }
            block.burst().passes = block.frame() ? 0 : passes;
            size_t tones = 0;
            const float variance =
                kernel->detect(work.in[0], pmt::f32vector_elements(gain, tones),
                               pmt::to_float(noise), block.burst(), work.out[0]);
            block.set_tag(keys().noise_variance, real(variance));
        });
}

} // namespace gr::stcdma
