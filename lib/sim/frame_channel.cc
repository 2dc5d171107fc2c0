// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/frame_channel.h"

namespace gr::stcdma::sim {

frame_channel::frame_channel(const channel_settings& settings)
    : d_tx_antennas(settings.tx_antennas), d_rx_antennas(settings.rx_antennas),
      d_stream(settings)
{
}

planes frame_channel::pass(const planes& sent, double power, double snr_db, bool redraw)
{
    constexpr int silence =
        1024; // Longer than any echo, and than the receiver's filters.
    const int length = sent.length() + silence;
    planes padded(d_tx_antennas, length);
    for (int t = 0; t < std::min(sent.count(), d_tx_antennas); t++) {
        std::copy_n(sent[t], sent.length(), padded[t]);
    }
    d_stream.set_signal_power(power);
    d_stream.set_snr_db(snr_db);
    if (redraw) {
        d_stream.mark_frame(d_stream.samples_pushed(), {});
    }
    planes heard(d_rx_antennas, length + length / 500 + silence);
    int written = 0;
    for (int read = 0; read < length || d_stream.ready() > 0;) {
        const cf* in[max_tx_antennas];
        cf* out[max_rx_antennas];
        std::transform(padded.rows(), padded.rows() + d_tx_antennas, in,
                       [=](cf* row) { return row + read; });
        std::transform(heard.rows(), heard.rows() + d_rx_antennas, out,
                       [=](cf* row) { return row + written; });
        read += d_stream.push(in, length - read);
        written += d_stream.pull(out, heard.length() - written);
    }
    planes trimmed(d_rx_antennas, written);
    for (int r = 0; r < d_rx_antennas; r++) {
        std::copy_n(heard[r], written, trimmed[r]);
    }
    return trimmed;
}

} // namespace gr::stcdma::sim
