// SPDX-License-Identifier: GPL-3.0-or-later
// The tutorial's receiver in C++. Loading this library registers it as my-mmse, so a
// command takes it as --receiver libmy_mmse.so:my-mmse.
#include <gnuradio/fft/fft.h>
#include <gnuradio/stcdma/own_receiver.h>

#include <algorithm>
#include <map>

namespace {
using namespace gr::stcdma;
using cf = std::complex<float>;

//! Per-tone MMSE equalization of zero-padded Alamouti pairs, for one size of block.
class per_tone_mmse
{
public:
    per_tone_mmse(int length, int tones)
        : d_length(length), d_tones(tones), d_forward(tones), d_inverse(tones)
    {
        for (int k = 0; k < tones; k++) {
            d_reversal.emplace_back(
                std::polar(1.0, -2 * M_PI * k * (length - 1) / tones));
        }
    }

    equalized_slot equalize(received_slot& slot)
    {
        const link_config& config = slot.config();
        const float variance = design(slot);
        const int chips = int(slot.chips().size()) / config.rx_antennas;
        complex_values equalized;
        for (int first = 0; first < chips; first += 2 * d_tones) {
            complex_values x(2 * d_tones);
            for (int r = 0; r < config.rx_antennas; r++) {
                const cf* pair = &slot.chips()[r * chips + first];
                const cf* w1 = &d_weights[2 * r * d_tones];
                const cf* w2 = w1 + d_tones;
                const cf* y = transform(pair, d_tones);
                for (int k = 0; k < d_tones; k++) {
                    x[k] += std::conj(w1[k]) * y[k];
                    x[d_tones + k] += std::conj(w2[k]) * y[k];
                }
                y = transform(pair + d_tones, d_tones);
                for (int k = 0; k < d_tones; k++) {
                    const cf reversed = std::conj(y[k]) * d_reversal[k];
                    x[k] += w2[k] * reversed;
                    x[d_tones + k] -= w1[k] * reversed;
                }
            }
            for (int block = 0; block < 2; block++) {
                std::copy_n(&x[block * d_tones], d_tones, d_inverse.get_inbuf());
                d_inverse.execute();
                equalized.insert(equalized.end(), d_inverse.get_outbuf(),
                                 d_inverse.get_outbuf() + d_length);
            }
        }
        return { slot.despread(equalized), { variance } };
    }

private:
    const cf* transform(const cf* values, int count)
    {
        std::fill(std::copy_n(values, count, d_forward.get_inbuf()),
                  d_forward.get_inbuf() + d_tones, cf());
        d_forward.execute();
        return d_forward.get_outbuf();
    }

    //! Sets unbiased weights, and returns the variance of the error that they leave.
    float design(received_slot& slot)
    {
        const link_config& config = slot.config();
        const int links = config.rx_antennas * config.tx_antennas;
        const int delays = int(slot.taps().size()) / links;
        const float noise = slot.noise_variance();
        d_weights.assign(size_t(2) * config.rx_antennas * d_tones, cf());
        std::vector<float> gain(d_tones);
        for (int link = 0; link < links; link++) {
            const cf* h = transform(&slot.taps()[link * delays], delays);
            std::copy_n(h, d_tones,
                        &d_weights[link * (2 / config.tx_antennas) * d_tones]);
            for (int k = 0; k < d_tones; k++) {
                gain[k] += std::norm(h[k]);
            }
        }
        float error = 0;
        for (const float each : gain) {
            error += noise / (each + noise) / float(d_tones);
        }
        for (size_t i = 0; i < d_weights.size(); i++) {
            d_weights[i] /= (gain[i % d_tones] + noise) * (1 - error) * float(d_tones);
        }
        return error / (1 - error);
    }

    int d_length, d_tones;
    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_inverse;
    complex_values d_reversal;
    complex_values d_weights; // [receive antenna][transmit antenna][tone]
};

equalized_slot my_mmse(received_slot& slot)
{
    // Several receivers may call at once, and a DFT takes long to plan.
    thread_local std::map<std::pair<int, int>, per_tone_mmse> kernels;
    const int length = slot.config().block_length;
    const int tones = length + slot.config().guard_length;
    return kernels.try_emplace({ length, tones }, length, tones)
        .first->second.equalize(slot);
}

[[maybe_unused]] const bool registered = [] {
    register_receiver("my-mmse", "scbt", my_mmse);
    register_receiver("my-mmse", "ds", my_mmse);
    return true;
}();
} // namespace
