// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/draining_block.h"
#include <gnuradio/stcdma/file_packet_source.h>

#include <atomic>

namespace gr::stcdma {

//! Compares each PDU on `packets` with what a source sent. The commands count a packet as
//! arrived only if its bytes are right, whatever its CRC said.
class STCDMA_API delivery_check : public draining_block
{
public:
    explicit delivery_check(file_packet_source::sptr source);

    uint64_t right() const { return d_right; }
    uint64_t wrong() const { return d_wrong; }
    uint64_t right_bytes() const { return d_right_bytes; }

private:
    void check(const pmt::pmt_t& pdu);

    file_packet_source::sptr d_source;
    std::atomic<uint64_t> d_right{ 0 }, d_wrong{ 0 }, d_right_bytes{ 0 };
};

} // namespace gr::stcdma
