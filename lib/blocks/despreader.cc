// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "waveforms/stream_spreading.h"
#include <gnuradio/stcdma/despreader.h>

namespace gr::stcdma {

despreader::sptr despreader::make(const link_config& config)
{
    const auto dims = waveforms::dimensions(config).for_block("despreader");
    waveforms::stream_spreading kernel(dims);
    const int groups = kernel.unit_groups();
    return make_kernel_block<despreader>(
        "despreader", dims,
        { dims.streams, groups * config.spreading_factor, 1,
          dims.streams * groups * config.data_codes, dims.groups / groups },
        [groups, kernel](unit_block& block, const unit& work) mutable {
            if (const auto variance = kernel.despread(
                    work.in, work.out[0], work.index * groups, work.count * groups)) {
                block.set_tag(keys().noise_variance, real(*variance));
            }
            if (block.dims().streams == 1) { // Two streams are still to be separated.
                block.remove_powers(work.out[0], work.count * groups);
            }
        });
}

} // namespace gr::stcdma
