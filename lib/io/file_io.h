// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/file_transfer.h"

#include <cstdio>
#include <memory>

namespace gr::stcdma::io {

using file_handle = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

//! Throws errno, with the action and the path, unless the system call succeeded.
void check_call(bool succeeded, const char* action, const std::string& path);

//! Cuts a file, or seeded random bytes, into packets.
class file_reader
{
public:
    //! Reads the file once for its checksum. Throws, naming the file and the cause.
    file_reader(const std::string& path, int packet_size);
    file_reader(uint64_t seed, uint64_t packets, int packet_size);

    const mac::transfer_id& transfer() const { return d_transfer; }

    //! The packet with its header. Throws if the file can no longer be read.
    bytes packet(uint64_t index);

private:
    void read(uint64_t index, uint8_t* data);
    void measure(uint64_t size, int packet_size);

    std::string d_path;
    file_handle d_file{ nullptr, std::fclose };
    uint64_t d_seed = 0;
    uint64_t d_next = 0;
    mac::transfer_id d_transfer;
};

/*!
 * Puts the packets of one transfer at their offsets in a file. The first packet decides
 * which transfer that is, and creates the file: until then an existing one is left alone.
 */
class file_writer
{
public:
    enum class outcome { stored, repeated, foreign, too_large };

    //! An empty path only counts the packets.
    file_writer(std::string path, uint64_t max_size)
        : d_path(std::move(path)), d_max_size(max_size)
    {
    }

    //! Throws, naming the file and the cause, if it cannot be written.
    outcome add(const uint8_t* packet, size_t size);

    const std::optional<mac::transfer_id>& transfer() const { return d_transfer; }
    const mac::index_set& received() const { return d_received; }

    //! The half-open ranges of bytes that have not arrived.
    std::vector<std::pair<uint64_t, uint64_t>> missing() const;

    //! Whether every packet is there and the whole has the announced checksum.
    bool complete() const
    {
        return d_transfer && d_received.size() == d_transfer->packets() &&
               d_checksum == d_transfer->checksum;
    }

private:
    void create(uint64_t size);

    std::string d_path;
    uint64_t d_max_size;
    file_handle d_file{ nullptr, std::fclose };
    std::optional<mac::transfer_id> d_transfer;
    mac::index_set d_received;
    uint32_t d_checksum = 0;
};

} // namespace gr::stcdma::io
