// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveforms/descriptor.h"

#include <optional>
#include <tuple>

namespace gr::stcdma::frame {

constexpr int max_users = 15;
constexpr int max_data_codes = 63;
constexpr int header_antennas = 2;   //!< They also send the preamble.
constexpr int max_link_antennas = 4; //!< That transmit.

//! A sounding measures two or four transmit antennas, even if the last is silent.
constexpr int sounded_antennas(int tx_antennas)
{
    return tx_antennas > header_antennas ? max_link_antennas : header_antennas;
}

//! A sounding is one period of `tones` chips, with a cyclic prefix before it and as many
//! zeros after it. The defaults are those around the header of every frame.
struct sounding_shape {
    int tones = 256;
    int guard = 24;
    int taps = 25;                  //!< Of the channel estimate that it gives.
    int antennas = header_antennas; //!< Each sends the period, shifted by one more part.

    constexpr int part() const { return tones / antennas; }
    constexpr int chips() const { return tones + 2 * guard; }
    auto fields() const { return std::tie(tones, guard, taps, antennas); }
    bool operator==(const sounding_shape& other) const
    {
        return fields() == other.fields();
    }
    bool operator!=(const sounding_shape& other) const { return !(*this == other); }
};

//! The sounding between slots of these dimensions.
sounding_shape sounding_for(const link_config& config, int tx_antennas);

//! The fields of a link_config that shape a slot on the air.
struct slot_shape {
    explicit slot_shape(const link_config& config);
    slot_shape() = default;

    void apply_to(link_config& config) const;
    //! Such as "guard_length 80, not 24". Empty if they are the same.
    std::string differences_from(const slot_shape& wanted) const;

    int spreading_factor = 0, data_codes = 0;
    int block_length = 0, guard_length = 0, burst_length = 0;
    // Zero unless the waveform is multicarrier.
    int tones = 0;
    int precoder = 0; //!< A position in waveforms::precoder_names().
    int zero_padded = 0;

    auto fields() const
    {
        return std::tie(spreading_factor, data_codes, block_length, guard_length,
                        burst_length, tones, precoder, zero_padded);
    }
    bool operator==(const slot_shape& other) const { return fields() == other.fields(); }
};

//! The values are those of the header.
enum class profile_id { standard, mobile, long_echo, custom };

/*!
 * The sizes of everything after a frame's header: its slots, and the soundings between
 * them. Every buffer and DFT of the link is sized from one of these.
 */
struct frame_profile {
    //! Throws, naming the field and the limit, if the link cannot carry this
    //! configuration.
    explicit frame_profile(const link_config& config, const char* block = "the link");
    //! The waveform's `air` preset.
    static const frame_profile& standard(const waveforms::descriptor& waveform);

    //! Empty unless the waveform has this profile, with this many antennas.
    static std::optional<frame_profile> named(const waveforms::descriptor& waveform,
                                              profile_id id,
                                              int tx_antennas,
                                              int rx_antennas = 2);

    //! The same shape for other antennas. A waveform that has fewer transmit antennas
    //! sends its slots from the first, and soundings from all. Throws if it cannot.
    frame_profile with_antennas(int tx_antennas, int rx_antennas) const;
    //! Formats 1 and 2 have up to two transmit antennas, and precode only for 2x2.
    bool needs_format_3() const
    {
        return tx_antennas > header_antennas ||
               (rx_antennas > 0 && (tx_antennas != 2 || rx_antennas != 2));
    }
    //! The antennas that send the slots.
    int slot_antennas() const { return std::min(tx_antennas, waveform->max_tx_antennas); }

    //! A configuration for the kernels of this profile, with the other settings of `own`.
    link_config configure(const link_config& own) const;
    //! Whether kernels of these dimensions can work on its slots.
    bool suits(const waveforms::dimensions& dims) const;

    int code_symbols() const { return groups * run; } //!< On one code in one slot.
    int stream_symbols() const { return code_symbols() * shape.data_codes; }
    int symbols() const { return streams * stream_symbols(); }
    //! From the start of a slot to the start of the next.
    int sounding_interval() const { return slot_chips + sounding.chips(); }
    //! The most slots in a frame, which bounds a receiver's memory.
    int max_slots() const;

    bool operator==(const frame_profile& other) const
    {
        return waveform->number == other.waveform->number && shape == other.shape &&
               tx_antennas == other.tx_antennas && rx_antennas == other.rx_antennas;
    }

    const waveforms::descriptor* waveform;
    profile_id id;
    slot_shape shape;
    int streams, groups, run; //!< As in waveforms::dimensions.
    int slot_chips;
    int tx_antennas;
    int rx_antennas; //!< Those that the slots are precoded for, or 0 if they suit any.
    float link_gain, code_expansion; //!< As in waveforms::dimensions.
    double payload_share; //!< Of the slot's chips, those that are not zero padding.
    sounding_shape sounding;
};

//! The transmit ports of a block that takes any configuration: 2 unless the link could
//! have the configuration's.
inline int link_antennas(const link_config& config)
{
    return config.pilot && config.tx_antennas <= max_link_antennas ? config.tx_antennas
                                                                   : header_antennas;
}

//! Throws, naming the block, the field and the limit, unless the link can carry it.
inline void require_link(const link_config& config, const char* block)
{
    static_cast<void>(frame_profile(config, block));
}

bool fits_link(const link_config& config);

//! Whether these are the dimensions of a profile, whose frames any receiver takes.
bool has_named_profile(const link_config& config);

} // namespace gr::stcdma::frame
