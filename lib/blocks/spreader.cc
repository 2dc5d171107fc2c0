// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/stream_spreading.h"
#include <gnuradio/stcdma/spreader.h>

namespace gr::stcdma {

spreader::sptr spreader::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("spreader");
    waveforms::stream_spreading kernel(dims);
    const int groups = dims.streams > 1 ? dims.groups : 1;
    return make_kernel_block<spreader>(
        "spreader", dims,
        { 1, dims.streams * groups * config.data_codes, dims.streams,
          groups * config.spreading_factor, dims.groups / groups },
        [groups, kernel](unit_block& block, const unit& work) mutable {
            kernel.spread(block.with_powers(work.in[0], work.count * groups), work.out,
                          work.index * groups, work.count * groups);
        });
}

} // namespace gr::stcdma
