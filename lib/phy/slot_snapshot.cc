// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/slot_snapshot.h"

#include "dsp/constellation.h"
#include "waveforms/alamouti/single_carrier.h"

namespace gr::stcdma::phy {

using namespace waveforms;

namespace {
std::string best_receiver(const dimensions& dims)
{
    const std::vector<std::string>& names = dims.waveform->receivers;
    const auto told = std::find_if(names.begin(), names.end(), needs_channel);
    return dims.config.pilot || told == names.end() ? names.front() : *told;
}

//! The configuration of the kernels, with the modulations and streams of the slot.
link_config config_of(const dimensions& dims, const slot_info& slot)
{
    link_config config = dims.config;
    const auto name_modulation = [](const bytes& symbol_bits, std::string& name) {
        const auto active = std::find_if(symbol_bits.begin(), symbol_bits.end(),
                                         [](uint8_t bits) { return bits > 0; });
        const std::vector<std::string>& names = dsp::modulation_names();
        for (size_t i = 0; active != symbol_bits.end() && i < names.size(); i++) {
            name = dsp::modulation_bits(int(i)) == *active ? names[i] : name;
        }
    };
    name_modulation(slot.symbol_bits[0], config.modulation);
    if (dims.streams > 1) {
        config.streams = slot.streams;
        config.precoding_weight = slot.precoding_weight;
        name_modulation(slot.symbol_bits[1], config.second_modulation);
    }
    return config;
}

std::optional<dsp::channel_estimate> copy_of(const dsp::channel_estimate* channel)
{
    return channel != nullptr ? std::optional(*channel) : std::nullopt;
}
} // namespace

slot_kernels::slot_kernels(const dimensions& dims, bool deterministic_scrambler)
    : dims(dims), estimates(dims.config.pilot && dims.waveform->make_tone_map != nullptr),
      best(best_receiver(dims)), modulator(dims.waveform->make_modulator(dims)),
      spreading(dims.spreading), d_deterministic_scrambler(deterministic_scrambler)
{
}

demodulator& slot_kernels::demodulator(const std::string& name)
{
    if (d_demodulators.count(name) == 0) {
        choose("the receiver of equalize()", name, dims.waveform->receivers);
        d_demodulators.emplace(name, dims.waveform->make_demodulator(
                                         dims, { name, d_deterministic_scrambler }));
    }
    return *d_demodulators.at(name);
}

slot_snapshot::slot_snapshot(std::shared_ptr<slot_kernels> kernels,
                             const cf* const* chips,
                             const slot_info& slot)
    : d_kernels(std::move(kernels)), d_config(config_of(d_kernels->dims, slot)),
      d_slot(slot), d_sounding(copy_of(slot.sounding)), d_truth(copy_of(slot.given))
{
    const int length = d_kernels->dims.chips * d_config.oversampling;
    d_chips.reserve(size_t(d_config.rx_antennas) * length);
    for (int r = 0; r < d_config.rx_antennas; r++) {
        d_chips.insert(d_chips.end(), chips[r], chips[r] + length);
    }
    if (slot.soundings != nullptr) {
        d_soundings.assign(slot.soundings->received.begin(),
                           slot.soundings->received.end());
        const cvec& sent = slot.soundings->sent;
        const auto each = ptrdiff_t(sent.size() / 2);
        const auto period = ptrdiff_t(d_soundings.size() / 2 / d_config.rx_antennas);
        for (const auto first : { sent.begin(), sent.begin() + each }) {
            d_sent_soundings.insert(d_sent_soundings.end(), first,
                                    first + period * d_config.tx_antennas);
        }
    }
    d_slot.wanted_codes.clear();
    d_slot.given = nullptr;
    d_slot.soundings = nullptr;
    d_slot.sounding = d_sounding ? &*d_sounding : nullptr;
}

std::vector<std::vector<float>> slot_snapshot::amplitudes() const
{
    std::vector<std::vector<float>> all(d_slot.symbol_bits.size());
    for (int stream = 0; stream < int(all.size()); stream++) {
        for (int code = 0; code < d_config.data_codes; code++) {
            all[stream].push_back(d_slot.symbol_bits[stream][code] > 0
                                      ? d_slot.amplitude(stream, code)
                                      : 0);
        }
    }
    return all;
}

const cf* const* slot_snapshot::prepared_by(demodulator& demodulator) const
{
    // A demodulator with nothing to prepare returns these very pointers.
    thread_local const cf* rows[max_rx_antennas];
    for (int r = 0; r < d_config.rx_antennas; r++) {
        rows[r] = &d_chips[r * d_chips.size() / d_config.rx_antennas];
    }
    return demodulator.prepare(rows, d_slot);
}

const dsp::channel_estimate& slot_snapshot::channel()
{
    if (d_estimate) {
        return *d_estimate;
    }
    if (d_kernels->estimates) {
        demodulator& best = d_kernels->demodulator(d_kernels->best);
        return d_estimate.emplace(*best.estimate(prepared_by(best), d_slot));
    }
    if (d_truth) {
        return *d_truth;
    }
    dsp::shrink_taps(d_estimate.emplace(channel_for(d_slot)));
    return *d_estimate;
}

complex_values
slot_snapshot::without_silent_antenna(const dsp::channel_estimate& channel) const
{
    complex_values taps;
    for (int r = 0; r < channel.rx_antennas; r++) {
        const cf* first = channel.link(r, 0);
        taps.insert(taps.end(), first, first + d_config.tx_antennas * channel.tap_count);
    }
    return taps;
}

const complex_values& slot_snapshot::taps()
{
    const std::scoped_lock lock(d_kernels->mutex);
    if (d_taps.empty()) {
        d_taps = without_silent_antenna(channel());
    }
    if (!d_estimate) {
        d_kernels->true_taps_read = true;
    }
    return d_taps;
}

float slot_snapshot::noise_variance()
{
    const std::scoped_lock lock(d_kernels->mutex);
    return channel().noise;
}

const complex_values& slot_snapshot::true_taps()
{
    const std::scoped_lock lock(d_kernels->mutex);
    if (d_truth && d_true_taps.empty()) {
        d_true_taps = without_silent_antenna(*d_truth);
        d_kernels->true_taps_read = true;
    }
    return d_true_taps;
}

void slot_snapshot::set_taps(const complex_values& taps)
{
    const std::scoped_lock lock(d_kernels->mutex);
    const int links = d_config.rx_antennas * d_config.tx_antennas;
    const int phases = d_config.oversampling;
    const int delays = int(taps.size()) / links;
    require(delays > 0 && taps.size() % links == 0, "there must be taps for each of ",
            d_config.rx_antennas, " receive and ", d_config.tx_antennas,
            " transmit antennas, not ", taps.size(), " values");
    dsp::channel_estimate own;
    own.noise = channel().noise;
    own.resize(d_config.rx_antennas, d_config.tx_antennas,
               ceil_div(delays, phases) * phases);
    for (int link = 0; link < links; link++) {
        std::copy_n(&taps[size_t(link) * delays], delays,
                    &own.taps[size_t(link) * own.tap_count]);
    }
    check_channel(own, d_config.tx_antennas, d_config.rx_antennas,
                  d_kernels->dims.taps * phases);
    if (d_kernels->dims.silent_second_antenna) {
        add_silent_antenna(own);
    }
    d_estimate = std::move(own);
    d_own_taps = true;
    d_taps.clear();
    if (d_kernels->dims.waveform->feedback != feedback_use::channel) {
        d_equalized.clear(); // They were made with the module's estimate.
    }
}

complex_values slot_snapshot::modulate(const complex_values& symbols)
{
    const dimensions& dims = d_kernels->dims;
    require(int(symbols.size()) == dims.symbols(), "modulate() takes the slot's ",
            dims.symbols(), " symbols, not ", symbols.size());
    const std::scoped_lock lock(d_kernels->mutex);
    slot_info slot = d_slot;
    if (dims.waveform->feedback == feedback_use::channel) {
        slot.given = &channel();
        d_kernels->modulator->precode_for(slot);
    }
    planes antennas(d_config.tx_antennas, dims.chips);
    d_kernels->modulator->modulate(symbols.data(), antennas.rows(), slot);
    // The link's soundings have more power than the chips that a precoder shares out.
    const float gain = d_sounding ? dims.link_gain : 1;
    complex_values chips(antennas.all().size() * d_config.oversampling);
    for (size_t i = 0; i < antennas.all().size(); i++) {
        chips[i * d_config.oversampling] = gain * antennas.all()[i];
    }
    return chips;
}

complex_values slot_snapshot::despread(const complex_values& chips)
{
    const dimensions& dims = d_kernels->dims;
    const int groups = dims.spread_per_antenna ? 2 * dims.groups : dims.groups;
    const size_t row_chips = size_t(groups) * dims.spreading.group_chips();
    const size_t row_symbols = size_t(groups) * dims.spreading.group_symbols();
    require(!chips.empty() && chips.size() % row_chips == 0,
            "despread() takes the slot's ", row_chips,
            " chips without their guards, not ", chips.size());
    complex_values symbols(chips.size() / row_chips * row_symbols);
    const std::scoped_lock lock(d_kernels->mutex);
    for (size_t row = 0; row < chips.size() / row_chips; row++) {
        d_kernels->spreading.despread(&chips[row * row_chips],
                                      &symbols[row * row_symbols], d_slot.index * groups,
                                      groups);
    }
    return symbols;
}

const complex_values& slot_snapshot::equalize(const std::string& receiver)
{
    const std::string& name = receiver.empty() ? d_kernels->best : receiver;
    const std::scoped_lock lock(d_kernels->mutex);
    if (d_equalized.count(name) == 0) {
        demodulator& chosen = d_kernels->demodulator(name);
        slot_info slot = d_slot;
        slot.passes = further_passes(name, d_slot.passes);
        if (d_own_taps) {
            slot.given = &channel();
        } else if (d_truth && (needs_channel(name) || !d_kernels->estimates)) {
            slot.given = &*d_truth;
            d_kernels->true_taps_read = true;
        }
        equalized result{ complex_values(d_kernels->dims.symbols()), {}, slot.given };
        chosen.detect(prepared_by(chosen), slot, result.symbols.data(),
                      result.variance.data());
        d_equalized[name] = std::move(result);
    }
    return d_equalized[name].symbols;
}

void slot_snapshot::set_equalized(const std::string& receiver, equalized result)
{
    const std::scoped_lock lock(d_kernels->mutex);
    d_equalized[receiver] = std::move(result);
}

const std::pair<const std::string, slot_snapshot::equalized>*
slot_snapshot::source_of(const complex_values& symbols) const
{
    const std::scoped_lock lock(d_kernels->mutex);
    const auto found =
        std::find_if(d_equalized.begin(), d_equalized.end(),
                     [&](const auto& each) { return each.second.symbols == symbols; });
    return found != d_equalized.end() ? &*found : nullptr;
}

} // namespace gr::stcdma::phy
