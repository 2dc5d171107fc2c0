// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/own_receivers.h"

#include "dsp/printable.h"
#include "waveforms/descriptor.h"

#include <mutex>

namespace gr::stcdma {

using waveforms::own_receiver;

namespace {
struct registry {
    std::mutex mutex;
    std::map<std::string, std::map<std::string, own_receiver>> by_waveform;
};

// It is never destroyed, since the code of its functions may be unloaded before it.
registry& registered()
{
    static auto* const all = new registry;
    return *all;
}

void check_name(const std::string& name)
{
    require(!name.empty() && name.find(',') == std::string::npos &&
                std::none_of(name.begin(), name.end(),
                             [](char letter) { return uint8_t(letter) < ' '; }),
            "a receiver needs a name without commas or control characters, not '",
            printable(name), "'");
    for (const waveforms::descriptor& waveform : waveforms::table()) {
        for (const auto* names : { &waveform.receivers, &waveform.lab_receivers }) {
            require(std::count(names->begin(), names->end(), name) == 0, name,
                    " is one of the module's receivers: give yours another name");
        }
    }
}
} // namespace

void register_receiver(const std::string& name,
                       const std::string& waveform,
                       slot_equalizer_function equalize,
                       channel_estimator_function estimate)
{
    waveforms::find_waveform(waveform);
    check_name(name);
    require(equalize || estimate, "receiver ", name, " needs equalize, estimate or both");
    // The receiver that is replaced is freed after the lock, since that may wait for
    // Python's.
    own_receiver added{ name, std::move(equalize), std::move(estimate) };
    const std::scoped_lock lock(registered().mutex);
    std::swap(registered().by_waveform[waveform][name], added);
}

std::optional<own_receiver> waveforms::find_own_receiver(const std::string& waveform,
                                                         const std::string& name)
{
    const std::scoped_lock lock(registered().mutex);
    const auto& known = registered().by_waveform[waveform];
    const auto found = known.find(name);
    return found != known.end() ? std::optional(found->second) : std::nullopt;
}

bool waveforms::is_own_receiver(const std::string& name)
{
    return std::any_of(table().begin(), table().end(), [&](const descriptor& one) {
        return find_own_receiver(one.name, name).has_value();
    });
}

std::vector<std::string> waveforms::own_receiver_names(const std::string& waveform)
{
    const std::scoped_lock lock(registered().mutex);
    std::vector<std::string> names;
    for (const auto& [name, receiver] : registered().by_waveform[waveform]) {
        names.push_back(name);
    }
    return names;
}

} // namespace gr::stcdma
