// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/scheduling.h"
#include "io/sample_file.h"

#include <gnuradio/stcdma/api.h>
#include <gnuradio/sync_block.h>

#include <atomic>
#include <deque>
#include <mutex>

// What Python's array_source and recording_source are made of. Written in Python, they
// would take a quarter of a receiving flowgraph's time.
namespace gr::stcdma {

class STCDMA_API array_player : public gr::sync_block
{
public:
    //! Rows of `length` samples, which are played `repeat` times.
    struct piece {
        std::shared_ptr<const cf> samples;
        int64_t length, repeat;
    };

    //! The tags are for port 0.
    array_player(piece first, int rows, std::vector<gr::tag_t> tags);

    //! Before the start: adds to what is played.
    void append(piece next) { d_pieces.push_back(std::move(next)); }
    //! Before the start: plays like a radio at this rate, which drops what has waited for
    //! longer than its own buffer lasts.
    void set_pace(double sample_rate, double buffer_seconds);
    int overflows() const { return d_overflows; }

    bool start() override;
    int work(int noutput_items,
             gr_vector_const_void_star& in,
             gr_vector_void_star& out) override;

private:
    int64_t wait_for_samples();

    std::deque<piece> d_pieces;
    std::vector<gr::tag_t> d_tags;
    size_t d_next_tag = 0;
    int64_t d_played = 0, d_piece_start = 0;
    double d_sample_rate = 0, d_buffer_seconds = 0, d_start_time = 0;
    std::atomic<int> d_overflows{ 0 };
};

class STCDMA_API file_player : public gr::sync_block
{
public:
    //! Plays `samples` of the files' channels side by side, and then `padding` zeros.
    file_player(const std::vector<io::sample_layout>& files,
                uint64_t samples,
                int padding);

    bool start() override { return start_block(*this); }
    int work(int noutput_items,
             gr_vector_const_void_star& in,
             gr_vector_void_star& out) override;

    uint64_t samples_read() const { return d_read; }

    //! Why the samples ended early, or nothing.
    std::string error() const;

private:
    std::vector<io::sample_file> d_files;
    uint64_t d_samples;
    int d_padding;
    std::atomic<uint64_t> d_read{ 0 };
    mutable std::mutex d_mutex;
    std::string d_error;
};

} // namespace gr::stcdma
