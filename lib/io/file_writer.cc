// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/file_writer.h"

#include "coding/bytes.h"

#include <sys/stat.h>
#include <unistd.h>
#include <utility>
#include <zlib.h>

namespace gr::stcdma::io {

using namespace transfer;

namespace {
//! A file that was only renamed still has a link.
bool is_deleted(FILE* file, const std::string& path)
{
    struct stat status {
    };
    return fstat(fileno(file), &status) == 0 && status.st_nlink == 0 &&
           stat(path.c_str(), &status) != 0;
}
} // namespace

file_writer::file_writer(std::string path, uint64_t max_size)
    : d_path(std::move(path)), d_max_size(max_size)
{
    require(d_path != "-", "packets need a file that can seek, not standard output");
}

void file_writer::grow(uint64_t size)
{
    if (!d_file && !d_path.empty()) {
        struct stat status {
        };
        require(stat(d_path.c_str(), &status) != 0 || !S_ISFIFO(status.st_mode), d_path,
                " is a pipe, and packets need a file that can seek");
        d_file = open_for_writing(d_path);
    }
    // Missing packets read as zeros. A device has no size to set.
    check_call(!d_file || ftruncate(fileno(d_file.get()), off_t(size)) == 0 ||
                   errno == EINVAL,
               "cannot write", d_path);
    d_size = size;
}

//! False if those bytes are there already.
bool file_writer::store(uint64_t offset, const uint8_t* data, size_t count)
{
    if (const auto [first, end] = d_received.next_range(offset);
        first < end && first < offset + count) {
        return false;
    }
    for (size_t done = 0; d_file && done < count;) {
        const ssize_t written =
            pwrite(fileno(d_file.get()), data + done, count - done, off_t(offset + done));
        check_call(written > 0, "cannot write", d_path);
        done += written;
    }
    d_received.insert(offset, count);
    d_packets++;
    return true;
}

file_writer::outcome file_writer::add(const uint8_t* packet, size_t size)
{
    if (const auto piece = parse_file_packet(packet, size); piece && !d_stream) {
        return add_to_file(*piece, packet + file_header_bytes, size - file_header_bytes);
    }
    if (const auto piece = parse_stream_packet(packet, size); piece && !d_transfer) {
        return add_to_stream(*piece, packet + stream_header_bytes,
                             size - stream_header_bytes);
    }
    return outcome::foreign;
}

file_writer::outcome
file_writer::add_to_file(const file_packet& piece, const uint8_t* data, size_t count)
{
    if (d_transfer && !(piece.transfer == *d_transfer)) {
        return outcome::foreign;
    }
    if (piece.transfer.size > d_max_size) {
        return outcome::too_large;
    }
    if (!d_transfer) {
        grow(piece.transfer.size);
        d_transfer = piece.transfer;
    }
    const uint64_t offset = piece.index * piece.transfer.packet_size;
    if (d_packets == piece.transfer.packets() || !store(offset, data, count)) {
        return outcome::repeated;
    }
    // A CRC is linear, so each piece adds its share to the file's in any order.
    d_checksum ^= uint32_t(
        crc32_combine(coding::crc32(data, count), 0, z_off_t(d_size - offset - count)));
    return outcome::stored;
}

file_writer::outcome
file_writer::add_to_stream(const stream_packet& piece, const uint8_t* data, size_t count)
{
    const uint64_t end = piece.offset + count;
    if ((d_stream && piece.stream != *d_stream) || (d_ended && end > d_size)) {
        return outcome::foreign;
    }
    if (end > d_max_size) {
        return outcome::too_large;
    }
    if (!d_stream || end > d_size) {
        grow(end);
        d_stream = piece.stream;
    }
    const bool ends = piece.last && end == d_size && !std::exchange(d_ended, true);
    d_largest_packet = std::max(d_largest_packet, count);
    return (count > 0 ? store(piece.offset, data, count) : ends) ? outcome::stored
                                                                 : outcome::repeated;
}

bytes file_writer::answer(const transfer::offer& offer)
{
    if (offer.file.size > d_max_size) {
        return offer.refused("the file is over its limit of " +
                             std::to_string(d_max_size) + " bytes");
    }
    if (!d_transfer && !d_stream) {
        return offer.missing({ { 0, offer.file.size } });
    }
    if (!(d_transfer == offer.file)) {
        return offer.refused(
            "it holds another file or a part of one, or has another packet size");
    }
    if (d_file && is_deleted(d_file.get(), d_path)) {
        return offer.refused("its output has been deleted");
    }
    if (complete()) {
        // A device cannot be synchronised.
        check_call(!d_file || fsync(fileno(d_file.get())) == 0 || errno == EINVAL,
                   "cannot write", d_path);
        return offer.whole(!d_path.empty());
    }
    return d_received.size() < d_size
               ? offer.missing(d_received.gaps(d_size))
               : offer.refused(
                     "the checksum is wrong, so the file changed while it was sent");
}

uint64_t file_writer::packets_expected() const
{
    return d_transfer ? d_transfer->packets()
                      : d_packets + (d_size - d_received.size() + d_largest_packet - 1) /
                                        d_largest_packet;
}

} // namespace gr::stcdma::io
