// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/radio.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::stcdma::virtual_usrp {

namespace {
constexpr double b210_max_clock = 61.44e6;

const model& find_model(const std::string& name)
{
    static const std::vector<model> models{
        { "B210", {}, 1, { { "A", "A" }, { "A", "B" } }, 76, 89.75, 0 },
        { "X310",
          { 200e6, 184.32e6 },
          1,
          { { "A", "0" }, { "B", "0" } },
          31.5,
          31.5,
          28 },
        { "N310",
          { 125e6, 122.88e6, 153.6e6 },
          1,
          { { "A", "0" }, { "A", "1" } },
          75,
          65,
          7 },
        { "N210", { 100e6 }, 2, { { "A", "0" } }, 31.5, 31.5, 28 },
    };
    return models[choose("model", name, { "b210", "x310", "n310", "n210" })];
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

uint64_t stream_of(const std::string& serial)
{
    return std::accumulate(serial.begin(), serial.end(), uint64_t(0),
                           [](uint64_t hash, char c) { return 131 * hash + uint8_t(c); });
}
} // namespace

fault::fault(const uhd::device_addr_t& args, const std::string& name)
    : next(number(args, name, HUGE_VAL, 0, 1e6)),
      every(number(args, name + "_every", 0, 1e-3, 1e6)),
      length(number(args, name + "_length", 1e-3, 1e-6, 1))
{
}

radio::radio(const uhd::device_addr_t& args)
    : serial(args.get("serial", "0")), hardware(find_model(args.get("model", "b210"))),
      random(uint64_t(number(args, "seed", 0, 0, 1e15)), stream_of(serial)),
      ppm(number(args, "ppm", 5 * random.uniform() - 2.5, -100, 100)),
      reference_present(number(args, "reference", 1, 0, 1) != 0),
      automatic_clock(hardware.master_clocks.empty() &&
                      !args.has_key("master_clock_rate")),
      master_clock(coerce_master_clock(
          number(args,
                 "master_clock_rate",
                 hardware.master_clocks.empty() ? 16e6 : hardware.master_clocks[0],
                 1,
                 1e9))),
      channel(args.get("channel", "awgn")), doppler(number(args, "doppler", 0, 0, 1000)),
      loss(number(args, "loss", 110, -100, 300)),
      noise_gain(40 - number(args, "snr", 30, -50, 150)),
      rx_skew(number(args, "skew", 0, -1e-5, 1e-5)),
      tx_skew(number(args, "tx_skew", 0, -1e-5, 1e-5)),
      seed(uint64_t(number(args, "seed", 0, 0, 1e15))),
      dead_rx(int(number(args, "dead_rx", -1, 0, 1))),
      dead_tx(int(number(args, "dead_tx", -1, 0, 1))),
      settling(number(args, "settling", 4e-6, 0, 1e-2)), overflow(args, "overflow"),
      underflow(args, "underflow")
{
    sim::channel_profile::parse(channel, 1);
}

double radio::coerce_master_clock(double rate) const
{
    if (hardware.master_clocks.empty()) {
        require_range("the B210's master_clock_rate", rate, 220e3, b210_max_clock);
        return rate;
    }
    const auto& clocks = hardware.master_clocks;
    require(std::find(clocks.begin(), clocks.end(), rate) != clocks.end(), "the ",
            hardware.name, " has no master_clock_rate of ", rate);
    return rate;
}

double radio::coerce_rate(double rate)
{
    constexpr double max_ratio = 512;
    if (automatic_clock) {
        master_clock = std::clamp(rate, 1e3, b210_max_clock);
        while (2 * master_clock <= b210_max_clock / channels) {
            master_clock *= 2;
        }
    }
    return master_clock / std::clamp(std::round(master_clock / rate), 1.0, max_ratio);
}

} // namespace gr::stcdma::virtual_usrp
