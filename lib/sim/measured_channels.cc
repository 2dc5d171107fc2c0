// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/measured_channels.h"

#include "dsp/pulse.h"
#include "dsp/small_matrix.h"
#include "io/npz_file.h"

#include <numeric>

namespace gr::stcdma::sim {

namespace {

constexpr int points = 65; // Frequencies at which the paths must match.

//! Least squares from a response at `points` frequencies to the gains of the paths.
class path_fit
{
public:
    explicit path_fit(const path_grid& grid)
        : d_grid(grid), d_factor(size_t(grid.count) * grid.count)
    {
        for (int i = 0; i < points * grid.count; i++) {
            d_basis.push_back(basis(i / grid.count, i % grid.count));
        }
        constexpr double ridge = 1e-4; // Keeps the gain outside the band small.
        for (int i = 0; i < grid.count * grid.count; i++) {
            for (int k = 0; k < points; k++) {
                d_factor[i] +=
                    std::conj(basis(k, i / grid.count)) * basis(k, i % grid.count);
            }
            d_factor[i] *= i / grid.count == i % grid.count ? 1 + ridge : 1;
        }
        dsp::cholesky(d_factor.data(), grid.count, ridge);
    }

    //! In cycles per chip.
    double frequency(int point) const
    {
        return (d_grid.spacing < 1 ? 1 + dsp::roll_off : 0.9) *
               (double(point) / (points - 1) - 0.5);
    }

    //! Returns the mean power of what the paths leave unexplained.
    double append(const std::vector<cd>& response, cvec& gains) const
    {
        const int size = d_grid.count;
        std::vector<cd> x(size);
        for (int i = 0; i < size; i++) {
            for (int k = 0; k < points; k++) {
                x[i] += std::conj(d_basis[size_t(k) * size + i]) * response[k];
            }
            x[i] = (x[i] - std::inner_product(x.begin(), x.begin() + i,
                                              &d_factor[size_t(i) * size], cd())) /
                   d_factor[i * (size + 1)];
        }
        for (int i = size - 1; i >= 0; i--) {
            for (int j = i + 1; j < size; j++) {
                x[i] -= std::conj(d_factor[j * size + i]) * x[j];
            }
            x[i] /= d_factor[i * (size + 1)];
        }
        gains.insert(gains.end(), x.begin(), x.end());
        double rest = 0;
        for (int k = 0; k < points; k++) {
            cd error = response[k];
            for (int i = 0; i < size; i++) {
                error -= d_basis[size_t(k) * size + i] * x[i];
            }
            rest += std::norm(error) / points;
        }
        return rest;
    }

private:
    //! Echoes come late, so the mean delay lies a third of the way along the paths.
    cd basis(int point, int path) const
    {
        const int centre = d_grid.count / 3;
        return std::polar(1.0,
                          -2 * pi * frequency(point) * d_grid.spacing * (path - centre));
    }

    path_grid d_grid;
    std::vector<cd> d_factor;
    std::vector<cd> d_basis; // As [point][path].
};

//! In seconds, from the phase between tones that are about as close as any.
double mean_delay(const cd* responses,
                  int links,
                  const std::vector<std::pair<double, int>>& tones)
{
    std::vector<double> gaps;
    for (size_t k = 1; k < tones.size(); k++) {
        gaps.push_back(tones[k].first - tones[k - 1].first);
    }
    std::nth_element(gaps.begin(), gaps.begin() + ptrdiff_t(gaps.size() / 2), gaps.end());
    const double gap = gaps[gaps.size() / 2];
    cd sum;
    for (int link = 0; link < links; link++, responses += tones.size()) {
        for (size_t k = 1; k < tones.size(); k++) {
            const bool usual =
                std::fabs(tones[k].first - tones[k - 1].first - gap) < 0.01 * gap;
            sum += usual ? responses[tones[k].second] *
                               std::conj(responses[tones[k - 1].second])
                         : 0;
        }
    }
    return -std::arg(sum) / (2 * pi * gap);
}

} // namespace

channel_profile
read_measured_channels(const std::string& path, double chip_rate, const path_grid& grid)
{
    const io::numpy_array responses = io::read_npz(path, "responses");
    const io::numpy_array hz = io::read_npz(path, "tones_hz");
    const auto count = int(hz.values.size());
    require(responses.shape.size() == 4 && !responses.values.empty() &&
                responses.shape[3] == count && count >= 2,
            path,
            " must have responses as [channel, receive antenna, transmit antenna, tone], "
            "and 2 or more tones_hz");
    std::vector<std::pair<double, int>> tones;
    for (const cd& tone : hz.values) {
        require(std::isfinite(tone.real()), "the tones_hz of ", path, " must be finite");
        tones.emplace_back(tone.real(), int(tones.size()));
    }
    std::sort(tones.begin(), tones.end());
    channel_profile profile = channel_profile::on_grid(grid);
    profile.rx_antennas = int(responses.shape[1]);
    profile.tx_antennas = int(responses.shape[2]);
    const int links = profile.rx_antennas * profile.tx_antennas;
    const path_fit fit(grid);
    std::vector<cd> response(points);
    double power = 0;
    double misfit = 0;
    for (size_t first = 0; first < responses.values.size();
         first += size_t(links) * count) {
        const double delay = mean_delay(&responses.values[first], links, tones);
        for (int link = 0; link < links; link++) {
            const auto at = [&](auto tone) {
                return responses.values[first + size_t(link) * count + tone->second] *
                       std::polar(1.0, 2 * pi * tone->first * delay);
            };
            for (int k = 0; k < points; k++) {
                const double frequency = fit.frequency(k) * chip_rate;
                const auto above = std::lower_bound(tones.begin() + 1, tones.end() - 1,
                                                    std::pair(frequency, 0));
                const double share = std::clamp((frequency - above[-1].first) /
                                                    (above->first - above[-1].first),
                                                0.0, 1.0);
                response[k] = (1 - share) * at(above - 1) + share * at(above);
                power += std::norm(response[k]) / points;
            }
            misfit += fit.append(response, profile.table);
        }
    }
    require(power > 0 && std::isfinite(power), "the responses of ", path,
            " must be finite and not all zero, on distinct tones");
    if (std::min(-tones.front().first, tones.back().first) < 0.35 * chip_rate) {
        profile.warning = "the tones of " + path +
                          " do not cover the signal's band, so its edges are held: use a "
                          "lower sample rate";
    } else if (misfit > 0.02 * power) {
        profile.warning = std::to_string(std::lround(100 * misfit / power)) +
                          "% of the power in " + path +
                          " lies in echoes that are too long to replay, and is left out: "
                          "use a lower sample rate";
    }
    const auto scale = float(std::sqrt(double(responses.values.size()) / count / power));
    std::for_each(profile.table.begin(), profile.table.end(),
                  [=](cf& gain) { gain *= scale; });
    return profile;
}

} // namespace gr::stcdma::sim
