// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"
#include "dsp/pulse.h"
#include "dsp/pulse_interpolator.h"
#include <gnuradio/stcdma/pulse_shaper.h>

namespace gr::stcdma {

pulse_shaper::sptr pulse_shaper::make(const link_config& config)
{
    const int ports = frame::link_antennas(config);
    unit_shape shape{ ports, 1, ports, dsp::samples_per_chip, 1024 };
    shape.any_frame = true;
    return make_kernel_block<pulse_shaper>(
        "pulse_shaper", waveforms::dimensions(config), shape,
        [kernels = std::vector<dsp::pulse_interpolator>(ports)](
            unit_block& block, const unit& work) mutable {
            const auto chips = int64_t(number(block.tag(keys().frame), "chips"));
            if (chips > 0) {
                block.set_tag(keys().burst_len, integer(dsp::samples_per_chip * chips));
            }
            for (int antenna = 0; antenna < block.shape().inputs; antenna++) {
                kernels[antenna].interpolate(work.in[antenna], work.out[antenna],
                                             work.count);
            }
        });
}

} // namespace gr::stcdma
