// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/wide.h"

namespace gr::stcdma::coding {

STCDMA_DECLARE_WIDE(
    /*!
     * The Viterbi algorithm for the code of constraint length 7 with the generators 133
     * and 171, from state 0 to state 0. `levels` has two soft bits for each step, where 0
     * is a sure 0, 128 says nothing and 255 is a sure 1. It writes one bit for each step,
     * and needs room for as many `decisions`.
     */
    void viterbi(const uint8_t* levels, int steps, uint64_t* decisions, uint8_t* bits))

} // namespace gr::stcdma::coding
