// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::stcdma::dsp {

//! Four values, as the compiler's portable vector, at any alignment. Clang would lose
//! that in a `using`, and GCC loses it in an `auto`.
typedef float float8 __attribute__((vector_size(32), aligned(4), may_alias));
// The eight floats of a and b with these indices, where those of b count from 8.
#if defined(__clang__) || __GNUC__ >= 12
#define STCDMA_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef int shuffle_indices __attribute__((vector_size(32)));
#define STCDMA_SHUFFLE(a, b, ...)                                                        \
    __builtin_shuffle(a, b, dsp::shuffle_indices{ __VA_ARGS__ })
#endif

} // namespace gr::stcdma::dsp
