// SPDX-License-Identifier: GPL-3.0-or-later
// Items are chips, so that the cases of a chain add up. The floors are its FFTs and its
// Viterbi search.
#include "coding/convolutional_code.h"
#include "coding/ldpc_code.h"
#include "dsp/constellation.h"
#include "dsp/pulse_interpolator.h"
#include "dsp/random.h"
#include "dsp/vector_ops.h"
#include "frame/profile.h"
#include "sync/chip_sampler.h"
#include "sync/preamble_detector.h"
#include "waveforms/mcbs/block_detector.h"
#include "waveforms/scbt/scbt.h"

#include <benchmark/benchmark.h>
#include <volk/volk.h>

namespace {
using namespace gr::stcdma;

constexpr int chips = 8192;

planes noise(int rows, int length = 4 * chips)
{
    planes values(rows, length);
    dsp::random_source(1).add_noise(values[0], rows * length, 1);
    return values;
}

template <class Work>
void time_chips(benchmark::State& state, int count, Work work)
{
    while (state.KeepRunning()) {
        work();
        benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * count);
}

waveforms::dimensions air(const std::string& waveform)
{
    return waveforms::dimensions(link_config::preset(waveform));
}

waveforms::dimensions chosen_dims(benchmark::State& state)
{
    const std::string name = waveforms::waveform_names()[state.range(0)];
    state.SetLabel(name);
    return air(name);
}

void fft_floor(benchmark::State& state)
{
    // Transforms per block: one for each antenna, and those back to the chips.
    constexpr int transforms[] = { 3, 3, 3, 4, 4 };
    const waveforms::dimensions dims = chosen_dims(state);
    const dsp::fft transform(dims.tones);
    planes values = noise(2);
    time_chips(state, dims.chips, [&] {
        for (int i = 0; i < transforms[state.range(0)] * dims.blocks; i++) {
            transform.forward(values[0], values[1]);
        }
    });
}

//! A 500-byte packet, either so noisy that the Viterbi search runs, or clean.
void decode_packet(benchmark::State& state, bool clean)
{
    const waveforms::dimensions dims = chosen_dims(state);
    coding::convolutional_code code(520);
    bytes data(520);
    const fvec zeros(16 * 520 + 12, 1.0F);
    const planes values = noise(1);
    time_chips(state, 4166 * dims.chips / dims.symbols(), [&] {
        code.decode(clean ? zeros.data() : floats(values[0]), 520, {}, data.data());
    });
}

//! Items are data bits here. The argument is the SNR in tenths of a decibel.
void decode_ldpc(benchmark::State& state)
{
    constexpr int size = 500;
    constexpr int words = 16;
    const auto variance = float(std::pow(10, -0.01 * double(state.range(0))));
    const coding::transport_format format{ 1, coding::code_id::ldpc_half };
    cvec symbols(size_t(8) * size * words, cf(1, 1) / std::sqrt(2.0F));
    dsp::random_source(1).add_noise(symbols.data(), int(symbols.size()), variance);
    fvec llrs(2 * symbols.size());
    dsp::demap_symbols(symbols.data(), llrs.data(), int(symbols.size()), 2, 1 / variance);
    coding::ldpc_code code;
    bytes data(size);
    time_chips(state, 8 * size * words, [&] {
        for (int word = 0; word < words; word++) {
            code.decode(&llrs[size_t(16) * size * word], size, format, data.data());
        }
    });
    state.counters["iterations"] = code.iterations();
}

void equalize(benchmark::State& state)
{
    const waveforms::dimensions dims = chosen_dims(state);
    const planes in = noise(2);
    planes out = noise(2);
    const dsp::channel_estimate sounding{
        cvec(in[0], in[0] + 100), frame::header_sounding.taps, 0.01F, 1, 2, 2
    };
    waveforms::slot_info slot(dims);
    slot.sounding = &sounding;
    const auto receiver =
        dims.waveform->make_demodulator(dims, { dims.waveform->receivers.front() });
    float variance[2];
    time_chips(state, dims.chips, [&] {
        receiver->detect(receiver->prepare(in.rows(), slot), slot, out[0], variance);
    });
}

void equalize_one_user(benchmark::State& state)
{
    const waveforms::dimensions dims = air("scbt");
    const planes in = noise(2);
    planes out = noise(1);
    waveforms::slot_info slot(dims);
    slot.wanted_codes.resize(dims.config.data_codes);
    slot.wanted_codes[0] = true;
    slot.safe_variance = INFINITY;
    const auto equalizer = waveforms::scbt::make_equalizer(dims, "pilot-mmse");
    time_chips(state, dims.chips, [&] { equalizer->equalize(in.rows(), out[0], slot); });
}

void block_equalizer_with_set_up(benchmark::State& state, const char* receiver)
{
    const waveforms::dimensions dims = air("mcbs");
    waveforms::block_detector detector(dims, receiver);
    planes values = noise(2);
    const fvec gain(dims.tones, 1.0F);
    time_chips(state, dims.chips, [&] {
        detector.detect(values[0], gain.data(), 0.1F, waveforms::slot_info(dims),
                        values[1]);
    });
}

void despread(benchmark::State& state)
{
    const waveforms::dimensions dims = chosen_dims(state);
    dsp::spreading spreading(dims.spreading);
    planes values = noise(2);
    const int groups = chips / dims.spreading.group_chips();
    time_chips(state, groups * dims.spreading.group_chips(),
               [&] { spreading.despread(values[0], values[1], 0, groups); });
}

dsp::sample_buffer buffered_noise()
{
    dsp::sample_buffer samples(2, 4 * chips, 256);
    samples.push(noise(2).rows(), 2 * chips + 100);
    return samples;
}

void matched_filter(benchmark::State& state)
{
    const dsp::sample_buffer samples = buffered_noise();
    gr::stcdma::sync::chip_sampler sampler;
    sampler.restart(0);
    planes out(2, chips);
    time_chips(state, chips, [&] {
        sampler.sample(samples, { 0.3, 2.00002, 0, 0.03 }, out.rows(), chips);
    });
}

void idle_detection(benchmark::State& state)
{
    const dsp::sample_buffer samples = buffered_noise();
    gr::stcdma::sync::preamble_detector detector;
    time_chips(state, chips, [&] {
        detector.restart(0);
        benchmark::DoNotOptimize(detector.scan(samples, samples.end()));
    });
}

void pulse_shaping(benchmark::State& state)
{
    dsp::pulse_interpolator interpolator;
    planes values = noise(2);
    time_chips(state, 512, [&] { interpolator.interpolate(values[0], values[1], 1024); });
}

//! Our loop for argument 0 and VOLK's kernel for 1, on a block of the link's usual
//! length.
template <class Ours, class Theirs>
void beside_volk(benchmark::State& state, Ours ours, Theirs theirs)
{
    constexpr int count = 464;
    planes values = noise(3, count);
    state.SetLabel(state.range(0) == 0 ? "ours" : "VOLK");
    time_chips(state, count, [&] {
        state.range(0) == 0 ? ours(values, count) : theirs(values, count);
    });
}

void complex_factor(benchmark::State& state)
{
    beside_volk(
        state, [](planes& x, int n) { dsp::scale(x[0], x[1], x[2][0], n); },
        [](planes& x, int n) {
#if VOLK_VERSION >= 030100
            volk_32fc_s32fc_multiply2_32fc(x[0], x[1], x[2], n);
#else
            volk_32fc_s32fc_multiply_32fc(x[0], x[1], x[2][0], n);
#endif
        });
}

void complex_sum(benchmark::State& state)
{
    beside_volk(
        state, [](planes& x, int n) { x[0][0] = dsp::sum(x[1], n); },
        [](planes& x, int n) { volk_32fc_accumulator_s32fc(x[0], x[1], n); });
}

void product_and_sum(benchmark::State& state)
{
    beside_volk(
        state, [](planes& x, int n) { dsp::add_product(x[0], x[1], x[1], n); },
        [](planes& x, int n) {
            volk_32fc_x2_multiply_32fc(x[2], x[1], x[1], n);
            volk_32fc_x2_add_32fc(x[0], x[0], x[2], n);
        });
}

void power_and_sum(benchmark::State& state)
{
    beside_volk(
        state, [](planes& x, int n) { dsp::add_power(floats(x[0]), x[1], n); },
        [](planes& x, int n) {
            volk_32fc_magnitude_squared_32f(floats(x[2]), x[1], n);
            volk_32f_x2_add_32f(floats(x[0]), floats(x[0]), floats(x[2]), n);
        });
}

void reversed_conjugate(benchmark::State& state)
{
    beside_volk(
        state, [](planes& x, int n) { dsp::reverse_conjugate(x[0], x[1], 1, n); },
        [](planes& x, int n) {
            std::reverse_copy(x[1], x[1] + n, x[0]);
            volk_32fc_conjugate_32fc(x[0], x[0], n);
        });
}

void real_filter(benchmark::State& state)
{
    constexpr int taps = 32;
    beside_volk(
        state,
        [](planes& x, int n) {
            dsp::filter(x[0], x[1], floats(x[2]), taps, n - taps, false);
        },
        [](planes& x, int n) {
            for (int i = 0; i < n - taps; i++) {
                volk_32fc_32f_dot_prod_32fc(x[0] + i, x[1] + i, floats(x[2]), taps);
            }
        });
}

BENCHMARK(complex_factor)->DenseRange(0, 1);
BENCHMARK(complex_sum)->DenseRange(0, 1);
BENCHMARK(product_and_sum)->DenseRange(0, 1);
BENCHMARK(power_and_sum)->DenseRange(0, 1);
BENCHMARK(reversed_conjugate)->DenseRange(0, 1);
BENCHMARK(real_filter)->DenseRange(0, 1);
BENCHMARK(fft_floor)->DenseRange(0, 4);
BENCHMARK_CAPTURE(decode_packet, viterbi_floor, false)->DenseRange(0, 4);
BENCHMARK_CAPTURE(decode_packet, clean, true)->Arg(0);
BENCHMARK(decode_ldpc)->Arg(0)->Arg(13)->Arg(23)->Arg(100);
BENCHMARK(equalize)->DenseRange(0, 4);
BENCHMARK(equalize_one_user);
BENCHMARK_CAPTURE(block_equalizer_with_set_up, ble, "mmse-ble");
BENCHMARK_CAPTURE(block_equalizer_with_set_up, bdfe, "mmse-bdfe");
BENCHMARK(despread)->DenseRange(0, 1);
BENCHMARK(matched_filter);
BENCHMARK(idle_detection);
BENCHMARK(pulse_shaping);
} // namespace
