// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/channel_code.h"
#include "link/header_fields.h"

namespace gr::stcdma::link {

//! The decoder's decision on a packet.
struct decoded_word {
    bytes data;
    uint32_t crc = 0;   //!< As decoded, never as computed from `data`.
    bool valid = false; //!< Whether it is the CRC of `data`.
};

//! A packet's way to symbols and back: CRC-32, whitening, channel code and mapping.
class packet_codec
{
public:
    explicit packet_codec(int cell);

    //! Writes place.symbols symbols.
    void
    encode(const uint8_t* packet, const packet_place& place, int sequence, cf* symbols);

    //! Takes a log-likelihood ratio for each bit of the packet's symbols.
    void decode(const float* llrs,
                const packet_place& place,
                int sequence,
                decoded_word& word);

    /*!
     * The symbols of a decision, to feed back to an equalizer. A word that failed its CRC
     * keeps that CRC, so it fails again if the equalizer only echoes it. A receiver must
     * never feed back through encode(), which would make any guess valid.
     */
    void reencode(const decoded_word& word,
                  const packet_place& place,
                  int sequence,
                  cf* symbols);

    //! Pseudo-random symbols for the room that packets leave on their codes.
    void fill(const packet_place& room, int sequence, cf* symbols);

private:
    void modulate(const packet_place& place, int sequence, cf* symbols); // From d_plain.
    void whiten(const uint8_t* in,
                uint8_t* out,
                int size,
                const packet_place& place,
                int sequence) const;

    channel_code d_code;
    bytes d_whitening; // Two periods, so that any run is contiguous.
    bytes d_data, d_plain, d_coded;
};

/*!
 * Calls visit(slot, offset in the slot, offset in the packet, count) for each run of a
 * packet's symbols that is contiguous in its slot.
 */
template <class Visitor>
void for_each_run(const waveforms::dimensions& size,
                  const packet_place& place,
                  Visitor visit)
{
    const bool all_codes = place.codes == link_codes;
    const int groups = all_codes ? 1 : size.groups;
    const int width = all_codes ? size.stream_symbols() : place.codes * size.run;
    const int start = place.stream * size.stream_symbols() + place.first_code * size.run;
    int slot = place.first_symbol / width / groups;
    int group = place.first_symbol / width % groups;
    for (int done = 0, skip = place.first_symbol % width; done < place.symbols;
         skip = 0) {
        const int count = std::min(width - skip, place.symbols - done);
        visit(slot, start + group * link_codes * size.run + skip, done, count);
        done += count;
        if (++group == groups) {
            group = 0;
            slot++;
        }
    }
}

} // namespace gr::stcdma::link
