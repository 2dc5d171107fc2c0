// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/channel_code.h"
#include "link/header_fields.h"

namespace gr::stcdma::link {

//! A packet's way to symbols and back: CRC-32, whitening, channel code and mapping.
class packet_codec
{
public:
    explicit packet_codec(int cell);

    //! Writes place.symbols symbols.
    void
    encode(const uint8_t* packet, const packet_place& place, int sequence, cf* symbols);

    /*!
     * Takes a metric for each bit of the packet's symbols. `packet` gets the most likely
     * bytes, and the result says whether their CRC holds.
     */
    bool
    decode(const float* metrics, const packet_place& place, int sequence, bytes& packet);

    //! Pseudo-random symbols for the room that packets leave on their codes.
    void fill(const packet_place& room, int sequence, cf* symbols);

private:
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
