// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mac/report/csi_report.h"

namespace gr::stcdma::mac {

// A CSI report as the bytes of a PDU. docs/frame-format.md has the fields.

constexpr int max_report_taps = 256;

//! The report needs a forecast and one precoding.
bytes pack_report(const csi_report& report);

//! Empty unless the CRC holds and every field is in range.
std::optional<csi_report> parse_report(const uint8_t* data, size_t size);

} // namespace gr::stcdma::mac
