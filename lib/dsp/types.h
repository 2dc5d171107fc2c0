// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk_alloc.hh>

#include <algorithm>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

// Compiles a loop for AVX-512 and AVX2 as well, and picks one at load time. Sanitizers
// cannot run the resolver. STCDMA_NARROW leaves out the wider ones, to test the others.
#if !defined(__x86_64__) || defined(__clang__) || defined(__SANITIZE_THREAD__) ||        \
    defined(__SANITIZE_ADDRESS__) || STCDMA_NARROW == 16
#define STCDMA_SIMD
#elif __GNUC__ >= 12 && STCDMA_NARROW == 32
#define STCDMA_SIMD __attribute__((target_clones("arch=x86-64-v3", "default")))
#elif __GNUC__ >= 12
#define STCDMA_SIMD                                                                      \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define STCDMA_SIMD __attribute__((target_clones("avx2", "default")))
#endif

namespace gr::stcdma {

using cf = std::complex<float>;
using cd = std::complex<double>;
using cvec = volk::vector<cf>;
using fvec = volk::vector<float>;
using bytes = std::vector<uint8_t>;

constexpr double pi = 3.14159265358979323846;
constexpr int max_rx_antennas = 4;
constexpr int max_tx_antennas = 8;
constexpr int alamouti_antennas = 2;

//! The variance that kernels report for a symbol about which they know nothing.
constexpr float no_information = 1e12F;

inline float* floats(cf* values) { return reinterpret_cast<float*>(values); }
inline const float* floats(const cf* values)
{
    return reinterpret_cast<const float*>(values);
}

//! Unlike std::fill, this becomes a memset.
inline void zero(cf* values, int count) { std::fill_n(floats(values), 2 * count, 0.0F); }

constexpr int ceil_div(int a, int b) { return (a + b - 1) / b; }

//! The least power of two that is not under `least`.
constexpr int power_of_two_from(int least)
{
    int power = 1;
    while (power < least) {
        power *= 2;
    }
    return power;
}

//! A power ratio, down to -60 dB.
inline float decibels(double ratio)
{
    return float(10 * std::log10(std::max(ratio, 1e-6)));
}

inline cf phasor(double radians) { return cf(std::polar(1.0, radians)); }

//! The parts as they print, one after the other.
template <class... Parts>
std::string concatenate(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    return message.str();
}

//! Throws std::invalid_argument, with the parts as its message, unless the rule holds.
template <class... Parts>
void require(bool holds, const Parts&... parts)
{
    if (!holds) {
        throw std::invalid_argument(concatenate(parts...));
    }
}

inline void require_range(const char* name, double value, double low, double high)
{
    require(value >= low && value <= high, name, " must be from ", low, " to ", high,
            ", not ", value);
}

//! The position of a value among the choices. Throws, listing them, if it is not there.
inline int choose(const char* name,
                  const std::string& value,
                  const std::vector<std::string>& choices)
{
    std::string list;
    for (size_t i = 0; i < choices.size(); i++) {
        if (choices[i] == value) {
            return static_cast<int>(i);
        }
        list += (i > 0 ? ", " : "") + choices[i];
    }
    throw std::invalid_argument(std::string(name) + " must be one of " + list +
                                ", not '" + value + "'");
}

//! Rows of equal length, with the array of row pointers that kernels take.
class planes
{
public:
    planes(int rows, int length) : d_values(size_t(rows) * length), d_length(length)
    {
        for (int row = 0; row < rows; row++) {
            d_rows.push_back(d_values.data() + size_t(row) * length);
        }
    }
    planes(const planes&) = delete;
    planes& operator=(const planes&) = delete;
    planes(planes&&) = default;
    planes& operator=(planes&&) = default;
    ~planes() = default;

    cf* operator[](int row) { return d_rows[row]; }
    const cf* operator[](int row) const { return d_rows[row]; }
    cf* const* rows() { return d_rows.data(); }
    const cf* const* rows() const { return d_rows.data(); }
    int count() const { return static_cast<int>(d_rows.size()); }
    int length() const { return d_length; }
    cvec& all() { return d_values; }
    const cvec& all() const { return d_values; }

private:
    cvec d_values;
    std::vector<cf*> d_rows;
    int d_length;
};

} // namespace gr::stcdma
