// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/link_config.h>

namespace gr::stcdma {

/*!
 * \brief The settings of a transmitter that can change while it runs.
 *
 * A change takes effect at the next frame, and loses no packet. The `command` message
 * port takes a dictionary of them: modulation, code_rate, fec, users, the lists
 * user_power_db, user_codes, user_modulation and user_code_rate, and on downlink_tx
 * waveform and profile.
 */
class STCDMA_API link_settings
{
public:
    virtual ~link_settings() = default;

    //! May be called while running.
    virtual void set_modulation(const std::string& modulation) = 0;

    //! May be called while running.
    virtual void set_code_rate(const std::string& code_rate) = 0;

    //! May be called while running. Packets that wait for other users still leave.
    virtual void set_users(int users) = 0;

    //! Changes all settings at once. It throws, naming the field, if one that is fixed
    //! differs.
    virtual void set_config(const link_config& config) = 0;
};

} // namespace gr::stcdma
