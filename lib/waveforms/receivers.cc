// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/receivers.h"

#include "waveforms/ds/fir_equalizer.h"
#include "waveforms/hsdpa/stream_receiver.h"
#include "waveforms/iterative/soft_detector.h"
#include "waveforms/scbt/tone_equalizer.h"
#include "waveforms/scbt/trained_equalizer.h"

namespace gr::stcdma::waveforms {

const std::vector<std::string>& receiver_names(waveform_id waveform)
{
    static const std::vector<std::vector<std::string>> names{
        { "iterative", "pilot-mmse", "training", "mmse", "zf" },
        { "iterative", "pilot-mmse", "training", "semiblind", "rls", "mmse", "zf" },
        { "iterative", "mmse-ptle", "zf-ptle", "mmse-ble", "zf-ble", "mmse-bdfe",
          "zf-bdfe", "ml" },
        { "jtrd" },
        { "iterative", "lmmse", "spatial-mmse", "sic", "ml" },
    };
    return names[int(waveform)];
}

bool needs_channel(waveform_id waveform, const std::string& receiver)
{
    return waveform == waveform_id::hsdpa || receiver == "zf" || receiver == "mmse";
}

std::unique_ptr<slot_equalizer> make_equalizer(const dimensions& dims,
                                               const std::string& receiver,
                                               bool detect_codes,
                                               double forgetting)
{
    choose("receiver", receiver, receiver_names(dims.id));
    require(dims.config.pilot || needs_channel(dims.id, receiver), "receiver ", receiver,
            " needs the pilot");
    const bool from_taps = receiver == "iterative" || receiver == "pilot-mmse";
    if (dims.id == waveform_id::ds && !from_taps) {
        return std::make_unique<fir_equalizer>(dims, receiver, detect_codes, forgetting);
    }
    if (receiver == "training") {
        return std::make_unique<trained_equalizer>(dims);
    }
    return std::make_unique<tone_equalizer>(dims, receiver);
}

std::unique_ptr<slot_refiner> make_refiner(const dimensions& dims)
{
    if (dims.id == waveform_id::hsdpa) {
        return std::make_unique<stream_receiver>(dims, "iterative", false);
    }
    return dims.id == waveform_id::jtrd ? nullptr : std::make_unique<soft_detector>(dims);
}

} // namespace gr::stcdma::waveforms
