// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/converters.h"
#include "virtual_usrp/streamers.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/dboard_eeprom.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/log.hpp>
#include <uhd/utils/static.hpp>

#include <algorithm>

namespace gr::stcdma::virtual_usrp {

namespace {
using names = std::vector<std::string>;
using uhd::fs_path;
//! Finds the state of a front end, whose channel depends on the subdevice specification.
using end_finder = std::function<front_end&()>;

//! The property tree through which UHD's multi_usrp, and so gr-uhd, drives a radio.
class virtual_device final : public uhd::device
{
public:
    explicit virtual_device(const uhd::device_addr_t& args)
        : d_station(std::make_shared<station>(args)), d_radio(d_station->state),
          d_air(*d_station->medium)
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        constant<std::string>("/name", "Virtual USRP");
        for (int board = 0; board < d_radio.hardware.boards; board++) {
            const fs_path root = "/mboards/" + std::to_string(board);
            add_board(root, board);
            add_direction(root, board, "rx", d_radio.rx);
            add_direction(root, board, "tx", d_radio.tx);
        }
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        return make_rx_streamer(d_station, args);
    }
    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        return make_tx_streamer(d_station, args);
    }
    bool recv_async_msg(uhd::async_metadata_t& event, double timeout) override
    {
        return d_station->next_event(event, timeout);
    }

private:
    template <class T>
    void constant(const fs_path& path, const T& value)
    {
        _tree->create<T>(path).set(value);
    }

    //! A property that lives in the radio's state.
    template <class T, class Get, class Set>
    void property(const fs_path& path, Get get, Set set)
    {
        _tree->create<T>(path)
            .set_publisher([this, get] {
                const std::scoped_lock lock(d_air.mutex);
                return T(get());
            })
            .add_coerced_subscriber([this, set](const T& value) {
                const std::scoped_lock lock(d_air.mutex);
                set(value);
            });
    }

    void choice(const fs_path& path,
                const names& options,
                const std::function<void(const std::string&)>& chosen = {})
    {
        constant(path / "options", options);
        _tree->create<std::string>(path / "value")
            .set_coercer([=](const std::string& value) {
                return options[choose(path.leaf().c_str(), value, options)];
            })
            .add_coerced_subscriber([this, chosen](const std::string& value) {
                const std::scoped_lock lock(d_air.mutex);
                if (chosen) {
                    chosen(value);
                }
            })
            .set(options[0]);
    }

    void sensor(const fs_path& path, const std::function<bool()>& locked)
    {
        property<uhd::sensor_value_t>(
            path,
            [=] {
                return uhd::sensor_value_t(path.leaf(), locked(), "locked", "unlocked");
            },
            [](const auto&) {});
    }

    void add_board(const fs_path& root, int board)
    {
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = d_radio.serial;
        eeprom["name"] = "virtual";
        constant(root / "eeprom", eeprom);
        constant(root / "name", std::string(d_radio.hardware.board_name) + " (virtual)");
        property<double>(
            root / "tick_rate", [this] { return d_radio.master_clock; },
            [this](double rate) { d_radio.set_master_clock(rate); });
        if (d_radio.hardware.is_b200_series()) {
            property<bool>(
                root / "auto_tick_rate", [this] { return d_radio.automatic_clock; },
                [this](bool automatic) { d_radio.automatic_clock = automatic; });
            constant(root / "usb_version", d_radio.usb_version);
            // In bytes per second. UHD warns of a stream that needs more.
            constant(root / "link_max_rate", d_radio.usb_version == 3 ? 500e6 : 53.248e6);
        }

        names sources{ "internal", "external", "gpsdo" };
        if (d_radio.hardware.has_mimo_cable()) {
            sources.emplace_back("mimo");
            sensor(root / "sensors/mimo_locked", [this] { return d_radio.mimo_cable; });
        }
        choice(root / "clock_source", sources, [this, board](const std::string& source) {
            d_radio.external_reference =
                board == 0 ? source != "internal" : d_radio.external_reference;
            d_radio.second_clock_source =
                board == 1 ? source : d_radio.second_clock_source;
        });
        sources.emplace_back("none");
        choice(root / "time_source", sources);
        sensor(root / "sensors/wall_clock",
               [this] { return d_air.follows_wall_clock(); });
        sensor(root / "sensors/ref_locked", [this] {
            return !d_radio.external_reference || d_radio.reference_present;
        });

        const auto set_time = [this](const uhd::time_spec_t& time) {
            d_radio.time_offset +=
                time.get_real_secs() - d_radio.to_radio_time(d_air.now());
        };
        property<uhd::time_spec_t>(
            root / "time/now",
            [this] {
                d_radio.check_cable();
                return d_radio.to_radio_time(d_air.now());
            },
            set_time);
        // UHD waits on the wall clock for this one to change, whatever the samples do.
        property<uhd::time_spec_t>(
            root / "time/pps",
            [born = std::chrono::steady_clock::now()] {
                return std::floor(
                    std::chrono::duration<double>(std::chrono::steady_clock::now() - born)
                        .count());
            },
            set_time);
        constant(root / "time/cmd", uhd::time_spec_t());
    }

