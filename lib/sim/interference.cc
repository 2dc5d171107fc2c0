// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/interference.h"

#include "dsp/phase_ramp.h"
#include "dsp/pulse.h"
#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::stcdma::sim {

namespace {

using dsp::random_source;
constexpr int block = interferer::block;

//! A wave from one direction has the same power on every antenna.
cvec draw_direction(random_source& random, int antennas)
{
    cvec gains(antennas);
    std::generate(gains.begin(), gains.end(),
                  [&] { return phasor(2 * pi * random.uniform()); });
    return gains;
}

class tone final : public interferer
{
public:
    tone(double frequency, int antennas, random_source random)
        : d_step(2 * pi * frequency), d_direction(draw_direction(random, antennas)),
          d_wave(block)
    {
    }

    void add(planes& antennas, float amplitude) override
    {
        dsp::fill_phasors(d_wave.data(), block, d_phase, d_step);
        d_phase = std::remainder(d_phase + block * d_step, 2 * pi);
        for (int r = 0; r < antennas.count(); r++) {
            dsp::add_scaled(antennas[r], d_wave.data(), amplitude * d_direction[r],
                            block);
        }
    }

private:
    double d_step;
    double d_phase = 0;
    cvec d_direction, d_wave;
};

//! Gaussian noise in a band, from random spectra whose windows overlap to a constant
//! power.
class noise_band final : public interferer
{
public:
    noise_band(double centre, double width, int antennas, random_source random)
        : d_random(random), d_direction(draw_direction(d_random, antennas)),
          d_bins(std::max(int(std::lround(width * size)), 1)),
          d_first(int(std::lround(centre * size - (d_bins - 1) / 2.0))), d_fft(size),
          d_work(3, size), d_window(size)
    {
        for (int i = 0; i < size; i++) {
            d_window[i] = float(std::sin(pi * (i + 0.5) / size) / std::sqrt(d_bins));
        }
    }

    void add(planes& antennas, float amplitude) override
    {
        for (int k = d_first; k < d_first + d_bins; k++) {
            d_work[0][(k + 2 * size) % size] = d_random.gaussian();
        }
        d_fft.inverse(d_work[0], d_work[1]);
        dsp::weigh(d_work[1], d_work[1], d_window.data(), size);
        dsp::add_scaled(d_work[1], d_work[2], 1, block);
        std::copy_n(d_work[1] + block, block, d_work[2]);
        for (int r = 0; r < antennas.count(); r++) {
            dsp::add_scaled(antennas[r], d_work[1], amplitude * d_direction[r], block);
        }
    }

private:
    static constexpr int size = 2 * block;

    random_source d_random;
    cvec d_direction;
    int d_bins, d_first;
    dsp::fft d_fft;
    planes d_work;
    fvec d_window;
};

//! White noise over paths that are a chip apart.
class wideband final : public interferer
{
public:
    wideband(int paths, int antennas, random_source random)
        : d_random(random), d_taps(antennas, paths),
          d_history(dsp::samples_per_chip * paths), d_noise(d_history + block)
    {
        for (int r = 0; r < antennas; r++) {
            d_random.add_noise(d_taps[r], paths, 1);
            dsp::scale(d_taps[r], d_taps[r], 1 / std::sqrt(dsp::energy(d_taps[r], paths)),
                       paths);
        }
    }

    void add(planes& antennas, float amplitude) override
    {
        zero(std::copy_n(&d_noise[block], d_history, d_noise.data()), block);
        d_random.add_noise(&d_noise[d_history], block, 1);
        for (int r = 0; r < antennas.count(); r++) {
            for (int path = 0; path < d_taps.length(); path++) {
                dsp::add_scaled(antennas[r],
                                &d_noise[d_history - dsp::samples_per_chip * path],
                                amplitude * d_taps[r][path], block);
            }
        }
    }

private:
    random_source d_random;
    planes d_taps;
    int d_history;
    cvec d_noise;
};

//! White bursts at random times, each from another direction.
class bursts final : public interferer
{
public:
    bursts(double duty, double sample_rate, int antennas, random_source random)
        : d_random(random), d_rate(sample_rate),
          d_mean_gap((shortest + longest) / 2 * (1 / duty - 1)), d_direction(antennas)
    {
    }

    void add(planes& antennas, float amplitude) override
    {
        for (int i = 0; i < block; i++, d_left--) {
            while (d_left <= 0) {
                d_on = !d_on;
                const double seconds =
                    d_on ? shortest + (longest - shortest) * d_random.uniform()
                         : -d_mean_gap * std::log(1 - d_random.uniform());
                d_left = std::llround(std::ceil(seconds * d_rate));
                d_direction = draw_direction(d_random, antennas.count());
            }
            const cf value = d_on ? amplitude * d_random.gaussian() : 0;
            for (int r = 0; d_on && r < antennas.count(); r++) {
                antennas[r][i] += value * d_direction[r];
            }
        }
    }

private:
    static constexpr double shortest = 40e-6, longest = 400e-6;

