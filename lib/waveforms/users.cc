// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/users.h"

#include "coding/transport_format.h"
#include "dsp/constellation.h"

#include <numeric>

namespace gr::stcdma::waveforms {

namespace {
constexpr double largest_power_db = 60;

template <class Visitor>
void for_each_list(const link_config& c, Visitor visit)
{
    visit("user_power_db", int(c.user_power_db.size()));
    visit("user_codes", int(c.user_codes.size()));
    visit("user_modulation", int(c.user_modulation.size()));
    visit("user_code_rate", int(c.user_code_rate.size()));
}
} // namespace

int listed_users(const link_config& config)
{
    int users = 0;
    for_each_list(config,
                  [&](const char*, int length) { users = users > 0 ? users : length; });
    return users;
}

void validate_users(const link_config& c)
{
    for_each_list(c, [&](const char* name, int length) {
        require(length == 0 || length == c.users, name,
                " must have a value for each of the ", c.users, " users, not ", length);
    });
    for (const double power_db : c.user_power_db) {
        require_range("user_power_db", power_db, -largest_power_db, largest_power_db);
    }
    require(c.user_codes.empty() || c.codes == 0, "give codes or user_codes, not both");
    for (const int codes : c.user_codes) {
        require_range("user_codes", codes, 1, c.data_codes);
    }
    const int total = std::accumulate(c.user_codes.begin(), c.user_codes.end(), 0);
    require(total <= c.data_codes, "user_codes add up to ", total, ", but there are ",
            c.data_codes, " data codes");
    for (const std::string& name : c.user_modulation) {
        choose("user_modulation", name, dsp::modulation_names());
    }
    for (const std::string& rate : c.user_code_rate) {
        try {
            coding::transport_format::parse(c.modulation, rate, c.fec);
        } catch (const std::invalid_argument& error) {
            require(false, "user_", error.what());
        }
    }
}

code_range codes_of_user(const link_config& config, int user)
{
    if (const auto& listed = config.user_codes; !listed.empty()) {
        return { std::accumulate(listed.begin(), listed.begin() + user, 0),
                 listed.at(user) };
    }
    if (config.codes > 0) {
        return { user * config.codes, config.codes };
    }
    const int each = config.data_codes / config.users;
    const int spare = config.data_codes % config.users;
    return { user * each + std::min(user, spare), each + (user < spare ? 1 : 0) };
}

link_config config_of_user(const link_config& config, int user)
{
    link_config own = config;
    if (user < listed_users(config)) {
        if (fixes_codes(config)) {
            own.codes = codes_of_user(config, user).count;
            own.users = 1;
        }
        if (!config.user_modulation.empty()) {
            own.modulation = config.user_modulation[user];
        }
        if (!config.user_code_rate.empty()) {
            own.code_rate = config.user_code_rate[user];
        }
    }
    own.user_power_db = {};
    own.user_codes = {};
    own.user_modulation = own.user_code_rate = {};
    return own;
}

fvec code_amplitudes(const link_config& config)
{
    const std::vector<double>& powers = config.user_power_db;
    fvec amplitudes;
    if (std::any_of(powers.begin(), powers.end(),
                    [](double power) { return power != 0; })) {
        amplitudes.assign(config.data_codes, 1);
        for (int user = 0; user < config.users; user++) {
            const code_range own = codes_of_user(config, user);
            std::fill_n(&amplitudes[own.first], own.count,
                        float(std::pow(10, powers[user] / 20)));
        }
    }
    return amplitudes;
}

} // namespace gr::stcdma::waveforms
