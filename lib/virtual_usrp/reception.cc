// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/reception.h"

#include "dsp/pulse.h"
#include "dsp/vector_ops.h"
#include "virtual_usrp/self_interference.h"

namespace gr::stcdma::virtual_usrp {

namespace {

// The power of the link's signal at full load, to which the `snr` argument refers.
constexpr float reference_power = 0.073F;
constexpr double reference_gain = 40; // Of the transmitter, in dB.
constexpr float leakage_over_noise = 3;

} // namespace

reception::reception(const radio& listener, int channels)
    : d_radio(listener), d_channels(channels)
{
}

void reception::prepare(air& medium)
{
    if (!d_interference || d_side.rate != d_radio.rx.rate) {
        const sim::channel_settings& inward = d_radio.inward.channel;
        d_interference.emplace(inward.interference, d_radio.rx.rate, d_channels,
                               inward.seed);
        d_phase_noise = { inward.linewidth_hz / d_radio.rx.rate, inward.seed };
    }
    d_side = d_radio.rx;
    d_clock_ratio = d_radio.clock_ratio();
    d_droops = cic_droop::applies(d_radio.ratio(d_side));
    d_shares_antenna = d_radio.shares_antenna();
    for (int r = 0; r < d_channels; r++) {
        d_board_offsets[r] = d_radio.board_offset(d_side, r);
    }
    d_epoch = medium.epoch();
    d_senders = medium.transmitters();
    d_own = d_radio.sent;
    for (auto known = d_paths.begin(); known != d_paths.end();) {
        const bool gone =
            std::count(d_senders.begin(), d_senders.end(), known->first) == 0;
        known = gone ? d_paths.erase(known) : std::next(known);
    }
    while (int(d_noise.size()) < d_channels) {
        d_noise.emplace_back(dsp::random_source(d_radio.random)(), d_noise.size());
    }
}

sim::propagation& reception::path_from(const sender& source, const carrier& signal)
{
    const auto found = d_paths.find(source);
    if (found != d_paths.end() &&
        std::fabs(found->second.rate / signal.rate - 1) < 1e-3) {
        return found->second.channel;
    }
    sim::channel_settings settings = d_radio.inward.channel;
    settings.sample_rate = signal.rate;
    settings.tx_antennas = source->channels();
    settings.rx_antennas = d_channels;
    settings.tx_skew = signal.skew;
    return d_paths
        .insert_or_assign(source,
                          path{ signal.rate, sim::propagation(settings.for_link()) })
        .first->second.channel;
}

bool reception::read_window(const emission& source, int64_t first, int length)
{
    if (d_window.length() < length) {
        d_window = planes(max_channels, length);
    }
    return source.read(first, length, d_window.rows());
}

double reception::self_interference(cf* const* wanted, int count)
{
    constexpr int probe = 256; // Samples, from the middle of these.
    const carrier signal = d_own ? d_own->get_carrier() : carrier();
    const double spacing =
        std::fabs(signal.centre - d_side.ends[0].centre() * d_clock_ratio);
    const double middle =
        (double(d_side.position) + count / 2.0) / (d_side.rate * d_clock_ratio);
    // Nearer than this, the radio hears itself through the channel, as on a loopback
    // cable.
    if (!(signal.rate > 0) || spacing <= d_side.rate / 2 ||
        !read_window(*d_own, int64_t(middle * signal.rate) - probe / 2, probe)) {
        return 0;
    }
    double sent = 0;
    for (int t = 0; t < d_own->channels(); t++) {
        sent += dsp::energy(d_window[t], probe) / probe;
    }
    const double blocker = decibels(sent) + transmit_level - d_radio.inward.isolation;
    const double heard =
        (dsp::energy(wanted[0], count) + dsp::energy(wanted[1], count)) / (2.0 * count);
    // The samples are still to be lowered by `loss`.
    const double level =
        std::pow(10, (blocker - receive_level + d_radio.inward.loss) / 10);
    return level * leaked_share(spacing, signal.rate) + heard * cross_modulation(blocker);
}

void reception::add_transmitter(const sender& source, cf* const* out, int count)
{
    const carrier signal = source->get_carrier();
    const double offset = signal.centre - d_side.ends[0].centre() * d_clock_ratio;
    if (!(signal.rate > 0) || std::fabs(offset) > d_side.rate / 2) {
        return;
    }
    sim::propagation& path = path_from(source, signal);
    const double period = 1 / (d_side.rate * d_clock_ratio);
    const double start = double(d_side.position) * period;
    const double step = period * signal.rate;
    const double position = (start + 1e-9 * double(d_epoch - signal.epoch)) * signal.rate;
    const int64_t first = int64_t(std::floor(position)) - path.history() - 2;
    const int length =
        int(step * count) + path.history() + sim::propagation::lookahead() + 8;
    if (!read_window(*source, first, length)) {
        return;
    }
    // A segment shares one fractional delay, which holds only while the two rates are
    // nearly equal.
    const bool same_rate = std::fabs(step - 1) < 1e-3;
    const int segment = same_rate ? sim::propagation::segment : 1;
    for (int done = 0; done < count; done += segment) {
        const double cycles = offset * (start + done * period);
        const sim::sampling_grid grid{ position + done * step, same_rate ? step : 1,
                                       2 * pi * (cycles - std::floor(cycles)),
                                       2 * pi * offset * period };
        const int run = std::min(segment, count - done);
        path.render(d_window.rows(), first, grid, 0, run, d_segment.rows());
        for (int r = 0; r < d_channels; r++) {
            dsp::add_scaled(out[r] + done, d_segment[r],
                            r == d_radio.inward.dead_rx ? 0 : 1, run);
        }
    }
}

void reception::render(cf* const* out, int count)
{
    std::for_each_n(out, d_channels, [=](cf* row) { zero(row, count); });
    const double time = double(d_side.position) / d_side.rate;
    d_first_time = d_first_time.value_or(time);
    if (!d_radio.inward.outage.lasts(time - *d_first_time)) {
        for (const sender& source : d_senders) {
            add_transmitter(source, out, count);
        }
    }
    const auto leaked = float(self_interference(out, count));
    d_interference->add(out, count,
                        reference_power * std::pow(amplitude(reference_gain), 2));
    if (d_shares_antenna) {
        std::copy_n(out[0], count, out[1]);
    }
    for (int r = 1; r < d_channels; r++) {
        shift_frequency(out[r], count, d_side.position, -d_board_offsets[r]);
    }
    d_phase_noise.apply(out, d_channels, count);
    const float noise = amplitude(reference_gain - d_radio.inward.channel.snr_db) *
                        std::sqrt(dsp::samples_per_chip * reference_power);
    for (int r = 0; r < d_channels; r++) {
        const front_end& end = d_side.ends[r];
        d_noise[r].add_noise(out[r], count, noise * noise + leaked);
        add_lo_leakage(out[r], count, d_side.position, -end.shift / d_side.rate,
                       leakage_over_noise * noise * phasor(end.phase));
        if (d_droops) {
            d_droop[r].filter(out[r], count);
        }
        const double gain = end.gain + d_radio.hardware.gain_offset - d_radio.inward.loss;
        dsp::scale(out[r], out[r], amplitude(gain) * phasor(-end.phase), count);
    }
}

} // namespace gr::stcdma::virtual_usrp