    random_source d_random;
    double d_rate, d_mean_gap;
    cvec d_direction;
    bool d_on = true;
    int64_t d_left = 0;
};

std::vector<std::string> split(const std::string& text, char separator)
{
    std::vector<std::string> parts;
    std::istringstream reader(text + separator);
    for (std::string part; std::getline(reader, part, separator);) {
        parts.push_back(part);
    }
    return parts;
}

//! The numbers after a kind's name, each with an optional k or M.
class interferer_fields
{
public:
    explicit interferer_fields(const std::string& text)
        : d_text(text), d_parts(split(text, ':'))
    {
    }

    const std::string& kind() const { return d_parts[0]; }

    double next(const char* name, double fallback, double low, double high)
    {
        double value = fallback;
        if (++d_read < d_parts.size()) {
            std::istringstream reader(d_parts[d_read]);
            reader.imbue(std::locale::classic());
            std::string prefix;
            const bool is_number = bool(reader >> value);
            reader >> prefix;
            value = !is_number       ? NAN
                    : prefix.empty() ? value
                    : prefix == "k"  ? 1e3 * value
                    : prefix == "M"  ? 1e6 * value
                                     : NAN;
        }
        require(value >= low && value <= high, "in the interferer '", d_text, "', the ",
                name, " must be a number from ", low, " to ", high);
        return value;
    }

    void finish() const
    {
        require(d_read + 1 >= d_parts.size(), "the interferer '", d_text,
                "' has too many fields");
    }

private:
    std::string d_text;
    std::vector<std::string> d_parts;
    size_t d_read = 0;
};

std::unique_ptr<interferer> make_interferer(interferer_fields& fields,
                                            double rate,
                                            int antennas,
                                            random_source random)
{
    const std::string& kind = fields.kind();
    if (kind == "wideband") {
        return std::make_unique<wideband>(int(fields.next("number of paths", 1, 1, 64)),
                                          antennas, random);
    }
    if (kind == "bursts") {
        return std::make_unique<bursts>(fields.next("share of the time", 0.05, 1e-4, 1),
                                        rate, antennas, random);
    }
    if (kind == "neighbour") {
        return std::make_unique<noise_band>(0.42, 0.12, antennas, random);
    }
    const double frequency =
        fields.next("frequency", 0.082 * rate, -rate / 2, rate / 2) / rate;
    if (kind == "tone") {
        return std::make_unique<tone>(frequency, antennas, random);
    }
    return std::make_unique<noise_band>(
        frequency, fields.next("width", 0.04 * rate, 0, rate) / rate, antennas, random);
}

} // namespace

interference::interference(const std::string& description,
                           double sample_rate,
                           int antennas,
                           uint64_t seed)
    : d_block(antennas, block)
{
    for (const std::string& text :
         description.empty() ? std::vector<std::string>() : split(description, '/')) {
        interferer_fields fields(text);
        choose("an interferer's kind", fields.kind(),
               { "tone", "band", "wideband", "neighbour", "bursts" });
        const auto amplitude =
            float(std::pow(10, fields.next("level in dB", NAN, -200, 100) / 20));
        d_sources.emplace_back(
            make_interferer(fields, sample_rate, antennas,
                            random_source(seed, 101 + d_sources.size())),
            amplitude);
        fields.finish();
    }
}

void interference::add(cf* const* antennas, int count, double signal_power)
{
    for (int done = 0; done < count && !d_sources.empty();) {
        if (d_used == block) {
            zero(d_block[0], int(d_block.all().size()));
            for (auto& [source, amplitude] : d_sources) {
                source->add(d_block, amplitude);
            }
            d_used = 0;
        }
        const int length = std::min(block - d_used, count - done);
        for (int r = 0; r < d_block.count(); r++) {
            dsp::add_scaled(antennas[r] + done, d_block[r] + d_used,
                            float(std::sqrt(signal_power)), length);
        }
        done += length;
        d_used += length;
    }
}

void phase_noise::apply(cf* const* antennas, int antenna_count, int count)
{
    constexpr int held = 4; // Samples for each step of the walk.
    for (int i = 0; i < count && d_linewidth > 0; i++, d_left--) {
        if (d_left == 0) {
            d_phase = std::remainder(d_phase + std::sqrt(4 * pi * d_linewidth * held) *
                                                   d_random.gaussian().real(),
                                     2 * pi);
            d_rotation = phasor(d_phase);
            d_left = held;
        }
        for (int r = 0; r < antenna_count; r++) {
            antennas[r][i] *= d_rotation;
        }
    }
}

} // namespace gr::stcdma::sim
