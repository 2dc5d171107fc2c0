// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/file_io.h"

namespace gr::stcdma::io {

//! Where the interleaved channels of a recording lie, and how they are written.
struct sample_layout {
    std::string path;
    std::string part; //!< The type of I and Q: f32, f64, i8, i16, i32, u8, u16 or u32.
    bool swapped = false; //!< Whether its byte order is not this machine's.
    int channels = 1;
    std::vector<std::pair<uint64_t, uint64_t>> spans; //!< Byte offset and samples.
};

//! Reads such a file from its start. Integers keep their scale, and are centred on zero.
class sample_file
{
public:
    //! Throws, naming the file and the cause.
    explicit sample_file(sample_layout layout);

    //! Writes the next samples of each channel. Throws if the file does not have them.
    void read(cf* const* channels, int count);

    int channels() const { return d_layout.channels; }

private:
    void load(int count);

    sample_layout d_layout;
    int d_type;
    file_handle d_file{ nullptr, std::fclose };
    size_t d_span = 0;
    std::vector<double> d_raw; // Aligned for every type.
    cvec d_converted;
};

} // namespace gr::stcdma::io