    void
    add_direction(const fs_path& root, int board, const std::string& x, direction& side)
    {
        const auto& front_ends = d_radio.hardware.subdevices;
        side.map.add_board(int(front_ends.size() + d_radio.hardware.empty_slots.size()));
        const auto behind_dsp = [&side, board](int dsp) -> end_finder {
            return [&side, board, dsp]() -> front_end& {
                return side.ends.at(side.map.of_dsp(board, dsp));
            };
        };
        uhd::usrp::subdev_spec_t all;
        for (size_t i = 0; i < front_ends.size(); i++) {
            const auto& [slot, name] = front_ends[i];
            const end_finder end = [&side, board, i]() -> front_end& {
                return side.ends.at(side.map.of_front_end(board, int(i)));
            };
            all.emplace_back(slot, name);
            if (!_tree->exists(root / (x + "_codecs") / slot)) {
                _tree->create<int>(root / (x + "_codecs") / slot / "gains");
                constant(root / "dboards" / slot / (x + "_eeprom"),
                         uhd::usrp::dboard_eeprom_t());
            }
            add_dsp(root / (x + "_dsps") / i, side, behind_dsp(int(i)));
            const fs_path path = root / "dboards" / slot / (x + "_frontends") / name;
            if (d_radio.hardware.twin_receiver && x == "tx") {
                add_dummy_front_end(path);
            } else {
                add_front_end(path, side, end);
            }
        }
        const uhd::usrp::subdev_spec_t usual = all;
        for (const std::string& slot : d_radio.hardware.empty_slots) {
            all.emplace_back(slot, "0");
            _tree->create<int>(root / (x + "_codecs") / slot / "gains");
            constant(root / "dboards" / slot / (x + "_eeprom"),
                     uhd::usrp::dboard_eeprom_t());
            add_dummy_front_end(root / "dboards" / slot / (x + "_frontends/0"));
            if (usual.size() < 2) {
                add_dsp(root / (x + "_dsps/1"), side, behind_dsp(1));
            }
        }
        _tree->create<uhd::usrp::subdev_spec_t>(root / (x + "_subdev_spec"))
            .set_coercer([all](const uhd::usrp::subdev_spec_t& spec) {
                for (const auto& pair : spec) {
                    if (std::find(all.begin(), all.end(), pair) == all.end()) {
                        throw uhd::value_error(
                            "no subdevice " + pair.db_name + ":" + pair.sd_name +
                            " on this radio, which has " + all.to_string());
                    }
                }
                return spec.empty() ? all : spec;
            })
            .add_coerced_subscriber(
                [this, all, &side, board](const uhd::usrp::subdev_spec_t& spec) {
                    std::vector<int> named;
                    for (const auto& pair : spec) {
                        named.push_back(
                            int(std::find(all.begin(), all.end(), pair) - all.begin()));
                    }
                    const std::scoped_lock lock(d_air.mutex);
                    side.map.specify(board, named);
                })
            .set(usual.size() < 2 ? all : usual);
    }

