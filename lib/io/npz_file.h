// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/types.h"

namespace gr::stcdma::io {

struct numpy_array {
    std::vector<int64_t> shape;
    std::vector<cd> values; //!< In C order.
};

//! One array of a NumPy .npz file, of up to 256 MB. Throws, naming the file and what is
//! wrong.
numpy_array read_npz(const std::string& path, const std::string& name);

} // namespace gr::stcdma::io
