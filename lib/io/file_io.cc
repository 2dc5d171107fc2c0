// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/file_io.h"

#include "coding/bytes.h"
#include "dsp/random.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>

namespace gr::stcdma::io {

using namespace coding;
using namespace transfer;

void check_call(bool succeeded, const char* action, const std::string& path)
{
    if (!succeeded) {
        throw std::system_error(errno, std::generic_category(),
                                std::string(action) + " " + path);
    }
}

file_handle open_for_writing(const std::string& path)
{
    // Appending leaves the file as it is.
    const file_handle existing(std::fopen(path.c_str(), "abe"), std::fclose);
    struct flock lock = {};
    lock.l_type = F_WRLCK;
    require(!existing || fcntl(fileno(existing.get()), F_OFD_GETLK, &lock) != 0 ||
                lock.l_type != F_RDLCK,
            "cannot write ", path, ": it is the file that is being sent");
    file_handle file(std::fopen(path.c_str(), "wbe"), std::fclose);
    check_call(file != nullptr, "cannot write", path);
    return file;
}

void file_reader::protect(bool protecting)
{
    struct flock lock = {};
    lock.l_type = protecting ? F_RDLCK : F_UNLCK;
    if (d_file) {
        // On a file system without locks, the file is sent all the same.
        fcntl(fileno(d_file.get()), F_OFD_SETLK, &lock);
    }
}

file_reader::file_reader(const std::string& path, int packet_size) : d_path(path)
{
    struct stat status {
    };
    check_call(stat(path.c_str(), &status) == 0, "cannot read", path);
    require(S_ISREG(status.st_mode), path, " is not a regular file");
    d_file.reset(std::fopen(path.c_str(), "rbe"));
    check_call(d_file != nullptr, "cannot read", path);
    measure(status.st_size, packet_size);
}

file_reader::file_reader(uint64_t seed, uint64_t packets, int packet_size) : d_seed(seed)
{
    measure(packets * packet_size, packet_size);
}

void file_reader::measure(uint64_t size, int packet_size)
{
    require_range("packet_size", packet_size, 1, max_file_packet_size);
    d_transfer = { 0, size, packet_size };
    require(size < uint64_t(1) << 40U && d_transfer.packets() <= UINT32_MAX, d_path,
            " is too large: a transfer holds under 1 TiB and 2^32 packets");
    bytes data(packet_size);
    for (uint64_t index = 0; index < d_transfer.packets(); index++) {
        read(index, data.data());
        d_transfer.checksum =
            crc32(data.data(), d_transfer.bytes_in(index), d_transfer.checksum);
    }
}

void file_reader::read(uint64_t index, uint8_t* data)
{
    const int size = d_transfer.bytes_in(index);
    if (!d_file) {
        dsp::random_source random(d_seed, index);
        for (int i = 0; i < size; i += 8) {
            write_little_endian(data + i, std::min(8, size - i), random());
        }
        return;
    }
    check_call(
        index == d_next ||
            fseeko(d_file.get(), off_t(index * d_transfer.packet_size), SEEK_SET) == 0,
        "cannot read", d_path);
    if (std::fread(data, 1, size, d_file.get()) != size_t(size)) {
        check_call(std::ferror(d_file.get()) == 0, "cannot read", d_path);
        throw std::runtime_error(d_path + " became shorter while it was being sent");
    }
    d_next = index + 1;
}

bytes file_reader::packet(uint64_t index)
{
    bytes data(file_header_bytes + d_transfer.bytes_in(index));
    write_file_header({ d_transfer, index }, data.data());
    read(index, data.data() + file_header_bytes);
    return data;
}

} // namespace gr::stcdma::io
