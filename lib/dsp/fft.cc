// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"

#include "dsp/fft_passes.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <algorithm>

namespace gr::stcdma::dsp {

namespace {
constexpr int lanes = fft_tables::lanes;
constexpr int shortest_own = 2048;

fftwf_complex* raw(const cf* values)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<cf*>(values));
}

//! Decimation in frequency leaves the frequencies with their digits reversed.
int place_of(int frequency, int rows)
{
    int place = 0;
    for (; rows > lanes; frequency /= 4) {
        rows /= 4;
        place += frequency % 4 * rows;
    }
    return place + frequency;
}
} // namespace

struct fft::own_plan {
    explicit own_plan(int size) : work(size)
    {
        const int rows = size / lanes;
        for (int k = 0; k < rows; k++) {
            turns.push_back(phasor(-2 * pi * k / rows));
            places.push_back(place_of(k, rows));
        }
        for (int first = 0; first < rows; first += lanes) {
            for (int n = 1; n < lanes; n++) {
                lane_turns.resize(lane_turns.size() + size_t(2) * lanes);
                float* parts = &lane_turns[lane_turns.size() - size_t(2) * lanes];
                for (int lane = 0; lane < lanes; lane++) {
                    const int k = first + fft_tables::lane_order[lane];
                    const cf turn = phasor(-2 * pi * n * k / size);
                    parts[lane] = turn.real();
                    parts[lanes + lane] = turn.imag();
                }
            }
        }
        tables = { rows, floats(turns.data()), places.data(), lane_turns.data(),
                   floats(work.data()) };
    }

    void run(const cf* in, int filled_rows, cf* out, bool inverse) const
    {
        STCDMA_WIDEST(run_fft)(tables, floats(in), filled_rows, floats(out), inverse);
    }

    cvec turns, work;
    fvec lane_turns;
    std::vector<int> places;
    fft_tables tables{};
};

fft::fft(int size) : d_size(size), d_padded(size)
{
    if (size >= shortest_own && size == power_of_two_from(size) && vector_bytes() >= 32) {
        d_own = std::make_unique<own_plan>(size);
        return;
    }
    cvec out(size);
    // FFTW has one planner per process, which GNU Radio's own blocks use too.
    const std::scoped_lock lock(gr::fft::planner::mutex());
    // They set it up for threads first. Set up otherwise, it would refuse their wisdom
    // file and then write one that no other program can read.
    static const int threaded = fftwf_init_threads();
    static_cast<void>(threaded);
    for (int direction = 0; direction < 2; direction++) {
        for (int unaligned = 0; unaligned < 2; unaligned++) {
            d_plans[direction][unaligned] =
                fftwf_plan_dft_1d(size, raw(d_padded.data()), raw(out.data()),
                                  direction == 0 ? FFTW_FORWARD : FFTW_BACKWARD,
                                  FFTW_ESTIMATE | (unaligned != 0 ? FFTW_UNALIGNED : 0U));
        }
    }
}

fft::~fft()
{
    const std::scoped_lock lock(gr::fft::planner::mutex());
    for (auto& direction : d_plans) {
        for (auto* plan : direction) {
            fftwf_destroy_plan(plan);
        }
    }
}

void fft::forward_padded(const cf* in, int count, cf* out)
{
    cf* end = std::copy_n(in, count, d_padded.data());
    if (d_own && count <= d_size / 4) {
        const int rows = ceil_div(count, lanes);
        zero(end, rows * lanes - count);
        d_own->run(d_padded.data(), rows, out, false);
        return;
    }
    zero(end, d_size - count);
    forward(d_padded.data(), out);
}

void fft::run(int direction, const cf* in, cf* out) const
{
    if (d_own) {
        d_own->run(in, d_size / lanes, out, direction == 1);
        return;
    }
    const auto address_bits =
        reinterpret_cast<uintptr_t>(in) | reinterpret_cast<uintptr_t>(out);
    fftwf_execute_dft(d_plans[direction][address_bits % 16 != 0 ? 1 : 0], raw(in),
                      raw(out));
}

} // namespace gr::stcdma::dsp
