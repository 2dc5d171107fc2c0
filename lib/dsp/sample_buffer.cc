// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/sample_buffer.h"

#include "dsp/vector_ops.h"

#include <algorithm>

namespace gr::stcdma::dsp {

void sample_buffer::flip_spectrum()
{
    d_flipped = !d_flipped;
    conjugate(d_samples[0], d_samples[0], int(d_samples.all().size()));
}

int sample_buffer::push(const cf* const* in, int count)
{
    const int64_t keep_from = std::min(d_needed, d_end);
    // Moving down early, while little is kept, is cheaper and keeps the samples in the
    // cache.
    const bool full = d_end - d_first == d_samples.length();
    if (keep_from > d_first && (full || keep_from - d_first > 4 * (d_end - keep_from))) {
        for (int antenna = 0; antenna < antennas(); antenna++) {
            std::copy(at(antenna, keep_from), at(antenna, d_end), d_samples[antenna]);
        }
        d_first = keep_from;
    }
    const auto used = int(d_end - d_first);
    count = std::min(count, d_samples.length() - used);
    for (int antenna = 0; antenna < antennas(); antenna++) {
        if (in != nullptr) {
            copy_finite(d_samples[antenna] + used, in[antenna], count);
            if (d_flipped) {
                conjugate(d_samples[antenna] + used, d_samples[antenna] + used, count);
            }
        } else {
            zero(d_samples[antenna] + used, count);
        }
    }
    d_end += count;
    return count;
}

} // namespace gr::stcdma::dsp
