// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/mcbs/sphere_decoder.h"

#include "dsp/constellation.h"

#include <algorithm>
#include <array>
#include <limits>

namespace gr::stcdma::waveforms {

namespace {
struct search {
    const cd* lower;
    const cd* y;
    int size;
    int point_count;
    cf* best;
    double best_distance = std::numeric_limits<double>::max();
    dsp::point_table points{};
    std::array<cf, max_sphere_bits> trial{};

    void descend(int level, double distance)
    {
        if (level < 0) {
            best_distance = distance;
            std::copy_n(trial.begin(), size, best);
            return;
        }
        const cd* column = lower + level * size;
        cd rest = y[level];
        for (int j = level + 1; j < size; j++) {
            rest -= std::conj(column[j]) * cd(trial[j]);
        }
        std::array<std::pair<double, int>, dsp::max_points> order;
        for (int i = 0; i < point_count; i++) {
            order[i] = { distance + std::norm(rest - column[level] * cd(points[i])), i };
        }
        if (!std::isfinite(order[0].first)) {
            return;
        }
        std::sort(order.begin(), order.begin() + point_count);
        for (int i = 0; i < point_count && order[i].first < best_distance; i++) {
            trial[level] = points[order[i].second];
            descend(level - 1, order[i].first);
        }
    }
};
} // namespace

void sphere_decode(const cd* lower, const cd* y, int size, int symbol_bits, cf* symbols)
{
    zero(symbols, size);
    search tree{ lower, y, size, 1 << symbol_bits, symbols };
    tree.points = dsp::constellation_points(symbol_bits);
    tree.descend(size - 1, 0);
}

} // namespace gr::stcdma::waveforms
