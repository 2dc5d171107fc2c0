// SPDX-License-Identifier: GPL-3.0-or-later
#include "help.h"

#include <map>
#include <string>

namespace gr::stcdma::python {

const char* help(const char* name)
{
    static const std::map<std::string, const char*> texts{
#include "help_texts.inc"
    };
    return texts.at(name);
}

} // namespace gr::stcdma::python
