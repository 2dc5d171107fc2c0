// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/frame_assembler.h"

#include "dsp/pulse_interpolator.h"
#include "dsp/vector_ops.h"

#include <numeric>

namespace gr::stcdma::frame {

frame_assembler::frame_assembler(const frame_profile& profile, int cell, int lead_in)
    : d_preamble(cell), d_header_soundings(cell, header_sounding),
      d_slot_soundings(cell, profile.sounding), d_modem(cell, 1), d_lead_in(lead_in),
      d_unsent(profile.tx_antennas < profile.sounding.antennas
                   ? max_chips(profile, lead_in)
                   : 0)
{
}

int frame_assembler::add_slot(const frame_header& header,
                              int index,
                              const cf* const* slot,
                              cf* const* antennas)
{
    const frame_profile& profile = header.profile;
    const int rows = profile.sounding.antennas;
    cf* out[max_link_antennas];
    for (int antenna = 0; antenna < max_link_antennas; antenna++) {
        out[antenna] =
            antenna < profile.tx_antennas ? antennas[antenna] : d_unsent.data();
    }
    // The first `senders` antennas have been written, and the others are silent.
    const auto advance = [&](int chips, int senders) {
        for (int antenna = 0; antenna < rows; antenna++) {
            zero(out[antenna], antenna < senders ? 0 : chips);
            out[antenna] += chips;
        }
    };
    const auto sounding = [&](const sounding_sequences& sequences) {
        sequences.write(d_next_sounding++, out);
        advance(sequences.shape().chips(), sequences.shape().antennas);
    };
    if (index == 0) {
        d_next_sounding = 0;
        advance(d_lead_in, 0);
        d_preamble.write(out);
        advance(preamble_chips, header_antennas);
        sounding(d_header_soundings);
        const bytes blocks = pack_header(header);
        for (size_t first = 0; first < blocks.size(); first += header_block_bytes) {
            d_modem.modulate(&blocks[first], out);
            advance(header_block_chips, header_antennas);
            sounding(d_header_soundings);
        }
        if (header.changes_sounding()) {
            sounding(d_slot_soundings);
        }
    }
    for (int antenna = 0; antenna < profile.slot_antennas(); antenna++) {
        dsp::scale(out[antenna], slot[antenna], profile.link_gain, profile.slot_chips);
    }
    advance(profile.slot_chips, profile.slot_antennas());
    sounding(d_slot_soundings);
    if (index == header.slots - 1) {
        advance(tail_chips, 0);
    }
    const auto chips = int(out[0] - antennas[0]);
    if (profile.tx_antennas == 1) {
        dsp::scale(antennas[0], antennas[0], std::sqrt(2.0F), chips); // The power of two.
    }
    return chips;
}

double symbol_energy(const frame_header& header)
{
    return 2 * dsp::tx_amplitude * dsp::tx_amplitude * header.profile.code_expansion /
           header.streams;
}

double slot_power(const frame_header& header)
{
    const frame_profile& profile = header.profile;
    std::array<double, size_t(2) * max_data_codes> powers{};
    for (const header_entry& entry : header.entries) {
        for (int i = 0; i < entry.users * entry.codes; i++) {
            powers[entry.stream * max_data_codes + entry.first_code + i] =
                std::norm(entry.amplitude());
        }
    }
    // With the pilot.
    const double codes =
        1 + std::accumulate(powers.begin(), powers.end(), 0.0) / header.streams;
    return 2 * dsp::tx_amplitude * dsp::tx_amplitude * profile.payload_share * codes /
           profile.shape.spreading_factor;
}

double frame_power(const frame_header& header)
{
    const frame_profile& profile = header.profile;
    const auto energy_of = [](const sounding_shape& sounding) {
        return sounding.tones + sounding.guard;
    };
    const int blocks = header.blocks();
    const double energy = preamble_chips + (1 + blocks) * energy_of(header_sounding) +
                          blocks * (header_block_chips - 2 * header_sounding.guard) +
                          (header.slots + (header.changes_sounding() ? 1 : 0)) *
                              energy_of(profile.sounding) *
                              std::max(profile.tx_antennas / 2.0, 1.0);
    return (2 * dsp::tx_amplitude * dsp::tx_amplitude * energy +
            double(header.slots) * profile.slot_chips * slot_power(header)) /
           header.chips();
}

} // namespace gr::stcdma::frame
