// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/model.h"

#include <memory>

namespace gr::stcdma::virtual_usrp {

//! How a transmitter's samples lie in time and frequency.
struct carrier {
    int64_t epoch = 0; //!< The monotonic clock at sample 0, in nanoseconds.
    double rate = 0;   //!< Samples per true second. Zero until something is sent.
    double centre = 0; //!< True Hertz.
    double skew = 0;   //!< Seconds by which each channel lags the one before.
};

/*!
 * What one radio has lately sent, or is about to: a ring of timed packets of samples.
 *
 * One thread writes, and any number read without a lock, from other processes too. So a
 * writer that is killed can hold nobody up. A reader that falls further behind than the
 * ring is long reads wrong samples, but never outside the ring.
 */
class emission
{
public:
    static constexpr int max_packet = 2048; //!< Samples.
    //! The most samples that may wait to be sent, and the most that a reader may lag.
    static constexpr int max_backlog = 1000000;

    //! The size of the file that shares one.
    static size_t file_size(int channels);

    //! In this process's memory alone.
    explicit emission(int channels) : emission(channels, -1, true) {}
    //! In an open file of file_size() bytes, which starts as zeros.
    emission(int channels, int descriptor, bool writable);
    ~emission();
    emission(const emission&) = delete;
    emission& operator=(const emission&) = delete;

    int channels() const { return d_channels; }
    void set_carrier(const carrier& state);
    carrier get_carrier() const;
    //! Forgets every packet. Call it before the count of samples changes its rate.
    void clear();

    //! Appends up to max_packet samples of each channel, from sample `first` on, which is
    //! not before the end of the last packet. I and Q are within ±1.
    void write(int64_t first, const cf* const* samples, int count, const cf* gains);

    //! Fills `count` samples of each channel from `first` on, with silence between
    //! packets. False if it is all silence.
    bool read(int64_t first, int count, cf* const* out) const;

    //! How many samples lie at or after this one.
    int64_t samples_from(int64_t position) const;

private:
    struct packet;
    struct memory;

    //! The number of the first packet that ends after this sample.
    uint64_t find(int64_t position, uint64_t published) const;

    int d_channels;
    memory* d_memory;
    uint64_t d_stored = 0; // Samples written so far.
};

} // namespace gr::stcdma::virtual_usrp
