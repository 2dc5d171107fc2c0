// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/jtrd/aligner.h"

#include <gnuradio/stcdma/block_despreader.h>
#include <gnuradio/stcdma/block_spreader.h>
#include <gnuradio/stcdma/despreader.h>
#include <gnuradio/stcdma/spreader.h>

namespace gr::stcdma {

using namespace blocks;
using waveforms::dimensions;
using waveforms::waveform_id;

block_spreader::sptr block_spreader::make(const link_config& config)
{
    const auto size = dimensions(config).expect("block_spreader",
                                                { waveform_id::scbt, waveform_id::mcbs });
    const int ports = size.id == waveform_id::mcbs ? config.tx_antennas : 1;
    return make_kernel_block<block_spreader>(
        "block_spreader", size,
        { ports, size.spreading.group_symbols(), ports, size.spreading.group_chips() },
        [ports, kernel = dsp::spreading(size.spreading)](unit_block&,
                                                         const unit& work) mutable {
            for (int port = 0; port < ports; port++) {
                kernel.spread(work.in[port], work.out[port], work.index, work.count);
            }
        });
}

block_despreader::sptr block_despreader::make(const link_config& config)
{
    const auto size = dimensions(config).expect("block_despreader",
                                                { waveform_id::scbt, waveform_id::mcbs });
    const int ports = size.id == waveform_id::mcbs ? config.rx_antennas : 1;
    return make_kernel_block<block_despreader>(
        "block_despreader", size,
        { ports, size.spreading.group_chips(), ports, size.spreading.group_symbols() },
        [ports, kernel = dsp::spreading(size.spreading)](unit_block&,
                                                         const unit& work) mutable {
            for (int port = 0; port < ports; port++) {
                kernel.despread(work.in[port], work.out[port], work.index, work.count);
            }
        });
}

spreader::sptr spreader::make(const link_config& config)
{
    const auto size = dimensions(config).expect(
        "spreader", { waveform_id::ds, waveform_id::jtrd, waveform_id::hsdpa });
    // hsdpa's streams follow each other burst by burst, so it cannot go symbol by symbol.
    const int groups = size.streams > 1 ? size.groups : 1;
    const int symbols = groups * config.data_codes;
    return make_kernel_block<spreader>(
        "spreader", size,
        { 1, size.streams * symbols, size.streams, groups * config.spreading_factor,
          size.groups / groups },
        [groups, symbols, kernel = dsp::spreading(size.spreading)](
            unit_block& block, const unit& work) mutable {
            for (int stream = 0; stream < block.size().streams; stream++) {
                kernel.spread(work.in[0] + stream * symbols, work.out[stream],
                              work.index * groups, work.count * groups);
            }
        });
}

despreader::sptr despreader::make(const link_config& config)
{
    const auto size = dimensions(config).expect(
        "despreader", { waveform_id::ds, waveform_id::jtrd, waveform_id::hsdpa });
    // jtrd has no equalizer to set the scale and report the noise, so its pilot does
    // here.
    const bool scaled = size.id == waveform_id::jtrd && config.pilot;
    const int groups = size.streams > 1 || scaled ? size.groups : 1;
    const int symbols = groups * config.data_codes;
    return make_kernel_block<despreader>(
        "despreader", size,
        { size.streams, groups * config.spreading_factor, 1, size.streams * symbols,
          size.groups / groups },
        [=, kernel = dsp::spreading(size.spreading),
         pilots = cvec(size_t(2) * groups)](unit_block& block, const unit& work) mutable {
            for (int stream = 0; stream < block.size().streams; stream++) {
                kernel.despread(work.in[stream], work.out[0] + stream * symbols,
                                work.index * groups, work.count * groups,
                                scaled ? pilots.data() : nullptr);
            }
            if (scaled) {
                kernel.pilot_symbols(&pilots[groups], work.index * groups, groups);
                block.set_tag(
                    keys().noise_variance,
                    real(waveforms::scale_by_pilot(work.out[0], symbols, pilots.data(),
                                                   &pilots[groups], groups)));
            }
        });
}

} // namespace gr::stcdma
