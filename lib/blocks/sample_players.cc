// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_players.h"

namespace gr::stcdma {

namespace {
constexpr int source_items = 4 * buffer_items; // A frame of the usual length fits.

int count_channels(const std::vector<io::sample_layout>& files)
{
    int channels = 0;
    for (const io::sample_layout& file : files) {
        channels += file.channels;
    }
    require_range("channels", channels, 1, max_rx_antennas);
    return channels;
}
} // namespace

array_player::array_player(std::shared_ptr<const cf> samples,
                           int rows,
                           int64_t length,
                           int64_t repeat,
                           std::vector<gr::tag_t> tags)
    : gr::sync_block("array_source", complex_ports(0), complex_ports(rows)),
      d_samples(std::move(samples)), d_length(length), d_repeat(repeat),
      d_tags(std::move(tags))
{
    std::stable_sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);
    enlarge_buffers(*this, source_items);
}

int array_player::work(int noutput_items,
                       gr_vector_const_void_star& /*in*/,
                       gr_vector_void_star& out)
{
    const int64_t first = d_played;
    if (d_length == 0 || first / d_length >= d_repeat) {
        return WORK_DONE;
    }
    const int64_t start = first % d_length;
    const int64_t count = std::min<int64_t>(noutput_items, d_length - start);
    for (size_t port = 0; port < out.size(); port++) {
        std::copy_n(d_samples.get() + port * d_length + start, count,
                    static_cast<cf*>(out[port]));
    }
    for (; d_next_tag < d_tags.size() &&
           d_tags[d_next_tag].offset < uint64_t(first + count);
         d_next_tag++) {
        gr::tag_t tag = d_tags[d_next_tag];
        tag.offset += nitems_written(0) - first;
        add_item_tag(0, tag);
    }
    d_played += count;
    return int(count);
}

file_player::file_player(const std::vector<io::sample_layout>& files,
                         uint64_t samples,
                         int padding)
    : gr::sync_block(
          "recording_reader", complex_ports(0), complex_ports(count_channels(files))),
      d_files(files.begin(), files.end()), d_samples(samples), d_padding(padding)
{
    enlarge_buffers(*this, source_items);
}

int file_player::work(int noutput_items,
                      gr_vector_const_void_star& /*in*/,
                      gr_vector_void_star& out)
{
    cf* channels[max_rx_antennas];
    std::transform(out.begin(), out.end(), channels,
                   [](void* port) { return static_cast<cf*>(port); });
    if (d_read == d_samples) {
        const int count = std::min(noutput_items, d_padding);
        std::for_each_n(channels, out.size(), [=](cf* port) { zero(port, count); });
        d_padding -= count;
        return count > 0 ? count : WORK_DONE;
    }
    const auto count = int(std::min<uint64_t>(noutput_items, d_samples - d_read));
    try {
        cf* const* next = channels;
        for (io::sample_file& file : d_files) {
            file.read(next, count);
            next += file.channels();
        }
    } catch (const std::exception& error) {
        const std::scoped_lock lock(d_mutex);
        d_error = error.what();
        return WORK_DONE;
    }
    d_read += count;
    return count;
}

std::string file_player::error() const
{
    const std::scoped_lock lock(d_mutex);
    return d_error;
}

} // namespace gr::stcdma
