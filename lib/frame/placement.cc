// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/placement.h"

namespace gr::stcdma::frame {

void place_packets(const frame_header& header, std::vector<packet_place>& places)
{
    places.clear();
    int used[2][max_data_codes] = {};
    for (const header_entry& e : header.entries) {
        for (int user = 0; user < e.users; user++) {
            const int first_code = e.first_code + user * e.codes;
            int& next = used[e.stream][first_code];
            for (int packet = 0; packet < e.packets; packet++) {
                const int length = e.length_of(packet);
                places.push_back(
                    { e.user + user, e.stream, first_code, e.codes, e.format, length,
                      next, e.format.symbols(length),
                      e.first_number < 0 ? -1 : (e.first_number + packet) % number_period,
                      e.redundancy_version, e.amplitude() });
                next += places.back().symbols;
            }
        }
    }
}

} // namespace gr::stcdma::frame
