// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/sample_block.h"
#include "dsp/pulse.h"

#include <cmath>

namespace gr::stcdma {

sample_block::sample_block(double sample_rate, int outputs, real_time mode)
    : d_output(outputs), d_input(mode, sample_rate), d_sample_rate(sample_rate)
{
    set_tag_propagation_policy(TPP_DONT);
    enlarge_buffers(*this);
    message_port_register_in(d_wake);
    set_msg_handler(d_wake, [this](const pmt::pmt_t&) { d_starved = false; });
    enlarge_input_buffers(*this, d_input.wanted_items());
}

bool sample_block::start()
{
    constexpr int padding = 256;
    set_relative_rate(1, 1);
    d_held = 0; // A restart empties the buffers.
    d_padding = padding;
    d_input.attach(*this, *d_logger);
    d_reported_end = false;
    return start_block(*this);
}

bool sample_block::stop()
{
    enlarge_input_buffers(*this, d_input.wanted_items());
    return true;
}

void sample_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    const bool busy = !d_starved || d_output.waiting() || needs_padding();
    std::fill(required.begin(), required.end(), busy ? 0 : d_held + 1);
}

int sample_block::general_work(int noutput_items,
                               gr_vector_int& available,
                               gr_vector_const_void_star& in,
                               gr_vector_void_star& out)
try {
    const int offered = std::min(*std::min_element(available.begin(), available.end()),
                                 d_input.most_items());
    int read = std::min(d_held, offered);
    d_output.begin(out, noutput_items);
    while (d_output.room() > 0) {
        if (!d_starved) {
            d_starved = !step();
        } else if (read < offered) {
            read += feed(in, read, offered);
        } else if (read <= d_held && needs_padding()) {
            // A recording may end on a frame's last sample, with the filter still
            // short of input.
            d_padding -= push(nullptr, d_padding);
            d_starved = false;
        } else {
            if (input_ended() && !std::exchange(d_reported_end, true)) {
                report_end();
            }
            break;
        }
    }
    d_held = std::min(read, 1);
    consume_each(read - d_held);
    return d_output.produced();
} catch (const std::exception&) {
    return give_up(*this, *d_logger);
}

int sample_block::feed(const gr_vector_const_void_star& in, int first, int end)
{
    const cf* samples[max_rx_antennas];
    for (size_t port = 0; port < in.size(); port++) {
        samples[port] = static_cast<const cf*>(in[port]) + first;
    }
    // The kernel goes on counting when a restart sets the scheduler's count back.
    const int64_t ahead =
        synchronizer().samples_pushed() - int64_t(nitems_read(0)) - first;
    const int count = push(samples, end - first);
    get_tags_in_window(d_time_tags, 0, first, first + count, d_rx_time);
    for (const gr::tag_t& tag : d_time_tags) {
        if (pmt::is_tuple(tag.value) && pmt::length(tag.value) == 2 &&
            pmt::is_uint64(pmt::tuple_ref(tag.value, 0)) &&
            pmt::is_real(pmt::tuple_ref(tag.value, 1))) {
            d_times.push_back({ double(int64_t(tag.offset) + ahead),
                                double(pmt::to_uint64(pmt::tuple_ref(tag.value, 0))) +
                                    pmt::to_double(pmt::tuple_ref(tag.value, 1)) });
        }
        if (d_times.size() > 64) {
            d_times.pop_front();
        }
    }
    d_starved = false;
    return count;
}

double sample_block::time_of(double sample) const
{
    auto stamp = d_times.begin();
    while (std::next(stamp) != d_times.end() && std::next(stamp)->sample <= sample) {
        ++stamp;
    }
    return stamp->time + (sample - stamp->sample) / d_sample_rate;
}

pmt::pmt_t sample_block::measurements() const
{
    const sync::frame_measurements m = synchronizer().tracker().measurements();
    std::vector<float> antenna_snr_db;
    std::transform(m.antenna_snr.begin(), m.antenna_snr.end(),
                   std::back_inserter(antenna_snr_db), decibels);
    return dict(
        { { "waveform", pmt::intern(synchronizer().header().profile.waveform->name) },
          { "sequence", integer(synchronizer().header().sequence) },
          { "snr_db", real(decibels(m.snr)) },
          { "antenna_snr_db",
            pmt::init_f32vector(antenna_snr_db.size(), antenna_snr_db) },
          { "interference_db", real(decibels(m.interference)) },
          { "channel_change_db", real(decibels(m.channel_change)) },
          { "stray_echoes_db", real(decibels(m.stray_echoes)) },
          { "cfo_hz", real(m.carrier_offset * d_sample_rate) },
          { "clock_ppm", real(m.clock_offset * 1e6) },
          { "frame_duration", real(dsp::samples_per_chip *
                                   synchronizer().header().chips() / d_sample_rate) },
          { "frame_sample", integer(std::llround(m.start)) },
          { "frame_time", real(time_of(m.start)) } });
}

pmt::pmt_t sample_block::frames_message(const pmt::pmt_t& measured)
{
    const sync::sync_counters& counters = synchronizer().counters();
    if (counters.unknown_version != d_reported_version) {
        d_reported_version = counters.unknown_version;
        d_logger->warn("a frame has format version {} from a later release: this one "
                       "reads up to version {}",
                       counters.unknown_version, frame::newest_format);
    }
    const sync::search_counters& searched = synchronizer().searched();
    if (counters.swapped_iq && !std::exchange(d_reported_swap, true)) {
        d_logger->warn("I and Q are swapped: the frames are decoded as if they were not");
    }
    if (counters.mismatch != d_reported_mismatch) {
        d_reported_mismatch = counters.mismatch;
        d_logger->warn("{}: give both ends the same dimensions", counters.mismatch);
    }
    const sync::frame_tracker& tracker = synchronizer().tracker();
    pmt::pmt_t message = measured;
    if (!pmt::is_null(measured)) {
        message = with_channel(measured, tracker.air_channel());
        if (tracker.alters_channel()) {
            message =
                with(message,
                     { { "equalizer_channel",
                         with_channel(pmt::make_dict(), tracker.latest_channel()) } });
        }
    }
    if (!counters.mismatch.empty()) {
        message = with(message, { { "mismatch", pmt::intern(counters.mismatch) } });
    }
    return with(message,
                { { "frames_detected", integer(int64_t(counters.frames_detected)) },
                  { "headers_valid", integer(int64_t(counters.headers_valid)) },
                  { "frames_lost", integer(int64_t(counters.frames_lost)) },
                  { "frames_mismatched", integer(int64_t(counters.frames_mismatched)) },
                  { "frames_of_other_cells", integer(int64_t(searched.other_cell)) },
                  { "frames_off_frequency", integer(int64_t(searched.off_frequency)) },
                  { "samples_searched", integer(int64_t(searched.samples)) },
                  { "samples_crowded", integer(int64_t(searched.crowded_samples)) },
                  { "swapped_iq", integer(counters.swapped_iq ? 1 : 0) },
                  { "unknown_version", integer(counters.unknown_version) } });
}

} // namespace gr::stcdma
