// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/own_demodulator.h"

#include "waveforms/blind_gain.h"

#include <cmath>

namespace gr::stcdma::phy {

using namespace waveforms;

namespace {
//! Runs one step of a user's receiver, so that any error says whose and which it is.
template <class Step>
void blaming(const std::string& receiver, const char* function, Step step)
{
    try {
        step();
    } catch (const std::exception& error) {
        require(false, "receiver ", receiver, ", in ", function, ": ", error.what());
    }
}

bool all_finite(const complex_values& values)
{
    // A sum keeps a NaN, and this one vectorises.
    const float* parts = floats(values.data());
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < 2 * values.size(); i++) {
        sum += 0 * parts[i];
    }
    return sum == 0;
}
} // namespace

own_demodulator::own_demodulator(const dimensions& dims,
                                 own_receiver receiver,
                                 bool deterministic_scrambler)
    : d_receiver(std::move(receiver)),
      d_kernels(std::make_shared<slot_kernels>(dims, deterministic_scrambler))
{
    if (d_kernels->best == "iterative") {
        d_iterative = dims.waveform->make_demodulator(
            dims, { "iterative", deterministic_scrambler });
    }
}

const cf* const* own_demodulator::prepare(const cf* const* chips, const slot_info& slot)
{
    d_chips = chips;
    return d_iterative ? d_iterative->prepare(chips, slot) : chips;
}

void own_demodulator::detect(const cf* const* /*input*/,
                             const slot_info& slot,
                             cf* symbols,
                             float* variance)
{
    detect(snapshot(d_chips, slot), symbols, variance);
}

void own_demodulator::detect(std::shared_ptr<slot_snapshot> slot,
                             cf* symbols,
                             float* variance)
{
    d_refinable = false;
    d_fixed = nullptr;
    d_latest = std::move(slot);
    if (d_receiver.estimate) {
        blaming(d_receiver.name, "estimate",
                [&] { d_latest->set_taps(d_receiver.estimate(*d_latest)); });
    }
    blaming(d_receiver.name, "equalize", [&] {
        take(d_receiver.equalize ? d_receiver.equalize(*d_latest)
                                 : equalized_slot{ d_latest->equalize("") },
             symbols, variance);
    });
}

void own_demodulator::take(const equalized_slot& result, cf* symbols, float* variance)
{
    const dimensions& dims = d_kernels->dims;
    const int count = int(result.symbols.size());
    // An idle second stream may be left out.
    const int streams = dims.streams > 1 ? d_latest->config().streams : 1;
    require(count == dims.symbols() || count == streams * dims.stream_symbols(),
            "it must return the slot's ", dims.symbols(), " symbols, not ", count);
    std::copy_n(result.symbols.begin(), count, symbols);
    zero(symbols + count, dims.symbols() - count);
    const auto* source =
        result.variance.empty() ? d_latest->source_of(result.symbols) : nullptr;
    if (source != nullptr) {
        std::copy_n(source->second.variance.begin(), dims.streams, variance);
        d_refinable = d_iterative && source->first == "iterative";
        d_fixed = source->second.given;
        return;
    }
    require(all_finite(result.symbols), "a symbol is NaN or infinite");
    require(int(result.variance.size()) <= dims.streams,
            "the error variance must be one number, or one for each stream, not ",
            result.variance.size(), " numbers");
    for (const float told : result.variance) {
        require(told >= 0 && std::isfinite(told),
                "the error variance must be finite and not negative, not ", told);
    }
    for (int stream = 0; stream < dims.streams; stream++) {
        cf* first = symbols + stream * dims.stream_symbols();
        variance[stream] = result.variance.empty()
                               ? unbias_blindly(dims, d_latest->info(), stream, first)
                               : unbias(dims, d_latest->info(), stream, first,
                                        result.variance[stream % result.variance.size()]);
    }
}

} // namespace gr::stcdma::phy
