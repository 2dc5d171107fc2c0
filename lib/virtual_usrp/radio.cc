// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/radio.h"

#include "sim/channel_profile.h"
#include "sim/interference.h"

#include <cmath>
#include <uhd/exception.hpp>

#include <numeric>

namespace gr::stcdma::virtual_usrp {

namespace {

constexpr double b200_power_on_clock = 16e6;
constexpr int b200_usb_frames = 16;

uint64_t stream_of(const std::string& serial)
{
    return std::accumulate(serial.begin(), serial.end(), uint64_t(0),
                           [](uint64_t hash, char c) { return 131 * hash + uint8_t(c); });
}

} // namespace

surroundings::surroundings(const uhd::device_addr_t& args)
    : loss(number(args, "loss", 110, -100, 300)),
      dead_rx(int(number(args, "dead_rx", -1, 0, max_channels - 1))),
      isolation(number(args, "isolation", 30, 0, 300)), outage(args, "outage")
{
    channel.channel = args.get("channel", "awgn");
    channel.correlation = args.get("correlation", channel.correlation);
    channel.snr_db = number(args, "snr", 30, -50, 150);
    channel.doppler_hz = number(args, "doppler", 0, 0, 1000);
    channel.seed = uint64_t(number(args, "seed", 0, 0, 1e15));
    channel.rx_skew = number(args, "skew", 0, -1e-5, 1e-5);
    channel.interference = args.get("interference", "");
    channel.linewidth_hz = number(args, "linewidth", 0, 0, 1e4);
    sim::channel_profile::parse(channel.channel, 1);
    sim::antenna_correlation::parse(channel.correlation);
    const sim::interference checked(channel.interference, 1e9, 1, 0);
}

radio::radio(const uhd::device_addr_t& args)
    : serial(args.get("serial", "0")), hardware(find_model(args.get("model", "b210"))),
      inward(args), random(inward.channel.seed, stream_of(serial)),
      ppm(number(args, "ppm", 5 * random.uniform() - 2.5, -100, 100)),
      reference_present(number(args, "reference", 1, 0, 1) != 0),
      mimo_cable(reference_present && number(args, "mimo_cable", 1, 0, 1) != 0),
      unplug(number(args, "unplug", HUGE_VAL, 0, 1e6)),
      stall(number(args, "stall", HUGE_VAL, 0, 1e6)),
      usb_version(int(number(args, "usb", 3, 2, 3))),
      tx_skew(number(args, "tx_skew", 0, -1e-5, 1e-5)),
      settling(number(args, "settling", 4e-6, 0, 1e-2)),
      dead_tx(int(number(args, "dead_tx", -1, 0, max_channels - 1))),
      overflow(args, "overflow"), underflow(args, "underflow"), rx_pause(args, "pause"),
      tx_pause(args, "pause"), lost_packet(args, "lost_packet"),
      automatic_clock(hardware.is_b200_series() && !args.has_key("master_clock_rate"))
{
    const std::string unknown = unknown_argument(args);
    require(unknown.empty(), "the virtual USRP has no device argument '", unknown, "'");
    number(args, "images", 1, 0, 1);
    rx.usb_frames = int(number(args, "num_recv_frames", b200_usb_frames, 2, 4096));
    tx.usb_frames = int(number(args, "num_send_frames", b200_usb_frames, 2, 4096));
    const double usual =
        hardware.is_b200_series() ? b200_power_on_clock : hardware.master_clocks[0];
    set_master_clock(number(args, "master_clock_rate", usual, 1, 1e9));
}

void radio::change_rate(direction& side, double rate)
{
    const double reached = master_clock / nearest_ratio(master_clock / rate);
    if (reached != side.rate && &side == &tx && sent) {
        sent->clear();
    }
    // The count of samples stays at the same time.
    side.position = int64_t(double(side.position) * (reached / side.rate));
    side.rate = reached;
}

void radio::set_rate(direction& side, double rate)
{
    if (automatic_clock) {
        const int streaming = std::max(rx.streaming_channels, tx.streaming_channels);
        require(rate <= b200_max_clock(streaming) + 0.1, "a sample rate of ", rate,
                " exceeds the fastest master clock, ", b200_max_clock(streaming));
        const direction& other = &side == &rx ? tx : rx;
        const auto common = std::lcm(std::max(std::llround(rate), 1LL),
                                     other.rate_set ? std::llround(other.rate) : 1);
        if (const double clock = b200_automatic_clock(double(common), streaming)) {
            set_master_clock(clock);
        }
    }
    change_rate(side, rate);
    side.rate_set = true;
}

void radio::choose_automatic_clock(int streaming)
{
    const auto common = std::lcm(rx.rate_set ? std::llround(rx.rate) : 1,
                                 tx.rate_set ? std::llround(tx.rate) : 1);
    if (!automatic_clock || common == 1) {
        return;
    }
    if (const double clock = b200_automatic_clock(double(common), streaming)) {
        set_master_clock(clock);
    }
}

void radio::set_master_clock(double rate)
{
    const auto& clocks = hardware.master_clocks;
    if (hardware.is_b200_series() || hardware.tunes_clock) {
        const int streaming = std::max(rx.streaming_channels, tx.streaming_channels);
        require_range("this radio's master_clock_rate", rate, 220e3,
                      b200_max_clock(streaming) + 0.1);
    } else {
        require(std::find(clocks.begin(), clocks.end(), rate) != clocks.end(), "the ",
                hardware.board_name, " has no master_clock_rate of ", rate);
    }
    master_clock = rate;
    for (direction* side : { &rx, &tx }) {
        change_rate(*side, side->rate);
        for (front_end& end : side->ends) {
            end.shift = wrap_shift(end.shift);
        }
    }
}

void radio::check_cable(double elapsed)
{
    unplugged = unplugged || elapsed > unplug;
    if (unplugged) {
        throw uhd::io_error("usb rx6 transfer status: LIBUSB_TRANSFER_NO_DEVICE");
    }
}

double radio::board_offset(const direction& side, int channel) const
{
    constexpr double other_oscillator = 1.7e-6;
    const bool follows = second_clock_source == "mimo"
                             ? mimo_cable
                             : second_clock_source == "external" && external_reference &&
                                   reference_present;
    return side.map.on_first_board(channel) || follows
               ? 0
               : other_oscillator * side.ends[channel].centre() / side.rate;
}

int64_t radio::buffer_depth(const direction& side) const
{
    const int in_frames = hardware.is_b200_series()
                              ? side.usb_frames * hardware.packet_samples /
                                    std::max(side.streaming_channels, 1)
                              : 0;
    return std::min(in_frames + (&side == &rx ? hardware.rx_buffer : hardware.tx_buffer),
                    emission::max_backlog);
}

} // namespace gr::stcdma::virtual_usrp
