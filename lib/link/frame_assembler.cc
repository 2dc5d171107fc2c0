// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_assembler.h"

#include "dsp/pulse.h"
#include "dsp/vector_ops.h"
#include "link/header_fields.h"

#include <algorithm>

namespace gr::stcdma::link {

namespace {
constexpr int history = 2 * dsp::pulse_half_span;
constexpr int piece = 128; // Chips that are filtered at a time.

STCDMA_SIMD void
interleave_limited(cf* __restrict out, const cf* even, const cf* odd, int count)
{
    using dsp::float8;
    const float8 peak = tx_peak + float8{};
    int i = 0;
    for (; i + 4 <= count; i += 4) {
        float8 phases[2] = { *dsp::as_float8(even + i), *dsp::as_float8(odd + i) };
        for (float8& x : phases) {
            x = x < peak ? x : peak;
            x = x > -peak ? x : -peak;
        }
        dsp::as_float8(out + 2 * i)[0] =
            STCDMA_SHUFFLE(phases[0], phases[1], 0, 1, 8, 9, 2, 3, 10, 11);
        dsp::as_float8(out + 2 * i)[1] =
            STCDMA_SHUFFLE(phases[0], phases[1], 4, 5, 12, 13, 6, 7, 14, 15);
    }
    for (i *= 2; i < 2 * count; i++) {
        const cf x = (i % 2 == 0 ? even : odd)[i / 2];
        out[i] = { std::clamp(x.real(), -tx_peak, tx_peak),
                   std::clamp(x.imag(), -tx_peak, tx_peak) };
    }
}
} // namespace

int frame_assembler::max_chips(waveform_id waveform)
{
    return frame_header{ waveform, 1, 0, 1, -1, std::vector<header_entry>(max_entries) }
        .chips();
}

int frame_assembler::add_slot(const frame_header& header,
                              int index,
                              const cf* const* slot,
                              cf* const* antennas)
{
    cf* out[2] = { antennas[0], antennas[1] };
    const auto advance = [&](int chips) {
        out[0] += chips;
        out[1] += chips;
    };
    const auto silence = [&](int chips) {
        zero(out[0], chips);
        zero(out[1], chips);
        advance(chips);
    };
    const auto sounding = [&](int number) {
        d_training.sounding(number, out);
        advance(sounding_chips);
    };
    if (index == 0) {
        silence(d_lead_in);
        d_training.preamble(out);
        advance(preamble_chips);
        sounding(0);
        const bytes blocks = pack_header(header);
        for (int block = 0; block < header.blocks(); block++) {
            d_modem.modulate(&blocks[size_t(block) * header_block_bytes], out);
            advance(header_block_chips);
            sounding(1 + block);
        }
    }
    // jtrd shares unit power among the antennas, where the others put it on each.
    const int chips = slot_dimensions(header.waveform).chips;
    for (int antenna = 0; antenna < 2; antenna++) {
        dsp::scale(out[antenna], slot[antenna],
                   header.waveform == waveform_id::jtrd ? float(M_SQRT2) : 1.0F, chips);
    }
    advance(chips);
    sounding(1 + header.blocks() + index);
    if (index == header.slots - 1) {
        silence(tail_chips);
    }
    return int(out[0] - antennas[0]);
}

double frame_power(const frame_header& header)
{
    const waveforms::dimensions& size = slot_dimensions(header.waveform);
    waveforms::slot_info burst(size);
    describe_slots(header, burst);
    double codes = 1;
    for (int stream = 0; stream < header.streams; stream++) {
        codes += double(burst.active_codes(stream)) / header.streams;
    }
    const double slot = size.chips * codes / size.config.spreading_factor *
                        size.config.block_length / size.tones;
    const double energy =
        preamble_chips +
        (1 + header.blocks() + header.slots) * (sounding_chips - guard_chips) +
        header.blocks() * (header_block_chips - 2 * guard_chips) + header.slots * slot;
    return 2 * tx_amplitude * tx_amplitude * energy / header.chips();
}

pulse_interpolator::pulse_interpolator(int max_chips)
    : d_chips(history + max_chips), d_phases{ cvec(piece), cvec(piece) }
{
    for (int phase = 0; phase < 2; phase++) {
        for (int k = 0; k <= history; k++) {
            d_taps[phase].push_back(
                tx_amplitude *
                float(dsp::root_raised_cosine(dsp::pulse_half_span - k + 0.5 * phase)));
        }
    }
}

void pulse_interpolator::interpolate(const cf* chips, cf* samples, int count)
{
    dsp::copy_finite(d_chips.data() + history, chips, count);
    for (int done = 0; done < count; done += piece) {
        const int length = std::min(piece, count - done);
        cf* out = samples + 2 * done;
        // The output is seldom in the cache, and can arrive while the filter runs.
        for (int i = 0; i < 2 * length; i += 8) {
            __builtin_prefetch(out + i, 1);
        }
        for (int phase = 0; phase < 2; phase++) {
            // The pulse ends before the odd phase's first tap.
            dsp::filter(d_phases[phase].data(), d_chips.data() + done + phase,
                        d_taps[phase].data() + phase, history + 1 - phase, length, false);
        }
        interleave_limited(out, d_phases[0].data(), d_phases[1].data(), length);
    }
    std::copy_n(d_chips.begin() + count, history, d_chips.begin());
}

} // namespace gr::stcdma::link
