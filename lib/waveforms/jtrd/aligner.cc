// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/jtrd/aligner.h"

#include "dsp/phase_ramp.h"
#include "dsp/vector_ops.h"

#include <algorithm>
#include <utility>

namespace gr::stcdma::waveforms {

namespace {
// The data disturb the pilot's phase at any SNR, so the slots of a frame are averaged.
// This is the weight of those before.
constexpr float memory = 0.6F;
} // namespace

pilot_aligner::pilot_aligner(const dimensions& dims)
    : d_dims(dims), d_design(dims.config.rx_antennas), d_fft(dims.tones),
      d_spreading(dims.spreading),
      d_pilot(size_t(dims.groups) * dims.config.spreading_factor),
      d_pilot_spectra(int(d_pilot.size())),
      d_spectra(dims.config.rx_antennas, dims.blocks * dims.tones),
      d_cross(dims.config.rx_antennas, dims.tones),
      d_block_cross(dims.blocks, dims.tones),
      d_corrections(dims.config.rx_antennas, dims.tones), d_work(2, dims.tones)
{
    require(dims.config.pilot, "jtrd_aligner needs the pilot");
}

const cf* pilot_aligner::pilot_spectra(uint64_t slot)
{
    return d_pilot_spectra.get(slot, [&](cf* spectra) {
        d_spreading.spread(nullptr, d_pilot.data(), slot * d_dims.groups, d_dims.groups);
        for (size_t first = 0; first < d_pilot.size(); first += d_dims.tones) {
            d_fft.forward(&d_pilot[first], spectra + first);
        }
    });
}

void pilot_aligner::transform(const cf* const* received)
{
    const int tones = d_dims.tones;
    const int guard = d_dims.config.guard_length;
    for (int antenna = 0; antenna < d_spectra.count(); antenna++) {
        for (int block = 0; block < d_dims.blocks; block++) {
            d_fft.forward(received[antenna] + block * (tones + guard) + guard,
                          d_spectra[antenna] + block * tones);
        }
    }
}

void pilot_aligner::add_correlation(cf* cross,
                                    const cf* pilot,
                                    int block,
                                    int antenna) const
{
    const int tones = d_dims.tones;
    const auto entry = orthogonal_design::at(block % d_design.periods(), antenna);
    if (entry.input >= 0) {
        const int word = block / d_design.periods();
        (entry.conjugate ? dsp::add_product : dsp::add_conjugate_product)(
            cross, d_spectra[antenna] + block * tones,
            pilot + (word * d_design.inputs() + entry.input) * tones, tones, entry.sign);
    }
}

void pilot_aligner::find_corrections(const cf* const* received,
                                     const slot_info& slot,
                                     bool tracked)
{
    const int tones = d_dims.tones;
    const cf* pilot = pilot_spectra(slot.index);
    transform(received);
    if (slot.phase_diffusion > 0) {
        follow_phase(pilot, slot.phase_diffusion);
    }
    // Slots share their phase only if all of them, or none, have been followed.
    const bool followed = std::exchange(d_followed, slot.phase_diffusion > 0);
    if (tracked && slot.index > 0 && followed == d_followed) {
        dsp::scale(d_cross[0], d_cross[0], memory, d_cross.count() * tones);
    } else {
        zero(d_cross[0], d_cross.count() * tones);
    }
    cf* total = d_work[0];
    zero(total, tones);
    for (int antenna = 0; antenna < d_cross.count(); antenna++) {
        for (int block = 0; block < d_dims.blocks; block++) {
            add_correlation(d_cross[antenna], pilot, block, antenna);
        }
        dsp::add_scaled(total, d_cross[antenna], 1, tones);
    }
    const double delay = dsp::find_phase_ramp(total, d_fft, 0.5, d_work[1]).delay;
    cf* advance = d_work[1];
    dsp::delay_response(advance, tones, -delay);
    for (int antenna = 0; antenna < d_cross.count(); antenna++) {
        dsp::multiply(total, d_cross[antenna], advance, tones);
        dsp::scale(d_corrections[antenna], advance,
                   phasor(-std::arg(dsp::sum(total, tones))) / float(tones), tones);
    }
}

// The tracker sees the phase only at the soundings, so it can miss whole cycles between
// them.
pilot_aligner::slot_drift pilot_aligner::find_drift()
{
    constexpr int most_cycles = 2;
    const int tones = d_dims.tones;
    cf* total = d_work[0];
    slot_drift best;
    float strongest = -1;
    for (int cycles = -most_cycles; cycles <= most_cycles; cycles++) {
        const double step = 2 * pi * cycles / d_dims.blocks;
        zero(total, tones);
        for (int block = 0; block < d_dims.blocks; block++) {
            dsp::add_scaled(total, d_block_cross[block], phasor(-step * block), tones);
        }
        const double delay = dsp::find_phase_ramp(total, d_fft, 0.5, d_work[1]).delay;
        dsp::delay_response(d_work[1], tones, delay);
        if (const float power = std::norm(dsp::correlate(total, d_work[1], tones));
            power > strongest) {
            strongest = power;
            best = { delay, step };
        }
    }
    return best;
}

void pilot_aligner::follow_phase(const cf* pilot, double diffusion)
{
    const int tones = d_dims.tones;
    zero(d_block_cross[0], d_dims.blocks * tones);
    for (int block = 0; block < d_dims.blocks; block++) {
        for (int antenna = 0; antenna < d_spectra.count(); antenna++) {
            add_correlation(d_block_cross[block], pilot, block, antenna);
        }
    }
    const slot_drift drift = find_drift();
    dsp::delay_response(d_work[1], tones, drift.delay);
    d_blocks.assign(d_dims.blocks, {});
    double magnitude = 1e-30;
    for (int block = 0; block < d_dims.blocks; block++) {
        d_blocks[block].correlation =
            dsp::correlate(d_block_cross[block], d_work[1], tones) *
            phasor(-drift.phase_step * block);
        magnitude += std::abs(d_blocks[block].correlation) / float(d_dims.blocks);
    }
    // The variance that the data and the noise give a block's correlation.
    const double spread =
        dsp::energy(d_block_cross[0], d_dims.blocks * tones) / float(d_dims.blocks) +
        1e-30;
    // The phase at the slot's start is unknown, so it counts from the first block's.
    const float start = std::arg(d_blocks[0].correlation);
    for (dsp::phase_observation& seen : d_blocks) {
        seen.correlation *= phasor(-start);
        seen.energy = float(magnitude);
        seen.precision = float(2 * magnitude * magnitude / spread);
    }
    constexpr double unknown = 100;
    const double step = diffusion * (tones + d_dims.config.guard_length);
    dsp::smooth_phase(d_blocks, std::min(step, 1.0), unknown);
    for (int block = 0; block < d_dims.blocks; block++) {
        const cf turn = phasor(-start - drift.phase_step * block - d_blocks[block].phase);
        for (int antenna = 0; antenna < d_spectra.count(); antenna++) {
            cf* spectrum = d_spectra[antenna] + block * tones;
            dsp::scale(spectrum, spectrum, turn, tones);
        }
    }
}

void pilot_aligner::align(const cf* const* received,
                          cf* const* aligned,
                          const slot_info& slot,
                          bool tracked)
{
    const int tones = d_dims.tones;
    const int guard = d_dims.config.guard_length;
    find_corrections(received, slot, tracked);
    for (int antenna = 0; antenna < d_cross.count(); antenna++) {
        for (int block = 0; block < d_dims.blocks; block++) {
            cf* out = aligned[antenna] + block * (tones + guard);
            dsp::multiply(d_work[0], d_spectra[antenna] + block * tones,
                          d_corrections[antenna], tones);
            d_fft.inverse(d_work[0], out + guard);
            std::copy_n(out + tones, guard, out);
        }
    }
}

void pilot_aligner::align_and_combine(const cf* const* received,
                                      cf* chips,
                                      const slot_info& slot)
{
    const int tones = d_dims.tones;
    find_corrections(received, slot, true);
    cf* sum = d_work[0];
    const auto add_blocks = [&](int word, int input, bool conjugated) {
        for (int period = 0; period < d_design.periods(); period++) {
            const int block = word * d_design.periods() + period;
            for (int antenna = 0; antenna < d_design.columns(); antenna++) {
                const auto entry = orthogonal_design::at(period, antenna);
                if (entry.input == input && entry.conjugate == conjugated) {
                    dsp::add_product(sum, d_spectra[antenna] + block * tones,
                                     d_corrections[antenna], tones, entry.sign);
                }
            }
        }
    };
    for (int word = 0; word < d_dims.config.burst_length; word++) {
        for (int input = 0; input < d_design.inputs(); input++, chips += tones) {
            zero(sum, tones);
            add_blocks(word, input, true);
            dsp::conjugate(sum, sum, tones);
            add_blocks(word, input, false);
            d_fft.inverse(sum, chips);
        }
    }
}

} // namespace gr::stcdma::waveforms
