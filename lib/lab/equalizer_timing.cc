// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/equalizer_timing.h"

#include "dsp/random.h"
#include "waveforms/mcbs/block_detector.h"

#include <chrono>

namespace gr::stcdma::lab {

double time_block_equalizer(const link_config& config, const std::string& receiver)
{
    using clock = std::chrono::steady_clock;
    constexpr auto duration = std::chrono::milliseconds(50);
    constexpr float noise = 0.1F;
    const auto dims = waveforms::dimensions(config).for_block("block_equalizer");
    const waveforms::slot_info slot(dims);
    waveforms::block_detector detector(dims, receiver);
    dsp::random_source random(0);
    cvec combined(dims.equalizer_items());
    cvec symbols(dims.symbols());
    fvec gain(dims.tones);
    std::generate(combined.begin(), combined.end(), [&] { return random.gaussian(); });
    std::generate(gain.begin(), gain.end(), [&] { return std::norm(random.gaussian()); });
    std::chrono::duration<double> shortest(HUGE_VAL);
    for (const auto end = clock::now() + duration; clock::now() < end;) {
        const auto start = clock::now();
        detector.detect(combined.data(), gain.data(), noise, slot, symbols.data());
        shortest =
            std::min<std::chrono::duration<double>>(shortest, clock::now() - start);
    }
    return shortest.count();
}

} // namespace gr::stcdma::lab
