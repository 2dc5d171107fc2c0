// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/channel_settings.h"

#include "dsp/pulse.h"
#include "frame/profile.h"

namespace gr::stcdma::sim {

void channel_settings::resolve()
{
    require_range("samples_per_chip", samples_per_chip, 0, 2);
    require(config || samples_per_chip != 1, "samples_per_chip 1 needs a config");
    require(taps.empty() || (delays.empty() && powers_db.empty()),
            "give either taps, or delays and powers_db");
    if (config) {
        config->validate();
        const link_config usual;
        const auto take = [](const char* name, auto& value, auto fallback, auto decided) {
            require(value == fallback || value == decided, name, " is ", value,
                    ", but the config has ", decided);
            value = decided;
        };
        take("sample_rate", sample_rate, usual.sample_rate, config->sample_rate);
        take("tx_antennas", tx_antennas, usual.tx_antennas, config->tx_antennas);
        take("rx_antennas", rx_antennas, usual.rx_antennas, config->rx_antennas);
    }
    if (samples_per_chip == 0) {
        samples_per_chip = !config || frame::has_named_profile(*config) ? 2 : 1;
    }
    // Reports are useless on a channel that is drawn anew for each frame.
    redraw =
        config && config->feedback && samples_per_chip == 2 && redraw == 0 ? -1 : redraw;
    require_range("sample_rate", sample_rate, 1, 1e10);
    require_range("tx_antennas", tx_antennas, 1, max_tx_antennas);
    require_range("rx_antennas", rx_antennas, 1, max_rx_antennas);
    require_range("doppler_hz", doppler_hz, 0, sample_rate / 2000);
    require_range("tx_skew", tx_skew * sample_rate, -64, 64);
    require_range("rx_skew", rx_skew * sample_rate, -64, 64);
    require_range("redraw", double(redraw), -1, 1e15);
    require_range("signal_power", signal_power, 0, 1e20);
}

std::optional<channel_profile> channel_settings::own_paths() const
{
    if (!taps.empty()) {
        channel_profile given = channel_profile::from_taps(taps);
        require(given.rx_antennas == rx_antennas && given.tx_antennas == tx_antennas,
                "taps must have the shape (rx_antennas, tx_antennas, delays), here (",
                rx_antennas, ", ", tx_antennas, ", any)");
        return given;
    }
    if (!delays.empty() || !powers_db.empty()) {
        return channel_profile::from_paths(delays, powers_db,
                                           sample_rate / dsp::samples_per_chip);
    }
    return std::nullopt;
}

channel_profile channel_settings::paths(const path_grid& grid) const
{
    const auto own = own_paths();
    channel_profile profile =
        own ? *own
            : channel_profile::parse(channel, sample_rate / dsp::samples_per_chip, grid);
    profile.correlation = antenna_correlation::parse(correlation);
    return profile;
}

propagation_settings channel_settings::for_link() const
{
    return { paths(),
             tx_antennas,
             rx_antennas,
             doppler_hz / sample_rate,
             tx_skew * sample_rate,
             rx_skew * sample_rate,
             seed };
}

std::vector<std::string> channel_settings::unused() const
{
    std::vector<std::string> warnings;
    const auto warn_if = [&](bool given, const char* text) {
        if (given) {
            warnings.emplace_back(text);
        }
    };
    const channel_profile paths = this->paths();
    const size_t one_draw = paths.delays.size() * paths.tx_antennas * paths.rx_antennas;
    warn_if(own_paths() && channel != "rayleigh:4",
            "channel has no effect: taps or delays replace it");
    warn_if(doppler_hz != 0 && !paths.fades,
            "doppler_hz has no effect without a channel that fades");
    warn_if(paths.correlation.any() && !paths.fades,
            "correlation has no effect without a channel that fades");
    warn_if(paths.correlation.any() && tx_antennas == 1 && rx_antennas == 1,
            "correlation has no effect with one antenna at each end");
    warn_if(redraw > 0 &&
                (paths.fades ? doppler_hz != 0 : paths.table.size() == one_draw),
            "redraw has no effect without block fading");
    warn_if(tx_skew != 0 && tx_antennas == 1,
            "tx_skew has no effect with one transmit antenna");
    warn_if(rx_skew != 0 && rx_antennas == 1,
            "rx_skew has no effect with one receive antenna");
    warn_if(!paths.warning.empty(), paths.warning.c_str());
    return warnings;
}

burst_channel channel_settings::for_bursts() const
{
    link_config dimensions = config.value();
    dimensions.streams = 2; // No setup depends on the streams.
    const waveforms::descriptor& waveform = waveforms::find_waveform(dimensions.waveform);
    return for_bursts(
        waveform.make_trial({ dimensions, waveform.name, waveform.receivers.front() })
            ->setup);
}

burst_channel channel_settings::for_bursts(const waveforms::trial_setup& setup) const
{
    constexpr int most_measured_taps = 13;
    require(tx_skew == 0 && rx_skew == 0 && signal_power == 0,
            "tx_skew, rx_skew and signal_power need the link's channel, with "
            "samples_per_chip=2: the papers' channel has none");
    const double burst_seconds = dsp::samples_per_chip * setup.chips / sample_rate;
    require_range("doppler_hz", doppler_hz, 0, most_doppler_cycles / burst_seconds);
    require(redraw <= 0 || redraw % setup.chips == 0,
            "redraw must be a multiple of the burst's ", setup.chips, " chips, not ",
            redraw);
    const channel_profile profile =
        paths({ 1, std::min(setup.max_taps, most_measured_taps) });
    require(
        profile.table.empty() || doppler_hz == 0,
        "doppler_hz must be 0 with taps or a measured channel, which have no Doppler");
    burst_channel made(setup, rx_antennas, profile, taps.empty());
    made.draws.seed = seed;
    made.draws.doppler = doppler_hz * burst_seconds;
    made.draws.bursts_per_draw = doppler_hz > 0 ? 1
                                 : redraw < 0
                                     ? INT64_MAX
                                     : std::max<int64_t>(redraw / setup.chips, 1);
    return made;
}

} // namespace gr::stcdma::sim