    void add_dsp(const fs_path& root, direction& side, const end_finder& end)
    {
        const double sign = &side == &d_radio.rx ? -1 : 1;
        property<double>(
            root / "rate/value", [&side] { return side.rate; },
            [this, &side](double rate) {
                d_radio.set_rate(side, rate);
                if (cic_droop::applies(d_radio.ratio(side))) {
                    UHD_LOG_WARNING("VIRTUAL", "the master clock is an odd multiple of "
                                               "the sample rate: expect CIC roll-off");
                }
            });
        property<uhd::meta_range_t>(
            root / "rate/range",
            [this] {
                return uhd::meta_range_t(d_radio.master_clock / 512,
                                         d_radio.master_clock);
            },
            [](const auto&) {});
        property<double>(
            root / "freq/value", [end, sign] { return sign * end().shift; },
            [this, end, sign](double shift) {
                end().shift = sign * d_radio.wrap_shift(shift);
            });
        property<uhd::meta_range_t>(
            root / "freq/range",
            [this] {
                return uhd::meta_range_t(-d_radio.master_clock / 2,
                                         d_radio.master_clock / 2);
            },
            [](const auto&) {});
    }

    //! As db_unknown.cpp makes it.
    void add_dummy_front_end(const fs_path& root)
    {
        constant<std::string>(root / "name", "Unknown (0xffff) - 0");
        constant<std::string>(root / "connection", "IQ");
        constant(root / "use_lo_offset", false);
        for (const char* quantity : { "freq", "bandwidth" }) {
            constant(root / quantity / "range", uhd::meta_range_t(0.0, 0.0));
            property<double>(
                root / quantity / "value", [] { return 0; }, [](double) {});
        }
        _tree->create<int>(root / "gains");
        _tree->create<int>(root / "sensors");
        constant(root / "antenna/options", names{ "" });
        constant<std::string>(root / "antenna/value", "");
    }

    void add_front_end(const fs_path& root, direction& side, const end_finder& end)
    {
        const bool receiving = &side == &d_radio.rx;
        const uhd::meta_range_t band(70e6, 6e9);
        const uhd::meta_range_t gains(
            0, receiving ? d_radio.hardware.max_rx_gain : d_radio.hardware.max_tx_gain,
            0.25);
        constant<std::string>(root / "name", d_radio.hardware.twin_receiver
                                                 ? "TwinRX RX" + root.leaf()
                                                 : "virtual");
        constant<std::string>(root / "connection", "IQ");
        constant(root / "use_lo_offset", false);
        constant(root / "freq/range", band);
        constant(root / "bandwidth/range",
                 uhd::meta_range_t(200e3, d_radio.hardware.bandwidth));
        constant(root / "bandwidth/value", d_radio.hardware.bandwidth);
        constant(root / "gains/PGA/range", gains);
        property<double>(
            root / "gains/PGA/value", [end] { return end().gain; },
            [end, gains](double gain) { end().gain = gains.clip(gain, true); });
        property<double>(
            root / "freq/value", [end] { return end().lo; },
            [this, &side, end, band](double frequency) {
                end().lo = band.clip(frequency);
                end().phase = 2 * pi * d_radio.random.uniform();
                side.in_use = true;
                d_air.note_activity();
                // A B210 has one LO for each direction.
                for (front_end& other : side.ends) {
                    other.lo = d_radio.hardware.is_b200_series() ? end().lo : other.lo;
                }
            });
        choice(root / "antenna",
               receiving ? d_radio.hardware.rx_antennas
                         : names{ d_radio.hardware.tx_antenna },
               [end](const std::string& port) { end().antenna = port; });
        sensor(root / "sensors/lo_locked", [] { return true; });
    }

    std::shared_ptr<station> d_station;
    radio& d_radio;
    air& d_air;
};

//! Answers only when asked for by type, so that it never stands in for hardware.
uhd::device_addrs_t find(const uhd::device_addr_t& hint)
{
    if (hint.get("type", "") != "virtual" || hint.has_key("absent")) {
        return {};
    }
    if (hint.get("images", "1") == "0") {
        UHD_LOG_WARNING("VIRTUAL",
                        "no firmware image was found: run uhd_images_downloader");
        return {};
    }
    // UHD reuses an open device whose address is the same, and drops the other arguments.
    uhd::device_addr_t address;
    for (const std::string& key : { std::string("air"), unknown_argument(hint) }) {
        if (hint.has_key(key)) {
            address[key] = hint[key];
        }
    }
    address["type"] = "virtual";
    address["serial"] = hint.get("serial", "0");
    return { address };
}

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(
        find,
        [](const uhd::device_addr_t& args) {
            return std::make_shared<virtual_device>(args);
        },
        uhd::device::USRP);
}
} // namespace

} // namespace gr::stcdma::virtual_usrp
