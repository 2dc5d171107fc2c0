// SPDX-License-Identifier: GPL-3.0-or-later
// Items are chips, so that the cases of a chain add up. The floors are its FFTs and its
// Viterbi search.
#include "dsp/random.h"
#include "link/channel_code.h"
#include "link/chip_sampler.h"
#include "link/frame_assembler.h"
#include "link/preamble_detector.h"
#include "waveforms/hsdpa/stream_receiver.h"
#include "waveforms/jtrd/aligner.h"
#include "waveforms/mcbs/block_detector.h"
#include "waveforms/receivers.h"

#include <benchmark/benchmark.h>

namespace {
using namespace gr::stcdma;
using waveforms::waveform_id;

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

const waveforms::dimensions& chosen_size(benchmark::State& state)
{
    state.SetLabel(waveforms::waveform_names()[state.range(0)]);
    return link::slot_dimensions(waveform_id(state.range(0)));
}

void fft_floor(benchmark::State& state)
{
    // Transforms per block: one for each antenna, and those back to the chips.
    constexpr int transforms[] = { 3, 3, 3, 4, 4 };
    const waveforms::dimensions& size = chosen_size(state);
    const dsp::fft transform(size.tones);
    planes values = noise(2);
    time_chips(state, size.chips, [&] {
        for (int i = 0; i < transforms[state.range(0)] * size.blocks; i++) {
            transform.forward(values[0], values[1]);
        }
    });
}

//! A 500-byte packet, either so noisy that the Viterbi search runs, or clean.
void decode_packet(benchmark::State& state, bool clean)
{
    const waveforms::dimensions& size = chosen_size(state);
    link::channel_code code(520);
    bytes data(520);
    const fvec zeros(16 * 520 + 12, 1.0F);
    const planes values = noise(1);
    time_chips(state, 4166 * size.chips / size.symbols(), [&] {
        code.decode(clean ? zeros.data() : floats(values[0]), 520, link::code_rate::half,
                    data.data());
    });
}

void equalize(benchmark::State& state)
{
    const waveforms::dimensions& size = chosen_size(state);
    const planes in = noise(2);
    planes out = noise(2);
    const dsp::channel_estimate sounding{ cvec(in[0], in[0] + 100), link::channel_taps,
                                          0.01F, 1 };
    waveforms::slot_info burst(size);
    burst.sounding = &sounding;
    if (size.id == waveform_id::hsdpa) {
        waveforms::stream_receiver receiver(size, "lmmse", false);
        time_chips(state, size.chips,
                   [&] { receiver.equalize(in.rows(), out.rows(), burst); });
    } else if (size.id == waveform_id::jtrd) {
        waveforms::pilot_aligner aligner(size);
        time_chips(state, size.chips, [&] { aligner.align(in.rows(), out.rows(), 0); });
    } else if (size.id == waveform_id::mcbs) {
        waveforms::soft_detector combiner(size);
        waveforms::block_detector detector(size, "mmse-ptle");
        time_chips(state, size.chips, [&] {
            combiner.combine(in.rows(), burst);
            detector.detect(combiner.combined().data(), combiner.gain(), 1, burst,
                            out[0]);
        });
    } else {
        const auto equalizer = waveforms::make_equalizer(size, "pilot-mmse");
        time_chips(state, size.chips,
                   [&] { equalizer->equalize(in.rows(), out[0], burst); });
    }
}

void equalize_one_user(benchmark::State& state)
{
    const waveforms::dimensions& size = link::slot_dimensions(waveform_id::scbt);
    const planes in = noise(2);
    planes out = noise(1);
    waveforms::slot_info burst(size);
    burst.wanted_codes.resize(link::link_codes);
    burst.wanted_codes[0] = true;
    burst.safe_variance = INFINITY;
    const auto equalizer = waveforms::make_equalizer(size, "pilot-mmse");
    time_chips(state, size.chips, [&] { equalizer->equalize(in.rows(), out[0], burst); });
}

void block_equalizer_with_set_up(benchmark::State& state, const char* receiver)
{
    const waveforms::dimensions& size = link::slot_dimensions(waveform_id::mcbs);
    waveforms::block_detector detector(size, receiver);
    planes values = noise(2);
    const fvec gain(size.tones, 1.0F);
    time_chips(state, size.chips, [&] {
        detector.detect(values[0], gain.data(), 0.1F, waveforms::slot_info(size),
                        values[1]);
    });
}

void despread(benchmark::State& state)
{
    const waveforms::dimensions& size = chosen_size(state);
    dsp::spreading spreading(size.spreading);
    planes values = noise(2);
    const int groups = chips / size.spreading.group_chips();
    time_chips(state, groups * size.spreading.group_chips(),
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
    link::chip_sampler sampler;
    sampler.restart(0);
    planes out(2, chips);
    time_chips(state, chips, [&] {
        sampler.sample(samples, { 0.3, 2.00002, 0, 0.03 }, out.rows(), chips);
    });
}

void idle_detection(benchmark::State& state)
{
    const dsp::sample_buffer samples = buffered_noise();
    link::preamble_detector detector;
    time_chips(state, chips, [&] {
        detector.restart(0);
        benchmark::DoNotOptimize(detector.scan(samples));
    });
}

void pulse_shaping(benchmark::State& state)
{
    link::pulse_interpolator interpolator(1024);
    planes values = noise(2);
    time_chips(state, 512, [&] { interpolator.interpolate(values[0], values[1], 1024); });
}

BENCHMARK(fft_floor)->DenseRange(0, 4);
BENCHMARK_CAPTURE(decode_packet, viterbi_floor, false)->DenseRange(0, 4);
BENCHMARK_CAPTURE(decode_packet, clean, true)->Arg(0);
BENCHMARK(equalize)->DenseRange(0, 4);
BENCHMARK(equalize_one_user);
BENCHMARK_CAPTURE(block_equalizer_with_set_up, ble, "mmse-ble");
BENCHMARK_CAPTURE(block_equalizer_with_set_up, bdfe, "mmse-bdfe");
BENCHMARK(despread)->DenseRange(0, 1);
BENCHMARK(matched_filter);
BENCHMARK(idle_detection);
BENCHMARK(pulse_shaping);
} // namespace
