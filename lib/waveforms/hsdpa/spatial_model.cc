// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/hsdpa/spatial_model.h"

#include "dsp/constellation.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <limits>

namespace gr::stcdma::waveforms {

namespace {
using vector2 = std::array<cd, 2>;

vector2 column(const matrix2& m, int index) { return { m[index], m[2 + index] }; }
vector2 times(const matrix2& m, const vector2& v)
{
    return { m[0] * v[0] + m[1] * v[1], m[2] * v[0] + m[3] * v[1] };
}
cd inner(const vector2& a, const vector2& b)
{
    return std::conj(a[0]) * b[0] + std::conj(a[1]) * b[1];
}

matrix2 plus(matrix2 a, const matrix2& b, cd factor = 1)
{
    for (int i = 0; i < 4; i++) {
        a[i] += factor * b[i];
    }
    return a;
}

matrix2 outer(const vector2& v)
{
    return { std::norm(v[0]), v[0] * std::conj(v[1]), v[1] * std::conj(v[0]),
             std::norm(v[1]) };
}

//! The inverse of a covariance, which a trace of ridge keeps finite.
matrix2 inverse(const matrix2& m)
{
    const double ridge = 1e-7 * std::abs(m[0] + m[3]) + 1e-12;
    const double a = std::max(m[0].real(), 0.0) + ridge;
    const double d = std::max(m[3].real(), 0.0) + ridge;
    const double determinant = std::max(a * d - std::norm(m[1]), 1e-7 * a * d);
    return { d / determinant, -m[1] / determinant, -m[2] / determinant, a / determinant };
}

//! The unbiased combiner for a wanted column, in noise with this inverse covariance.
vector2 combiner(const matrix2& precision, const vector2& wanted)
{
    const vector2 w = times(precision, wanted);
    const double gain = inner(w, wanted).real();
    return gain > 1e-20 ? vector2{ w[0] / gain, w[1] / gain } : vector2{};
}

vector2 linear_combiner(spatial_method method,
                        const matrix2& bias,
                        const matrix2& error,
                        int stream)
{
    if (method == spatial_method::scalar) {
        return combiner(stream == 0 ? matrix2{ 1, 0, 0, 0 } : matrix2{ 0, 0, 0, 1 },
                        column(bias, stream));
    }
    return combiner(inverse(plus(error, outer(column(bias, 1 - stream)))),
                    column(bias, stream));
}

vector2 most_likely(const vector2& z,
                    const matrix2& bias,
                    const matrix2& precision,
                    int first_bits,
                    int second_bits,
                    const dsp::point_table& second_points)
{
    const vector2 b[2] = { column(bias, 0), column(bias, 1) };
    const vector2 w[2] = { combiner(precision, b[0]), combiner(precision, b[1]) };
    const auto without = [](const vector2& v, const vector2& column, cd symbol) {
        return vector2{ v[0] - column[0] * symbol, v[1] - column[1] * symbol };
    };
    double least = std::numeric_limits<double>::max();
    vector2 best{};
    for (int i = 0; i < 1 << second_bits; i++) {
        const vector2 rest = without(z, b[1], second_points[i]);
        const cd first = dsp::nearest_symbol(cf(inner(w[0], rest)), first_bits);
        const vector2 miss = without(rest, b[0], first);
        const double distance = inner(miss, times(precision, miss)).real();
        if (distance < least) {
            least = distance;
            best = { inner(w[0], rest), inner(w[1], without(z, b[0], first)) };
        }
    }
    return best;
}
} // namespace

matrix2 spatial_model::echo_covariance(int stream) const
{
    const int factor = int(cascade.size() + 1) / 2;
    matrix2 total{};
    for (int lag = 1 - factor; lag < factor; lag++) {
        if (lag != 0) {
            total = plus(total, outer(column(cascade[lag + factor - 1], stream)),
                         double(factor - std::abs(lag)) / (factor * factor));
        }
    }
    return total;
}

matrix2 spatial_model::error_without_echoes() const
{
    return plus(error, plus(echo_covariance(0), echo_covariance(1)), -1);
}

spatial_model spatial_model::second_stream_alone() const
{
    spatial_model alone = *this;
    const auto keep_second = [](matrix2& m) { m[0] = m[1] = m[2] = 0; };
    keep_second(alone.bias);
    keep_second(alone.error);
    std::for_each(alone.cascade.begin(), alone.cascade.end(), keep_second);
    return alone;
}

cvec spatial_model::pack() const
{
    cvec values(bias.begin(), bias.end());
    values.insert(values.end(), error.begin(), error.end());
    for (const matrix2& lag : cascade) {
        values.insert(values.end(), lag.begin(), lag.end());
    }
    return values;
}

spatial_model spatial_model::unpack(const cf* values, size_t count)
{
    spatial_model model;
    for (size_t i = 0; i + 4 <= count; i += 4) {
        const matrix2 m{ values[i], values[i + 1], values[i + 2], values[i + 3] };
        (i == 0 ? model.bias : i == 4 ? model.error : model.cascade.emplace_back()) = m;
    }
    return model;
}

double stream_sinr(const spatial_model& model, spatial_method method, int stream)
{
    const auto power = [&](int s) {
        return plus(outer(column(model.bias, s)), model.echo_covariance(s));
    };
    const matrix2 signal = power(stream);
    const matrix2 noise = plus(model.error_without_echoes(), power(1 - stream),
                               method == spatial_method::ml ? 0 : 1);
    if (method == spatial_method::scalar) {
        return signal[3 * size_t(stream)].real() /
               std::max(noise[3 * size_t(stream)].real(), 1e-12);
    }
    const matrix2 p = inverse(noise);
    return (p[0] * signal[0] + p[1] * signal[2] + p[2] * signal[1] + p[3] * signal[3])
        .real();
}

spatial_separator::spatial_separator(const dimensions& dims, spatial_method method)
    : d_dims(dims), d_method(method), d_spreading(dims.spreading),
      d_code(dims.config.spreading_factor)
{
}

matrix2 spatial_separator::bias_at(const spatial_model& model, int code, uint64_t group)
{
    const int factor = d_dims.config.spreading_factor;
    d_spreading.code_chips(code, group, d_code.data());
    matrix2 bias = model.bias;
    for (int lag = 1; lag < factor; lag++) {
        cf overlap;
        for (int n = lag; n < factor; n++) {
            overlap += std::conj(d_code[n]) * d_code[n - lag];
        }
        bias = plus(plus(bias, model.cascade[factor - 1 + lag], overlap),
                    model.cascade[factor - 1 - lag], std::conj(overlap));
    }
    return bias;
}

void spatial_separator::separate(cf* symbols,
                                 const spatial_model& model,
                                 const slot_info& slot,
                                 float* variance)
{
    const int codes = d_dims.config.data_codes;
    const int count = d_dims.stream_symbols();
    const bool varying =
        int(model.cascade.size()) == 2 * d_dims.config.spreading_factor - 1;
    const matrix2 error = model.error_without_echoes();
    const matrix2 precision = inverse(error);
    // A fixed, scalar combiner is only a gain, which is worth a vector loop.
    const bool only_gain = d_method == spatial_method::scalar && !varying;
    for (int stream = 0; only_gain && stream < 2; stream++) {
        cf* own = symbols + stream * count;
        dsp::scale(
            own, own,
            cf(std::conj(linear_combiner(d_method, model.bias, error, stream)[stream])),
            count);
    }
    for (int code = 0; !only_gain && code < codes; code++) {
        const int first_bits = slot.symbol_bits[0][code];
        const int second_bits = slot.symbol_bits[1][code];
        const bool joint =
            d_method == spatial_method::ml && first_bits > 0 && second_bits > 0;
        const dsp::point_table points =
            dsp::constellation_points(std::max(second_bits, 1));
        // The detectors take symbols of unit power, so the amplitudes join the bias.
        const double gains[] = { slot.amplitude(0, code), slot.amplitude(1, code) };
        const auto with_gains = [&](matrix2 unit) {
            for (int i = 0; i < 4; i++) {
                unit[i] *= gains[i % 2];
            }
            return unit;
        };
        matrix2 bias = with_gains(model.bias);
        vector2 w[2];
        for (int group = 0; group < d_dims.groups; group++) {
            if (varying) {
                bias =
                    with_gains(bias_at(model, code, slot.index * d_dims.groups + group));
            }
            for (int stream = 0; !joint && (varying || group == 0) && stream < 2;
                 stream++) {
                w[stream] = linear_combiner(d_method, bias, error, stream);
            }
            cf* at = symbols + group * codes + code;
            const vector2 z{ at[0], at[count] };
            const vector2 out =
                joint ? most_likely(z, bias, precision, first_bits, second_bits, points)
                      : vector2{ inner(w[0], z), inner(w[1], z) };
            at[0] = cf(gains[0] * out[0]);
            at[count] = cf(gains[1] * out[1]);
        }
    }
    for (int stream = 0; stream < 2; stream++) {
        const double sinr = stream_sinr(model, d_method, stream);
        variance[stream] = sinr > 1 / no_information ? float(1 / sinr) : no_information;
    }
}

} // namespace gr::stcdma::waveforms
