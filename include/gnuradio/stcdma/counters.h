// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace gr::stcdma {

//! Running totals by name. Later releases may add names.
using counter_map = std::map<std::string, uint64_t>;

} // namespace gr::stcdma
