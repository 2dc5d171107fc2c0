// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

// A file named *.wide.cc is compiled once for each vector width, into the namespace
// STCDMA_WIDTH, and the width is chosen at run time. Such a file must instantiate nothing
// with external linkage, or the linker could give its wide instructions to other callers.

#ifdef __x86_64__
#define STCDMA_DECLARE_WIDE(...)                                                         \
    namespace v16 {                                                                      \
    __VA_ARGS__;                                                                         \
    }                                                                                    \
    namespace v32 {                                                                      \
    __VA_ARGS__;                                                                         \
    }                                                                                    \
    namespace v64 {                                                                      \
    __VA_ARGS__;                                                                         \
    }
#define STCDMA_WIDEST(name)                                                              \
    (dsp::vector_bytes() == 64   ? v64::name                                             \
     : dsp::vector_bytes() == 32 ? v32::name                                             \
                                 : v16::name)
#else
#define STCDMA_DECLARE_WIDE(...)                                                         \
    namespace v16 {                                                                      \
    __VA_ARGS__;                                                                         \
    }
#define STCDMA_WIDEST(name) v16::name
#endif

namespace gr::stcdma::dsp {

//! The widest vectors that this CPU has: 16, 32 or 64 bytes. The environment variable
//! STCDMA_VECTOR_BYTES can lower it.
int vector_bytes();

} // namespace gr::stcdma::dsp
