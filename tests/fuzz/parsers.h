// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

/*!
 * Gives hostile fields, under valid CRCs, to the parser that the first byte picks, and
 * then uses what it accepted. Returns whether it accepted anything.
 */
constexpr int parser_count = 4;

bool exercise_parsers(const uint8_t* data, size_t size);
