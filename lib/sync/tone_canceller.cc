// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/tone_canceller.h"

#include "dsp/phase_ramp.h"
#include "dsp/vector_ops.h"

namespace gr::stcdma::sync {

namespace {
// White noise gives a block's fit 1/256 of its power. A tone has gone under this share.
constexpr float least_tone = 8.0F / tone_canceller::block;
constexpr float jump = 1.3F; // Of the remaining power, either way.
constexpr unsigned calls_per_probe = 8;
} // namespace

tone_canceller::tone_canceller(int antennas)
    : d_antennas(antennas), d_probe(antennas), d_tone(block)
{
}

tone_canceller::powers
tone_canceller::subtract(const cf* const* in, cf* const* out, int count)
{
    dsp::fill_phasors(d_tone.data(), block, 0, d_frequency);
    powers found;
    cd progress; // Its angle is the tone's advance from one block to the next.
    for (int r = 0; r < d_antennas; r++) {
        cd before;
        for (int first = 0; first < count; first += block) {
            const cf amplitude =
                dsp::correlate(in[r] + first, d_tone.data(), block) / float(block);
            const cf* rows[] = { in[r] + first, d_tone.data() };
            const cf factors[] = { 1, -amplitude };
            dsp::mix(out[r] + first, rows, factors, 2, block);
            found.tone += std::norm(amplitude) * block / float(count);
            progress += cd(amplitude) * std::conj(before);
            before = amplitude;
        }
        found.rest += dsp::energy(out[r], count) / float(count);
    }
    d_frequency += std::arg(progress * std::polar(1.0, -d_frequency * block)) / block;
    return found;
}

bool tone_canceller::is_clean(const powers& found, const cf* const* rest, int count)
{
    const bool probes = d_calls++ % calls_per_probe == 0;
    return found.tone > least_tone * found.rest && found.rest < jump * d_usual_rest &&
           d_usual_rest < jump * found.rest &&
           !(probes && (count < air_probe::samples || d_probe.stands_out(rest)));
}

void tone_canceller::lock(double frequency,
                          const cf* const* in,
                          cf* const* scratch,
                          int count)
{
    d_frequency = frequency;
    subtract(in, scratch, count); // This finds the exact frequency.
    const powers found = subtract(in, scratch, count);
    d_usual_rest = found.rest;
    d_calls = 0;
    d_locked = is_clean(found, scratch, count);
}

bool tone_canceller::cancel(const cf* const* in, cf* const* out, int count)
{
    return d_locked = d_locked && is_clean(subtract(in, out, count), out, count);
}

} // namespace gr::stcdma::sync
