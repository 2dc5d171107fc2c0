// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/model.h"

#include <cmath>

namespace gr::stcdma::virtual_usrp {

const model& find_model(const std::string& argument)
{
    // The receive buffer of a network radio is its socket's, of 2.5 MB.
    // clang-format off
    static const std::vector<model> models{
        { "b210", "B210", {}, 1, { { "A", "A" }, { "A", "B" } },
          76, 89.75, 0, 56e6, 2040, 2048, 16384 },
        { "x310", "X310", { 200e6, 184.32e6 }, 1, { { "A", "0" }, { "B", "0" } },
          31.5, 31.5, 28, 160e6, 364, 625000, 131072 },
        { "n310", "n310", { 125e6, 122.88e6, 153.6e6 }, 1,
          { { "A", "0" }, { "A", "1" }, { "B", "0" }, { "B", "1" } },
          75, 65, 7, 100e6, 364, 625000, 65536 },
        { "n210", "N210r4", { 100e6 }, 2, { { "A", "0" } },
          31.5, 31.5, 28, 40e6, 363, 625000, 262144 },
        { "b200", "B200", {}, 1, { { "A", "A" } },
          76, 89.75, 0, 56e6, 2040, 2048, 16384 },
        { "n320", "n320", { 245.76e6, 200e6, 250e6 }, 1, { { "A", "0" }, { "B", "0" } },
          60, 60, 12, 200e6, 364, 625000, 65536 },
        { "e320", "e320", { 16e6 }, 1, { { "A", "0" }, { "A", "1" } },
          76, 89.75, 0, 56e6, 364, 625000, 65536, true },
        { "x410", "x410", { 245.76e6, 250e6 }, 1, { { "A", "0" }, { "A", "1" } },
          60, 60, 12, 400e6, 364, 625000, 65536, false, { "RX1", "TX/RX0" }, "TX/RX0" },
        { "2974", "NI-2974", { 200e6, 184.32e6 }, 1, { { "A", "0" }, { "B", "0" } },
          31.5, 31.5, 28, 160e6, 364, 625000, 131072 },
        { "x310-pair", "X310", { 200e6, 184.32e6 }, 2, { { "A", "0" }, { "B", "0" } },
          31.5, 31.5, 28, 160e6, 364, 625000, 131072 },
        { "x310-single", "X310", { 200e6, 184.32e6 }, 1, { { "A", "0" } },
          31.5, 31.5, 28, 160e6, 364, 625000, 131072, false, { "RX2", "TX/RX" }, "TX/RX",
          { "B" } },
        { "x310-twinrx", "X310", { 200e6 }, 1, { { "A", "0" }, { "A", "1" } },
          93, 0, -8, 80e6, 364, 625000, 131072, false, { "RX1", "RX2" }, "", { "B" }, true },
    };
    // clang-format on
    std::vector<std::string> names(models.size());
    std::transform(models.begin(), models.end(), names.begin(),
                   [](const model& each) { return each.argument; });
    return models[choose("model", argument, names)];
}

double b200_automatic_clock(double rate, int streaming)
{
    constexpr double slowest_clock = 220e3;
    const double room = (b200_max_clock(streaming) + 0.1) / rate;
    if (room < 1) {
        return 0;
    }
    const double multiple = std::exp2(std::floor(std::log2(room)));
    return multiple == 2 && rate >= slowest_clock ? rate : rate * multiple;
}

int nearest_ratio(double wanted)
{
    // The CIC filter does up to 128, and each of two half-band filters doubles that.
    const int step = wanted > 256 ? 4 : wanted > 128 ? 2 : 1;
    return int(std::clamp(step * std::round(wanted / step), 1.0, 512.0));
}

} // namespace gr::stcdma::virtual_usrp
