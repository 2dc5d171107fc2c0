// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/jtrd/aligner.h"

#include "dsp/phase_ramp.h"
#include "dsp/vector_ops.h"

#include <algorithm>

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
      d_corrections(dims.config.rx_antennas, dims.tones), d_work(2, dims.tones)
{
    require(dims.config.pilot, "jtrd_aligner needs the pilot");
}

void pilot_aligner::correlate_with_pilot(const cf* const* received, uint64_t slot)
{
    const int tones = d_dims.tones;
    const int guard = d_dims.config.guard_length;
    const cf* pilot = d_pilot_spectra.get(slot, [&](cf* spectra) {
        d_spreading.spread(nullptr, d_pilot.data(), slot * d_dims.groups, d_dims.groups);
        for (size_t first = 0; first < d_pilot.size(); first += tones) {
            d_fft.forward(&d_pilot[first], spectra + first);
        }
    });
    for (int block = 0; block < d_dims.blocks; block++) {
        const int period = block % d_design.periods();
        const cf* word = pilot + block / d_design.periods() * d_design.inputs() * tones;
        for (int antenna = 0; antenna < d_spectra.count(); antenna++) {
            cf* spectrum = d_spectra[antenna] + block * tones;
            d_fft.forward(received[antenna] + block * (tones + guard) + guard, spectrum);
            const auto entry = orthogonal_design::at(period, antenna);
            if (entry.input >= 0) {
                (entry.conjugate ? dsp::add_product : dsp::add_conjugate_product)(
                    d_cross[antenna], spectrum, word + entry.input * tones, tones,
                    entry.sign);
            }
        }
    }
}

void pilot_aligner::find_corrections(const cf* const* received,
                                     uint64_t slot,
                                     bool tracked)
{
    const int tones = d_dims.tones;
    if (tracked && slot > 0) {
        dsp::scale(d_cross[0], d_cross[0], memory, d_cross.count() * tones);
    } else {
        zero(d_cross[0], d_cross.count() * tones);
    }
    correlate_with_pilot(received, slot);

    cf* total = d_work[0];
    zero(total, tones);
    for (int antenna = 0; antenna < d_cross.count(); antenna++) {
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

void pilot_aligner::align(const cf* const* received,
                          cf* const* aligned,
                          uint64_t slot,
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

void pilot_aligner::align_and_combine(const cf* const* received, cf* chips, uint64_t slot)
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
