// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unit_block.h"

#include <utility>

namespace gr::stcdma {

unit_block::unit_block(const waveforms::dimensions& dims, const unit_shape& shape)
    : d_dims(dims), d_shape(shape), d_slot(dims),
      d_staged_in(shape.inputs, shape.in_items), d_output(shape.outputs)
{
    set_tag_propagation_policy(TPP_DONT);
    enlarge_buffers(*this);
    presume_config();
}

void unit_block::presume_config()
{
    d_slot = waveforms::slot_info(d_dims);
    d_slot.wrong_amplitudes = std::make_shared<std::atomic<int>>(0);
}

const cf* unit_block::with_powers(const cf* symbols, int groups)
{
    if (d_frame || d_slot.amplitudes.empty()) {
        return symbols;
    }
    d_scaled.assign(symbols, symbols + d_dims.symbols() / d_dims.groups * groups);
    waveforms::scale_codes(d_dims, d_slot, waveforms::scaling::apply, d_scaled.data(),
                           groups);
    return d_scaled.data();
}

void unit_block::remove_powers(cf* symbols, int groups)
{
    if (!d_frame) {
        waveforms::scale_codes(d_dims, d_slot, waveforms::scaling::remove, symbols,
                               groups);
    }
}

void unit_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    std::fill(required.begin(), required.end(), d_output.waiting() ? 0 : 1);
}

pmt::pmt_t unit_block::tag(const pmt::pmt_t& key) const
{
    const auto found = std::find_if(d_tags.begin(), d_tags.end(),
                                    [&](const gr::tag_t& tag) { return tag.key == key; });
    return found != d_tags.end() ? found->value : pmt::PMT_NIL;
}

pmt::pmt_t unit_block::take_tag(const pmt::pmt_t& key)
{
    pmt::pmt_t value = tag(key);
    d_tags.erase(std::remove_if(d_tags.begin(), d_tags.end(),
                                [&](const gr::tag_t& tag) { return tag.key == key; }),
                 d_tags.end());
    return value;
}

void unit_block::set_tag(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    take_tag(key);
    d_tags.push_back(make_tag(key, value));
}

void unit_block::read_sounding()
{
    const bool sounded =
        read_sounded_channel(tag(keys().slot), d_dims.config.rx_antennas, d_sounding) &&
        d_sounding.tx_antennas >= d_dims.config.tx_antennas &&
        d_sounding.tap_count <= d_dims.taps;
    d_slot.sounding = sounded ? &d_sounding : nullptr;
}

void unit_block::start_frame(std::optional<frame::frame_header> header)
{
    d_staged = 0;
    d_index = 0;
    d_tags.clear();
    d_frame = std::move(header);
    const bool suited = d_frame && d_frame->profile.suits(d_dims);
    d_skipping = d_frame && !suited && !d_shape.any_frame;
    if (suited) {
        frame::describe_slots(*d_frame, d_slot);
    } else if (!d_skipping) {
        presume_config();
    } else if (d_frame->profile.waveform == d_dims.waveform) {
        const std::string differences =
            d_frame->profile.shape.differences_from(frame::slot_shape(d_dims.config));
        warn_once("skips frames that have " +
                  (differences.empty() ? "other rx_antennas" : differences) +
                  ": give every block the same link_config");
    }
}

void unit_block::warn_once(const std::string& message)
{
    if (d_warnings.insert(message).second) {
        d_logger->warn("{}", message);
    }
}

void unit_block::run(const cf* const* in, int count)
{
    d_slot.index = d_index;
    d_slot.sounding = nullptr;
    const double diffusion = number(tag(keys().slot), "phase_diffusion");
    d_slot.phase_diffusion = diffusion > 0 ? std::min(diffusion, 1.0) : 0;
    d_index += count;
    const gr::thread::scoped_lock lock(d_setlock);
    prepare();
    const int written =
        process({ in, d_output.reserve(count * d_shape.out_items), d_slot.index, count });
    // Now and then a slot fails the check by chance.
    if (d_slot.wrong_amplitudes && *d_slot.wrong_amplitudes > int64_t(2 + d_index / 4)) {
        warn_once(
            "the codes do not seem to have the powers of the configuration, so iterative "
            "stops after its first pass: set user_power_db and data_codes to what is "
            "sent");
    }
    if (written == 0) {
        d_tags.clear();
    }
    for (gr::tag_t& tag : d_tags) {
        tag.offset = tag.offset * written / (uint64_t(count) * d_shape.in_items);
    }
    d_output.place_tags(*this, d_tags);
    d_output.commit(written);
}

int unit_block::general_work(int noutput_items,
                             gr_vector_int& available,
                             gr_vector_const_void_star& in,
                             gr_vector_void_star& out)
try {
    const int offered = *std::min_element(available.begin(), available.end());
    const uint64_t origin = nitems_read(0);
    get_tags_in_range(d_window, 0, origin, origin + offered);
    std::stable_sort(d_window.begin(), d_window.end(), gr::tag_t::offset_compare);
    auto next_tag = d_window.begin();
    d_output.begin(out, noutput_items);
    int consumed = 0;
    while (consumed < offered && d_output.room() > 0) {
        int end = offered;
        for (auto tag = next_tag; tag != d_window.end() && tag->offset < origin + end;
             ++tag) {
            if (tag->key == keys().frame && tag->offset == origin + consumed) {
                start_frame(read_frame_tag(tag->value));
            } else if (tag->key == keys().frame) {
                end = int(tag->offset - origin);
            }
        }
        const int fitting =
            d_shape.out_items > 0 ? std::max(d_output.room() / d_shape.out_items, 1) : 1;
        const int whole = d_staged > 0 ? 0
                                       : std::min({ (end - consumed) / d_shape.in_items,
                                                    d_shape.batch, fitting });
        const int taken = d_skipping ? end - consumed
                          : whole > 0
                              ? whole * d_shape.in_items
                              : std::min(end - consumed, d_shape.in_items - d_staged);
        for (; next_tag != d_window.end() && next_tag->offset < origin + consumed + taken;
             ++next_tag) {
            if (!d_skipping) {
                d_tags.emplace_back(*next_tag).offset =
                    next_tag->offset - origin - consumed + d_staged;
            }
        }
        const cf* sources[max_tx_antennas];
        for (int port = 0; port < d_shape.inputs; port++) {
            sources[port] = static_cast<const cf*>(in[port]) + consumed;
        }
        consumed += taken;
        if (d_skipping) {
            continue;
        }
        if (whole > 0) {
            run(sources, whole);
            continue;
        }
        for (int port = 0; port < d_shape.inputs; port++) {
            std::copy_n(sources[port], taken, d_staged_in[port] + d_staged);
        }
        if ((d_staged += taken) == d_shape.in_items) {
            d_staged = 0;
            run(d_staged_in.rows(), 1);
        }
    }
    consume_each(consumed);
    return d_output.produced();
} catch (const std::exception&) {
    return give_up(*this, *d_logger);
}

} // namespace gr::stcdma
