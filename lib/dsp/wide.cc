// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/wide.h"

#include "dsp/types.h"

#include <cstdlib>

namespace gr::stcdma::dsp {

int vector_bytes()
{
    static const int widest = [] {
        int bytes = 16;
#ifdef __x86_64__
        if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
            bytes = __builtin_cpu_supports("avx512bw") &&
                            __builtin_cpu_supports("avx512dq") &&
                            __builtin_cpu_supports("avx512vl")
                        ? 64
                        : 32;
        }
#endif
        const char* limit =
            std::getenv("STCDMA_VECTOR_BYTES"); // NOLINT(concurrency-mt-unsafe)
        return limit == nullptr
                   ? bytes
                   : std::min(bytes, 16 << choose("STCDMA_VECTOR_BYTES", limit,
                                                  { "16", "32", "64" }));
    }();
    return widest;
}

} // namespace gr::stcdma::dsp
