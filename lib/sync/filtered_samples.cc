// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/filtered_samples.h"

#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::stcdma::sync {

filtered_samples::filtered_samples(int antennas, int capacity, suppressor::purpose use)
    : d_suppressor(antennas, use), d_canceller(antennas),
      d_detects(use == suppressor::purpose::detection),
      d_in(antennas, suppressor::chunk + 2 * suppressor::reach),
      d_out(antennas, suppressor::chunk), d_samples(antennas, capacity, 0)
{
}

void filtered_samples::restart(int64_t position)
{
    d_samples.reset(position);
    d_suppressor.restart();
    d_canceller.unlock();
    d_chunks = 0;
}

bool filtered_samples::extend(const dsp::sample_buffer& raw,
                              int64_t end,
                              int64_t known_end)
{
    constexpr int reach = suppressor::reach;
    const int64_t first = d_samples.end() - reach;
    const int count =
        reach *
        ceil_div(int(std::min<int64_t>(end - d_samples.end(), suppressor::chunk)), reach);
    const auto known = int(std::min<int64_t>(known_end - first, count + 2 * reach));
    const cf* in[max_rx_antennas];
    for (int r = 0; r < d_in.count(); r++) {
        in[r] = raw.at(r, first + reach);
        if (known < count + 2 * reach) {
            zero(std::copy_n(raw.at(r, first), known, d_in[r]),
                 count + 2 * reach - known);
            in[r] = d_in[r] + reach;
        }
    }
    const bool cancelled = d_canceller.cancel(in, d_out.rows(), count);
    if (cancelled) {
        d_suppressor.restart();
    }
    const bool suppressed = cancelled || d_suppressor.filter(in, d_out.rows(), count);
    const bool limited = d_detects && limit_bursts(count);
    d_samples.push(d_out.rows(), count);
    // Only a search that has long found nothing is worth the try.
    constexpr unsigned chunks_per_try = 16;
    if (d_detects && suppressed && !cancelled && ++d_chunks % chunks_per_try == 0) {
        d_canceller.lock(d_suppressor.peak_frequency(), in, d_out.rows(), count);
    }
    return suppressed || limited;
}

bool filtered_samples::extend_towards(const dsp::sample_buffer& raw,
                                      int64_t end,
                                      int64_t known_end)
{
    const auto rest = int(end - d_samples.end());
    return extend(raw, d_samples.end() + rest / ceil_div(rest, suppressor::chunk),
                  known_end);
}

bool filtered_samples::limit_bursts(int count)
{
    constexpr int stretch = 64;
    constexpr float margin = 3;
    const int stretches = count / stretch;
    std::array<float, suppressor::chunk / stretch> powers{};
    for (int i = 0; i < stretches; i++) {
        for (int r = 0; r < d_out.count(); r++) {
            powers[i] += dsp::energy(d_out[r] + i * stretch, stretch);
        }
    }
    const float most =
        margin * dsp::order_statistic(powers.data(), stretches, stretches / 4);
    bool any = false;
    for (int i = 0; i < stretches && most > 0; i++) {
        for (int r = 0; r < d_out.count() && powers[i] > most; r++) {
            cf* samples = d_out[r] + i * stretch;
            dsp::scale(samples, samples, std::sqrt(most / 2 / powers[i]), stretch);
            any = true;
        }
    }
    return any;
}

} // namespace gr::stcdma::sync
