// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_players.h"

#include <thread>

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

array_player::array_player(piece first, int rows, std::vector<gr::tag_t> tags)
    : gr::sync_block("array_source", complex_ports(0), complex_ports(rows)),
      d_pieces{ std::move(first) }, d_tags(std::move(tags))
{
    std::stable_sort(d_tags.begin(), d_tags.end(), gr::tag_t::offset_compare);
    enlarge_buffers(*this, source_items);
}

void array_player::set_pace(double sample_rate, double buffer_seconds)
{
    d_sample_rate = sample_rate;
    d_buffer_seconds = buffer_seconds;
}

bool array_player::start()
{
    d_start_time = host_time();
    // A radio's thread must not wait its turn, as start_block() would have it.
    return d_sample_rate > 0 || start_block(*this);
}

int64_t array_player::wait_for_samples()
{
    constexpr double least_seconds = 1e-3;
    const auto waiting_seconds = [this] {
        return host_time() - d_start_time - double(d_played) / d_sample_rate;
    };
    if (const double late = waiting_seconds(); late > d_buffer_seconds) {
        d_played += int64_t(late * d_sample_rate);
        d_overflows++;
    }
    std::this_thread::sleep_for(
        std::chrono::duration<double>(least_seconds - waiting_seconds()));
    return int64_t(waiting_seconds() * d_sample_rate);
}

int array_player::work(int noutput_items,
                       gr_vector_const_void_star& /*in*/,
                       gr_vector_void_star& out)
{
    const int64_t due = d_sample_rate > 0 ? wait_for_samples() : noutput_items;
    const int64_t first = d_played;
    for (; !d_pieces.empty(); d_pieces.pop_front()) {
        const piece& next = d_pieces.front();
        if (next.length > 0 && (first - d_piece_start) / next.length < next.repeat) {
            break;
        }
        d_piece_start += next.length * next.repeat;
    }
    if (d_pieces.empty()) {
        return WORK_DONE;
    }
    const piece& playing = d_pieces.front();
    const int64_t start = (first - d_piece_start) % playing.length;
    const auto count = std::min<int64_t>({ noutput_items, due, playing.length - start });
    for (size_t port = 0; port < out.size(); port++) {
        std::copy_n(playing.samples.get() + port * playing.length + start, count,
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
