// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/schemes.h"

#include "lab/baselines.h"
#include "lab/own_trial.h"

namespace gr::stcdma::lab {

using namespace waveforms;

const std::vector<scheme>& schemes()
{
    static const std::vector<scheme> all = [] {
        std::vector<scheme> listed;
        for (const descriptor& waveform : table()) {
            std::vector<std::string> receivers = waveform.receivers;
            receivers.insert(receivers.end(), waveform.lab_receivers.begin(),
                             waveform.lab_receivers.end());
            listed.push_back(
                { waveform.name, &waveform, receivers, waveform.make_trial });
        }
        const auto add = [&](const char* name, const char* waveform, auto make,
                             std::vector<std::string> receivers) {
            listed.push_back(
                { name, &find_waveform(waveform), std::move(receivers), make });
        };
        add("sts", "ds", make_sts_trial, { "mmse-rake", "trained-rake", "rake" });
        add("mc-cdma", "mcbs", make_mc_cdma_trial, { "mmse" });
        add("ds-cdma", "mcbs", make_ds_cdma_trial, { "chip-equalizer", "rake" });
        add("sttd", "jtrd", make_sttd_trial, { "mmse" });
        return listed;
    }();
    return all;
}

const scheme& find_scheme(const std::string& name)
{
    std::vector<std::string> names(schemes().size());
    std::transform(schemes().begin(), schemes().end(), names.begin(),
                   [](const scheme& one) { return one.name; });
    return schemes()[choose("waveform", name, names)];
}

std::vector<std::string> receiver_names(const scheme& chosen)
{
    std::vector<std::string> names = own_receiver_names(chosen.name);
    names.insert(names.begin(), chosen.receivers.begin(), chosen.receivers.end());
    return names;
}

std::unique_ptr<trial_ends> make_ends(const trial_settings& settings)
{
    const scheme& chosen = find_scheme(settings.scheme);
    const auto own =
        settings.own ? settings.own : find_own_receiver(chosen.name, settings.receiver);
    require(!own || chosen.name == chosen.waveform->name, "receiver ", settings.receiver,
            " needs one of the link's waveforms, not the baseline ", chosen.name);
    if (!own) {
        choose("receiver", settings.receiver, receiver_names(chosen));
    }
    settings.config.validate();
    require(settings.config.waveform == chosen.waveform->name, chosen.name,
            " needs waveform ", chosen.waveform->name, ", not ",
            settings.config.waveform);
    const auto need = [&](const char* what, const auto& has) {
        require(chosen.name == chosen.waveform->name && has(*chosen.waveform), what,
                " waveform ", waveforms_that(has));
    };
    if (settings.capacity) {
        need("capacity needs", [](const descriptor& one) { return one.has_capacity; });
    }
    if (settings.channel_error != 0 || settings.channel_age != 0) {
        need("channel_error_db and channel_age need",
             [](const descriptor& one) { return one.feedback == feedback_use::channel; });
    }
    require_range("passes", settings.passes, 0, max_passes);
    require_range("channel_age", settings.channel_age, 0, 100);
    require(settings.channel_error <= 100, "channel_error_db must be 20 or less");
    return own ? make_own_trial(settings, *own) : chosen.make(settings);
}

} // namespace gr::stcdma::lab
