// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/link_config.h>

#include <map>
#include <variant>

// The one way to change a configuration. Python's replace(), the blocks' setters and
// their `command` ports all end in changed().
namespace gr::stcdma::waveforms {

//! Calls visit(name, pointer to member) for each field of link_config.
template <class Visitor>
void for_each_field(Visitor visit)
{
    using c = link_config;
#define FIELD(name) visit(#name, &c::name)
    FIELD(waveform), FIELD(spreading_factor), FIELD(data_codes), FIELD(pilot),
        FIELD(block_length), FIELD(guard_length), FIELD(burst_length);
    FIELD(tones), FIELD(precoder), FIELD(guard), FIELD(oversampling),
        FIELD(equalizer_length), FIELD(streams), FIELD(precoding_weight);
    FIELD(tx_antennas), FIELD(rx_antennas), FIELD(cell), FIELD(users), FIELD(codes),
        FIELD(modulation), FIELD(code_rate);
    FIELD(second_modulation), FIELD(second_code_rate), FIELD(frame_slots),
        FIELD(feedback), FIELD(feedback_delay), FIELD(feedback_timeout),
        FIELD(sample_rate), FIELD(fec), FIELD(profile);
    FIELD(user_power_db), FIELD(user_codes), FIELD(user_modulation),
        FIELD(user_code_rate), FIELD(equalizer_delay);
#undef FIELD
}

//! By name. Each value has the type of its field.
using field_value = std::variant<bool,
                                 int,
                                 double,
                                 std::string,
                                 std::vector<int>,
                                 std::vector<double>,
                                 std::vector<std::string>>;
using field_values = std::map<std::string, field_value>;

field_values fields_of(const link_config& config);

//! Sets these fields and no others, without validation.
link_config assigned(link_config config, const field_values& fields);

/*!
 * A valid configuration with these fields changed. Throws, naming a field that breaks a
 * rule.
 *
 * A new waveform or profile brings its own dimensions, except those that were set by
 * hand. A full load stays full when the spreading factor changes. One user becomes as
 * many as a list has values.
 */
link_config changed(const link_config& config, field_values fields);

//! The same for the text of a `command` message, in which a waveform or profile brings
//! all of its dimensions, and a list has commas.
link_config commanded(link_config config,
                      const std::map<std::string, std::string>& command);

//! What a transmitter sends: `config`, or its open-loop counterpart if the waveform needs
//! feedback and has none.
link_config sendable(const link_config& config);

} // namespace gr::stcdma::waveforms
