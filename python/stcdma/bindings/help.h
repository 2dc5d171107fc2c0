// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::stcdma::python {

//! The comment on a class, or on "class.member", in its public header.
const char* help(const char* name);

} // namespace gr::stcdma::python
