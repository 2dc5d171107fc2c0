// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/channel_profile.h"

#include "sim/channel_models.h"
#include "sim/measured_channels.h"

#include <charconv>
#include <cmath>
#include <numeric>

namespace gr::stcdma::sim {

namespace {
constexpr int max_paths = 64;
constexpr int max_delay_chips = 256;
} // namespace

channel_profile channel_profile::from_paths(const std::vector<double>& delays,
                                            const std::vector<double>& powers_db,
                                            double chip_rate)
{
    require(delays.size() == powers_db.size(),
            "delays and powers_db must have the same length, not ", delays.size(),
            " and ", powers_db.size());
    require_range("the number of paths", double(delays.size()), 1, max_paths);
    channel_profile profile;
    for (size_t path = 0; path < delays.size(); path++) {
        require_range("a path's delay in seconds", delays[path], 0,
                      max_delay_chips / chip_rate);
        require_range("a path's power in dB", powers_db[path], -200, 200);
        // Rounded, so that a whole number of samples stays one.
        profile.delays.push_back(std::round(delays[path] * chip_rate * 1e6) / 1e6);
        profile.powers.push_back(std::pow(10, powers_db[path] / 10));
    }
    const double total =
        std::accumulate(profile.powers.begin(), profile.powers.end(), 0.0);
    for (double& power : profile.powers) {
        power /= total;
    }
    return profile;
}

channel_profile channel_profile::on_grid(const path_grid& grid)
{
    channel_profile profile;
    for (int path = 0; path < grid.count; path++) {
        profile.delays.push_back(path * grid.spacing);
        profile.powers.push_back(1.0 / grid.count);
    }
    profile.fades = false;
    return profile;
}

channel_profile
channel_profile::from_taps(const std::vector<std::vector<std::vector<cf>>>& taps)
{
    const char* shape = "taps must have the shape (receive antennas, transmit antennas, "
                        "1 to 256 delays), and be finite";
    require(!taps.empty() && !taps[0].empty() && !taps[0][0].empty() &&
                taps[0][0].size() <= max_delay_chips,
            shape);
    channel_profile profile = on_grid({ 1, int(taps[0][0].size()) });
    profile.rx_antennas = int(taps.size());
    profile.tx_antennas = int(taps[0].size());
    for (const auto& antenna : taps) {
        for (const auto& link : antenna) {
            require(antenna.size() == taps[0].size() &&
                        link.size() == profile.delays.size(),
                    shape);
            profile.table.insert(profile.table.end(), link.begin(), link.end());
        }
    }
    require(profile.table.size() ==
                    taps.size() * taps[0].size() * profile.delays.size() &&
                std::all_of(profile.table.begin(), profile.table.end(),
                            [](cf tap) { return std::isfinite(std::norm(tap)); }),
            shape);
    return profile;
}

void channel_profile::check_antennas(int tx, int rx) const
{
    require(table.empty() || (tx <= tx_antennas && rx <= rx_antennas),
            "the channel is given for ", tx_antennas, " transmit and ", rx_antennas,
            " receive antennas, not for ", tx, " and ", rx);
}

const cf* channel_profile::tabled(uint64_t channel, int rx, int tx) const
{
    const size_t size = delays.size() * rx_antennas * tx_antennas;
    return &table[channel % (table.size() / size) * size +
                  (size_t(rx) * tx_antennas + tx) * delays.size()];
}

channel_profile
channel_profile::parse(const std::string& name, double chip_rate, const path_grid& grid)
{
    const std::string suffix = ".npz";
    if (name.size() > suffix.size() &&
        name.substr(name.size() - suffix.size()) == suffix) {
        return read_measured_channels(name, chip_rate, grid);
    }
    if (name == "awgn" || name == "rank-1") {
        return { { 0 }, { 1 }, false, name == "rank-1" };
    }
    std::string models;
    for (const channel_model& model : channel_models()) {
        if (name == model.name) {
            std::vector<double> delays = model.delays_ns;
            for (double& delay : delays) {
                delay /= 1e9;
            }
            return from_paths(delays, model.powers_db, chip_rate);
        }
        models += ", " + model.name;
    }
    const std::string prefix = "rayleigh:";
    int paths = 0;
    const char* end = name.data() + name.size();
    require(name.rfind(prefix, 0) == 0 &&
                std::from_chars(name.data() + prefix.size(), end, paths).ptr == end &&
                paths >= 1 && paths <= max_paths,
            "channel must be FILE.npz, awgn, rank-1", models,
            " or rayleigh:N with N from 1 to ", max_paths, ", not '", name, "'");
    channel_profile profile{ std::vector<double>(paths),
                             std::vector<double>(paths, 1.0 / paths) };
    std::iota(profile.delays.begin(), profile.delays.end(), 0.0);
    return profile;
}

cf channel_profile::fixed_gain(int rx, int tx) const
{
    return !rank_one && __builtin_parity(rx & tx) != 0 ? -1.0F : 1.0F;
}

} // namespace gr::stcdma::sim
