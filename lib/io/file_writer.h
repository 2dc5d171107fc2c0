// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/file_io.h"
#include "io/index_set.h"
#include "transfer/acknowledged.h"

namespace gr::stcdma::io {

/*!
 * Puts the packets of one transfer, a file or a stream, at their offsets in a file. The
 * first packet decides which transfer that is, and creates the file: until then an
 * existing one is left alone.
 */
class file_writer
{
public:
    enum class outcome { stored, repeated, foreign, too_large };

    //! An empty path only counts the packets.
    file_writer(std::string path, uint64_t max_size);

    //! Throws, naming the file and the cause, if it cannot be written.
    outcome add(const uint8_t* packet, size_t size);

    //! The answer to an offer of an acknowledged transfer. Before it answers that the
    //! file is whole, it puts the file on the disk. Throws if it cannot.
    bytes answer(const transfer::offer& offer);

    bool is_stream() const { return d_stream.has_value(); }
    bool stream_ended() const { return d_ended; }

    //! In bytes. A stream's size is as far as it has come.
    uint64_t size() const { return d_size; }

    uint64_t packets_stored() const { return d_packets; }

    //! For a stream, what is missing counts as packets of the largest size seen.
    uint64_t packets_expected() const;

    //! The bytes that have arrived.
    const index_set& received() const { return d_received; }

    //! Whether every byte is there, and a file has the announced checksum.
    bool complete() const
    {
        return d_received.size() == d_size &&
               (d_transfer ? d_checksum == d_transfer->checksum : d_ended);
    }

private:
    outcome
    add_to_file(const transfer::file_packet& piece, const uint8_t* data, size_t count);
    outcome add_to_stream(const transfer::stream_packet& piece,
                          const uint8_t* data,
                          size_t count);
    void grow(uint64_t size);
    bool store(uint64_t offset, const uint8_t* data, size_t count);

    std::string d_path;
    uint64_t d_max_size;
    file_handle d_file{ nullptr, std::fclose };
    std::optional<transfer::transfer_id> d_transfer;
    std::optional<uint32_t> d_stream;
    bool d_ended = false;
    uint64_t d_size = 0;
    uint64_t d_packets = 0;
    size_t d_largest_packet = 1;
    index_set d_received;
    uint32_t d_checksum = 0;
};

} // namespace gr::stcdma::io
