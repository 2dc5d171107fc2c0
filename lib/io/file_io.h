// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "transfer/packets.h"

#include <cstdio>
#include <memory>

namespace gr::stcdma::io {

using file_handle = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

//! Throws errno, with the action and the path, unless the system call succeeded.
void check_call(bool succeeded, const char* action, const std::string& path);

//! Empties the file. Throws if it cannot, or if a file_reader protects it.
file_handle open_for_writing(const std::string& path);

//! Cuts a file, or seeded random bytes, into packets.
class file_reader
{
public:
    //! Reads the file once for its checksum. Throws, naming the file and the cause.
    file_reader(const std::string& path, int packet_size);
    file_reader(uint64_t seed, uint64_t packets, int packet_size);

    const transfer::transfer_id& transfer() const { return d_transfer; }

    //! The packet with its header. Throws if the file can no longer be read.
    bytes packet(uint64_t index);

    //! While it is protected, open_for_writing() refuses the file, in any process.
    void protect(bool protecting);

private:
    void read(uint64_t index, uint8_t* data);
    void measure(uint64_t size, int packet_size);

    std::string d_path;
    file_handle d_file{ nullptr, std::fclose };
    uint64_t d_seed = 0;
    uint64_t d_next = 0;
    transfer::transfer_id d_transfer;
};

} // namespace gr::stcdma::io
