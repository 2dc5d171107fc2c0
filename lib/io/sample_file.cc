// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/sample_file.h"

#include "dsp/vector_ops.h"

#include <unistd.h>

#include <limits>

namespace gr::stcdma::io {

namespace {
constexpr int piece = 4096; // Samples at a time, which stay in the cache.

template <class Part>
void convert(const void* raw, float* out, int count)
{
    constexpr float middle =
        std::is_unsigned_v<Part> ? (float(std::numeric_limits<Part>::max()) + 1) / 2 : 0;
    const auto* parts = static_cast<const Part*>(raw);
    std::transform(parts, parts + count, out,
                   [](Part part) { return float(part) - middle; });
}

struct part_type {
    const char* name;
    int bytes;
    void (*convert)(const void*, float*, int); // Null if it is float already.
};

constexpr part_type part_types[] = {
    { "f32", 4, nullptr },          { "f64", 8, convert<double> },
    { "i8", 1, convert<int8_t> },   { "u8", 1, convert<uint8_t> },
    { "i16", 2, convert<int16_t> }, { "u16", 2, convert<uint16_t> },
    { "i32", 4, convert<int32_t> }, { "u32", 4, convert<uint32_t> },
};

int find_type(const std::string& name)
{
    std::vector<std::string> names;
    for (const part_type& type : part_types) {
        names.emplace_back(type.name);
    }
    return choose("the type of I and Q", name, names);
}
} // namespace

sample_file::sample_file(sample_layout layout)
    : d_layout(std::move(layout)), d_type(find_type(d_layout.part))
{
    require_range("channels", channels(), 1, max_rx_antennas);
    d_file.reset(std::fopen(d_layout.path.c_str(), "rbe"));
    check_call(d_file != nullptr, "cannot read", d_layout.path);
    d_raw.resize(size_t(2) * piece * channels());
    d_converted.resize(size_t(piece) * channels());
}

void sample_file::load(int count)
{
    const part_type& type = part_types[d_type];
    const size_t sample_bytes = size_t(2) * type.bytes * channels();
    auto* const first = type.convert != nullptr
                            ? reinterpret_cast<char*>(d_raw.data())
                            : reinterpret_cast<char*>(d_converted.data());
    char* const end = first + count * sample_bytes;
    for (char* at = first; at < end;) {
        require(d_span < d_layout.spans.size(), d_layout.path, " has no more samples");
        auto& [offset, left] = d_layout.spans[d_span];
        if (left == 0) {
            d_span++;
            continue;
        }
        const size_t size =
            std::min<uint64_t>(left, (end - at) / sample_bytes) * sample_bytes;
        for (size_t done = 0; done < size;) {
            const ssize_t got =
                pread(fileno(d_file.get()), at + done, size - done, off_t(offset + done));
            check_call(got >= 0 || errno == EINTR, "cannot read", d_layout.path);
            require(got != 0, d_layout.path, " became shorter while it was being read");
            done += std::max<ssize_t>(got, 0);
        }
        at += size;
        offset += size;
        left -= size / sample_bytes;
    }
    for (char* at = first; d_layout.swapped && at < end; at += type.bytes) {
        std::reverse(at, at + type.bytes);
    }
    if (type.convert != nullptr) {
        type.convert(first, floats(d_converted.data()), 2 * count * channels());
    }
}

void sample_file::read(cf* const* channels, int count)
{
    for (int done = 0; done < count; done += piece) {
        const int length = std::min(piece, count - done);
        load(length);
        for (int channel = 0; channel < d_layout.channels; channel++) {
            dsp::take_every(channels[channel] + done, d_converted.data(),
                            d_layout.channels, channel, length);
        }
    }
}

} // namespace gr::stcdma::io
