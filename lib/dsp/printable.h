// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <string>

namespace gr::stcdma {

//! For a log: text from outside, with each control character replaced by a question mark.
inline std::string printable(std::string text)
{
    for (size_t i = 0; i < text.size(); i++) {
        const auto byte = uint8_t(text[i]);
        // In UTF-8, the second range of control characters starts with 0xC2.
        if (byte == 0xC2 && uint8_t(text[i + 1]) >= 0x80 && uint8_t(text[i + 1]) < 0xA0) {
            text.replace(i, 2, "?");
        } else if (byte < 0x20 || byte == 0x7F) {
            text[i] = '?';
        }
    }
    return text;
}

} // namespace gr::stcdma
