// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/stcdma/channel_input.h>
#include <gnuradio/stcdma/link_config.h>

#include <optional>

namespace gr::stcdma {

/*!
 * \brief A fading MIMO channel with carrier offset, clock offset, noise and interference.
 *
 * Behind the link's transmitter, every link is a tapped delay line of unit mean power,
 * with fractional delays. The input has two samples per chip. Of its tags only a radio's
 * `rx_time` passes.
 *
 * Given the config of a chain without frames, it is the channel of that waveform's paper
 * and of the lab: one sample per chip, chip-spaced taps that are drawn for each burst,
 * the paper's definition of the SNR, and no offsets.
 *
 * Inputs:
 * - `tx`: Transmitted samples, one port per antenna.
 *
 * Outputs:
 * - `rx`: Received samples. In the paper's channel, each burst has a `channel` tag.
 * - `channel` (message): Each draw. In the paper's channel it has `taps` and
 *   `noise_variance`, and a precoder or equalizer that gets it uses the right taps for
 *   every burst. On the link it has `path_gains`.
 *
 * Items on each port: one out for each one in, but for the clock offset. hsdpa's paper
 * has `oversampling` out for each one in.
 */
class STCDMA_API mimo_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mimo_channel>;

    /*!
     * \param channel awgn, rank-1, rayleigh:N (N equal chip-spaced taps), ped-a, ped-b,
     *     veh-a, epa, eva, etu, tdl-a30, tdl-b100, tdl-c300, or an .npz file of measured
     *     channels, which are taken in turn.
     * \param snr_db Mean signal power at one antenna over the noise in a bandwidth of
     *     the chip rate. Infinity adds no noise.
     * \param cfo_hz Carrier offset.
     * \param clock_ppm By how much the transmitter's sample clock is faster.
     * \param doppler_hz Largest Doppler shift. At 0 the fading is block fading. The
     *     paper's channel is still drawn anew for each burst, and its `taps` are the
     *     burst's mean.
     * \param seed Of the fading and the noise.
     * \param sample_rate Samples per second.
     * \param tx_antennas 1 to 8.
     * \param rx_antennas 1 to 4.
     * \param delays Delays of your own Rayleigh paths, which replace `channel`. In
     *     seconds.
     * \param powers_db Their mean powers.
     * \param tx_skew By how much each transmit antenna lags the one before. In seconds.
     * \param rx_skew The same for the receive antennas. In seconds.
     * \param redraw Samples between draws of block fading. 0 draws at each `frame` tag,
     *     and -1 only once.
     * \param signal_power The summed power of the inputs, to which snr_db refers. 0
     *     takes that of the strongest data frame so far, or before any the link's at
     *     full load.
     * \param interference Foreign transmitters, joined by /. Each is tone:DB[:HZ],
     *     band:DB[:HZ[:WIDTH]], wideband:DB[:PATHS], neighbour:DB or bursts:DB[:SHARE],
     *     with DB its power over the signal's. An example is tone:20:-410k/bursts:10.
     * \param linewidth_hz Of the oscillators together, which gives phase noise.
     * \param config Sets the rate and the antennas. Unless it has the dimensions of a
     *     profile, it also chooses the paper's channel.
     * \param taps A fixed channel of chip-spaced taps, as [receive antenna][transmit
     *     antenna][delay].
     * \param samples_per_chip 1 for the paper's channel and 2 for the link's, whatever
     *     the config's dimensions. 0 goes by those.
     * \param correlation Of the antennas' fading, as 3GPP defines it: low (none), medium
     *     (0.3 between the transmit antennas, 0.9 between the receive antennas) or high
     *     (0.9 at both ends).
     */
    static sptr make(const std::string& channel = "rayleigh:4",
                     double snr_db = 20,
                     double cfo_hz = 0,
                     double clock_ppm = 0,
                     double doppler_hz = 0,
                     uint64_t seed = 0,
                     double sample_rate = 5e6,
                     int tx_antennas = 2,
                     int rx_antennas = 2,
                     const std::vector<double>& delays = {},
                     const std::vector<double>& powers_db = {},
                     double tx_skew = 0,
                     double rx_skew = 0,
                     int64_t redraw = 0,
                     double signal_power = 0,
                     const std::string& interference = "",
                     double linewidth_hz = 0,
                     const std::optional<link_config>& config = {},
                     const channel_taps& taps = {},
                     int samples_per_chip = 0,
                     const std::string& correlation = "low");

    //! May be called while running.
    virtual void set_snr_db(double snr_db) = 0;

    //! May be called while running.
    virtual void set_cfo_hz(double cfo_hz) = 0;

    //! May be called while running.
    virtual void set_clock_ppm(double clock_ppm) = 0;

    //! May be called while running.
    virtual void set_interference(const std::string& interference) = 0;

    //! May be called while running.
    virtual void set_linewidth_hz(double linewidth_hz) = 0;
};

} // namespace gr::stcdma
