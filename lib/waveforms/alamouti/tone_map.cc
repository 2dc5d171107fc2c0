// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/alamouti/tone_map.h"

#include "waveforms/descriptor.h"

namespace gr::stcdma::waveforms {

std::unique_ptr<tone_map> make_tone_map(const dimensions& dims)
{
    return dims.waveform->make_tone_map(dims);
}

block_spread_map::block_spread_map(const dimensions& dims, const std::string& precoding)
    : d_dims(dims), d_pilot_rows(dims.config.pilot ? 1 : 0),
      d_rows(dims.config.data_codes + d_pilot_rows),
      d_precoder(precoding, dims.config.block_length, dims.tones),
      d_pilot(dims.config.cell, dsp::code_use::pilot), d_work(dims.run)
{
}

void block_spread_map::synthesize(const cf* symbols, cf* tones, uint64_t slot)
{
    const int codes = d_dims.config.data_codes;
    for (int group = 0; group < d_dims.groups; group++) {
        if (d_pilot_rows > 0) {
            d_pilot.read((slot * d_dims.groups + group) * d_dims.run, d_work.data(),
                         d_dims.run);
            d_precoder.apply(d_work.data(), tones + group * d_rows * 2 * d_dims.tones, 2);
        }
        if (symbols != nullptr) {
            d_precoder.apply(symbols + group * codes * d_dims.run,
                             tones + data_offset(group), 2 * codes);
        } else {
            zero(tones + data_offset(group), 2 * codes * d_dims.tones);
        }
    }
}

void block_spread_map::analyse(const cf* tones, cf* symbols, uint64_t /*slot*/)
{
    const int codes = d_dims.config.data_codes;
    for (int group = 0; group < d_dims.groups; group++) {
        d_precoder.adjoint(tones + data_offset(group),
                           symbols + group * codes * d_dims.run, 2 * codes);
    }
}

} // namespace gr::stcdma::waveforms
