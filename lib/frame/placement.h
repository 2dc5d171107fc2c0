// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/packet_codec.h"
#include "frame/header.h"

namespace gr::stcdma::frame {

//! Where a packet lies: a range of the symbols that its codes carry, counted from the
//! first slot.
struct packet_place {
    int user, stream, first_code, codes;
    coding::transport_format format;
    int packet_bytes;
    int first_symbol;
    int symbols;
    int number = -1; //!< Negative unless it may be sent again.
    int redundancy_version = 0;
    float amplitude = 1;

    //! Equal packets in different places are whitened differently, or their peaks would
    //! add up. A numbered packet must give the same codewords wherever it lies.
    coding::packet_coding coded_as(int sequence) const
    {
        if (number >= 0) {
            return { format, packet_bytes, 151 * number, redundancy_version };
        }
        return { format, packet_bytes,
                 151 * (2 * first_code + stream) + first_symbol + 7 * sequence };
    }
};

//! Every packet of a frame, each user's in the order in which they were sent.
void place_packets(const frame_header& header, std::vector<packet_place>& places);

/*!
 * Calls visit(slot, offset in the slot, offset in the packet, count) for each run of a
 * packet's symbols that is contiguous in its slot.
 */
template <class Visitor>
void for_each_run(const frame_profile& profile, const packet_place& place, Visitor visit)
{
    const int data_codes = profile.shape.data_codes;
    const bool all_codes = place.codes == data_codes;
    const int groups = all_codes ? 1 : profile.groups;
    const int width = all_codes ? profile.stream_symbols() : place.codes * profile.run;
    const int start =
        place.stream * profile.stream_symbols() + place.first_code * profile.run;
    int slot = place.first_symbol / width / groups;
    int group = place.first_symbol / width % groups;
    for (int done = 0, skip = place.first_symbol % width; done < place.symbols;
         skip = 0) {
        const int count = std::min(width - skip, place.symbols - done);
        visit(slot, start + group * data_codes * profile.run + skip, done, count);
        done += count;
        if (++group == groups) {
            group = 0;
            slot++;
        }
    }
}

} // namespace gr::stcdma::frame
