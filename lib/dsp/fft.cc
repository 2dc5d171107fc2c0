// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/fft.h"

#include "dsp/phase_ramp.h"
#include "dsp/vector_ops.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <algorithm>

namespace gr::stcdma::dsp {

namespace {
constexpr int short_size = 256;

fftwf_complex* raw(const cf* values)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<cf*>(values));
}
} // namespace

fft::fft(int size) : d_size(size), d_padded(size)
{
    if (size >= 8 * short_size && size % short_size == 0) {
        d_short = std::make_unique<fft>(short_size);
        d_shifts.resize(size);
        for (int shift = 0; shift < size / short_size; shift++) {
            fill_phasors(&d_shifts[size_t(shift) * short_size], short_size, 0,
                         -2 * pi * shift / size);
        }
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
    if (d_short && count <= short_size) {
        forward_short(in, count, out);
        return;
    }
    zero(std::copy_n(in, count, d_padded.data()), d_size - count);
    forward(d_padded.data(), out);
}

// Tones that are size / short_size apart make up a short transform of the values, shifted
// in frequency. That takes under half the time of the long one.
void fft::forward_short(const cf* in, int count, cf* out)
{
    const int shifts = d_size / short_size;
    cf* shifted = d_short->d_padded.data();
    zero(shifted + count, short_size - count);
    for (int first = 0; first < d_size; first += short_size) {
        multiply(shifted, in, &d_shifts[first], count);
        d_short->forward(shifted, &d_padded[first]);
    }
    transpose(out, shifts, d_padded.data(), short_size, shifts, short_size);
}

void fft::run(int direction, const cf* in, cf* out) const
{
    const auto address_bits =
        reinterpret_cast<uintptr_t>(in) | reinterpret_cast<uintptr_t>(out);
    fftwf_execute_dft(d_plans[direction][address_bits % 16 != 0 ? 1 : 0], raw(in),
                      raw(out));
}

} // namespace gr::stcdma::dsp
