// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/descriptor.h"
#include "waveforms/own_receivers.h"

namespace gr::stcdma::waveforms {

#define WAVEFORM(folder)                                                                 \
    namespace folder {                                                                   \
    descriptor describe();                                                               \
    }
#include "waveforms/table.inc"
#undef WAVEFORM

const std::vector<descriptor>& table()
{
    static const std::vector<descriptor> all = [] {
        std::vector<descriptor> listed;
#define WAVEFORM(folder) listed.push_back(folder::describe());
#include "waveforms/table.inc"
#undef WAVEFORM
        for (auto one = listed.begin(); one != listed.end(); ++one) {
            require_range("a waveform's header number", one->number, 0, 15);
            for (auto other = listed.begin(); other != one; ++other) {
                require(one->number != other->number && one->name != other->name,
                        "waveforms ", other->name, " and ", one->name,
                        " have the same name or header number");
            }
        }
        return listed;
    }();
    return all;
}

const descriptor* adaptive_waveform()
{
    const auto found = std::find_if(table().begin(), table().end(), [](const auto& one) {
        return one.make_predictor != nullptr;
    });
    return found != table().end() ? &*found : nullptr;
}

std::vector<std::string> waveform_names()
{
    std::vector<std::string> names(table().size());
    std::transform(table().begin(), table().end(), names.begin(),
                   [](const descriptor& waveform) { return waveform.name; });
    return names;
}

std::vector<std::string> receiver_names(const descriptor& waveform)
{
    std::vector<std::string> names = own_receiver_names(waveform.name);
    names.insert(names.begin(), waveform.receivers.begin(), waveform.receivers.end());
    return names;
}

const std::vector<std::string>& profile_names()
{
    static const std::vector<std::string> names{ "standard", "mobile", "long-echo" };
    return names;
}

const descriptor& find_waveform(const std::string& name)
{
    return table()[choose("waveform", name, waveform_names())];
}

const descriptor* find_waveform(int number)
{
    const auto found =
        std::find_if(table().begin(), table().end(),
                     [=](const descriptor& one) { return one.number == number; });
    return found != table().end() ? &*found : nullptr;
}

std::string waveforms_that(const std::function<bool(const descriptor&)>& passes)
{
    std::string names;
    for (const descriptor& waveform : table()) {
        if (passes(waveform)) {
            names += (names.empty() ? "" : " or ") + waveform.name;
        }
    }
    return names;
}

} // namespace gr::stcdma::waveforms
