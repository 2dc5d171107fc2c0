// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cmath>
#include <uhd/types/device_addr.hpp>

// The device arguments, which docs/usrp.md lists.
namespace gr::stcdma::virtual_usrp {

//! The first argument that the virtual USRP does not have, or an empty string.
std::string unknown_argument(const uhd::device_addr_t& args);

//! Throws, naming the argument, unless it is absent or a number in the range.
double number(const uhd::device_addr_t& args,
              const std::string& name,
              double fallback,
              double low,
              double high);

//! A fault that device arguments schedule, in seconds from the first transmitted sample.
struct fault {
    fault(const uhd::device_addr_t& args, const std::string& name);

    //! True once for each occurrence, when its time has come.
    bool strikes(double elapsed);
    //! Whether this time lies within an occurrence.
    bool lasts(double elapsed) const
    {
        return elapsed >= next &&
               (every > 0 ? std::fmod(elapsed - next, every) : elapsed - next) < length;
    }

    double next, every, length;
};

} // namespace gr::stcdma::virtual_usrp
