// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/emission.h"

#include "dsp/vector_ops.h"
#include "virtual_usrp/converters.h"

#include <atomic>
#include <sys/mman.h>
#include <system_error>

namespace gr::stcdma::virtual_usrp {

namespace {
constexpr uint64_t ring_samples = 1 << 21;
constexpr uint64_t ring_packets = 1 << 15;
} // namespace

struct emission::packet {
    int64_t first;
    uint64_t stored; // Samples in all the packets before.
    int64_t count;
    cf gains[max_channels];
};

struct emission::memory {
    std::atomic<int64_t> epoch;
    std::atomic<double> rate, centre, skew;
    std::atomic<uint64_t> oldest, published; // Numbers of packets.
    packet packets[ring_packets];
    // A packet that starts near the end runs on into the spare room. The memory ends
    // after the channels in use.
    int16_t samples[max_channels][2 * (ring_samples + max_packet)];
};

static_assert(std::atomic<double>::is_always_lock_free, "processes share these");

size_t emission::file_size(int channels)
{
    return sizeof(memory) -
           sizeof(memory::samples) / max_channels * (max_channels - channels);
}

emission::emission(int channels, int descriptor, bool writable)
    : d_channels(channels), d_memory(static_cast<memory*>(mmap(
                                nullptr,
                                file_size(channels),
                                PROT_READ | (writable ? PROT_WRITE : 0),
                                descriptor < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED,
                                descriptor,
                                0)))
{
    if (d_memory == MAP_FAILED) {
        throw std::system_error(errno, std::generic_category(),
                                "cannot map a virtual radio's samples");
    }
}

emission::~emission() { munmap(d_memory, file_size(d_channels)); }

void emission::set_carrier(const carrier& state)
{
    d_memory->epoch = state.epoch;
    d_memory->centre = state.centre;
    d_memory->skew = state.skew;
    d_memory->rate = state.rate;
}

carrier emission::get_carrier() const
{
    const double rate = d_memory->rate; // First, since it is written last.
    return { d_memory->epoch, rate, d_memory->centre, d_memory->skew };
}

void emission::clear() { d_memory->oldest = d_memory->published.load(); }

void emission::write(int64_t first, const cf* const* samples, int count, const cf* gains)
{
    for (int channel = 0; channel < d_channels; channel++) {
        to_integers(&d_memory->samples[channel][2 * (d_stored % ring_samples)],
                    samples[channel], count);
    }
    const uint64_t number = d_memory->published;
    d_memory->packets[number % ring_packets] = {
        first, d_stored, count, { gains[0], gains[1], gains[2], gains[3] }
    };
    d_stored += count;
    d_memory->published = number + 1;
}

uint64_t emission::find(int64_t position, uint64_t published) const
{
    // The rest of the ring is left to the writer, which may go on meanwhile.
    const uint64_t readable = std::min(published, ring_packets * 3 / 4);
    uint64_t low = std::clamp(d_memory->oldest.load(), published - readable, published);
    for (uint64_t high = published; low < high;) {
        const uint64_t middle = low + (high - low) / 2;
        const packet& probe = d_memory->packets[middle % ring_packets];
        if (probe.first + probe.count > position) {
            high = middle;
        } else {
            low = middle + 1;
        }
    }
    return low;
}

bool emission::read(int64_t first, int count, cf* const* out) const
{
    std::for_each_n(out, d_channels, [=](cf* row) { zero(row, count); });
    const uint64_t published = d_memory->published;
    bool heard = false;
    for (uint64_t number = find(first, published); number < published; number++) {
        const packet part = d_memory->packets[number % ring_packets];
        const int64_t low = std::max(first, part.first);
        const int64_t high = std::min(
            first + count, part.first + std::min<int64_t>(part.count, max_packet));
        if (low >= high) {
            break;
        }
        for (int channel = 0; channel < d_channels; channel++) {
            cf* target = out[channel] + (low - first);
            const uint64_t at = part.stored % ring_samples + (low - part.first);
            from_integers(target, &d_memory->samples[channel][2 * at], int(high - low));
            dsp::scale(target, target, part.gains[channel], int(high - low));
        }
        heard = true;
    }
    return heard;
}

int64_t emission::samples_from(int64_t position) const
{
    const uint64_t published = d_memory->published;
    const uint64_t number = find(position, published);
    if (number == published) {
        return 0;
    }
    const packet& part = d_memory->packets[number % ring_packets];
    const packet& last = d_memory->packets[(published - 1) % ring_packets];
    const int64_t samples = int64_t(last.stored - part.stored) + last.count -
                            std::max<int64_t>(position - part.first, 0);
    // Tiny packets must not overrun the ring of packets.
    constexpr auto least_size = int64_t(2 * ring_samples / ring_packets);
    return std::max(samples, int64_t(published - number - 1) * least_size);
}

} // namespace gr::stcdma::virtual_usrp
