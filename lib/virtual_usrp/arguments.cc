// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/arguments.h"

#include "dsp/types.h"

#include <cmath>

namespace gr::stcdma::virtual_usrp {

std::string unknown_argument(const uhd::device_addr_t& args)
{
    // clang-format off
    static const std::vector<std::string> known{
        "type", "serial", "air", "model", "ppm", "reference", "absent", "images", "usb",
        "master_clock_rate", "num_recv_frames", "num_send_frames",
        "channel", "correlation", "doppler", "seed", "snr", "loss", "skew", "tx_skew", "settling",
        "dead_rx", "dead_tx", "interference", "linewidth",
        "overflow", "overflow_length", "overflow_every",
        "underflow", "underflow_length", "underflow_every",
        "pause", "pause_length", "pause_every",
        "lost_packet", "lost_packet_every",
        "outage", "outage_length", "outage_every", "isolation",
        "unplug", "stall", "mimo_cable",
    };
    // clang-format on
    for (const std::string& key : args.keys()) {
        if (std::find(known.begin(), known.end(), key) == known.end()) {
            return key;
        }
    }
    return {};
}

double number(const uhd::device_addr_t& args,
              const std::string& name,
              double fallback,
              double low,
              double high)
{
    if (!args.has_key(name)) {
        return fallback;
    }
    const std::string& text = args[name];
    std::istringstream reader(text);
    reader.imbue(std::locale::classic());
    double value = 0;
    require(bool(reader >> value) && reader.eof(), "device argument ", name,
            " must be a number, not '", text, "'");
    require_range(("device argument " + name).c_str(), value, low, high);
    return value;
}

fault::fault(const uhd::device_addr_t& args, const std::string& name)
    : next(number(args, name, HUGE_VAL, 0, 1e6)),
      every(number(args, name + "_every", 0, 1e-3, 1e6)),
      length(number(args, name + "_length", 1e-3, 1e-6, name == "outage" ? 1e6 : 1))
{
}

bool fault::strikes(double elapsed)
{
    if (!(elapsed >= next)) {
        return false;
    }
    next = every > 0 ? next + every : HUGE_VAL;
    return true;
}

} // namespace gr::stcdma::virtual_usrp
