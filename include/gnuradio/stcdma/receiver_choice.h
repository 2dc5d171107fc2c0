// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/stcdma/api.h>

#include <string>

namespace gr::stcdma {

/*!
 * \brief What blocks with a choice of receivers have in common.
 *
 * Each also has a `command` message port, which takes a dictionary with `receiver`.
 */
class STCDMA_API receiver_choice
{
public:
    virtual ~receiver_choice() = default;

    //! Changes the receiver at the next frame, or on a plain stream at the next burst.
    virtual void set_receiver(const std::string& receiver) = 0;
};

} // namespace gr::stcdma
