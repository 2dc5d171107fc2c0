// SPDX-License-Identifier: GPL-3.0-or-later
#include "lab/own_trial.h"

#include "dsp/vector_ops.h"
#include "frame/training.h"
#include "phy/own_demodulator.h"

namespace gr::stcdma::lab {

using namespace waveforms;

namespace {
std::unique_ptr<trial_ends> usual_trial(trial_settings settings, const dimensions& dims)
{
    settings.receiver = phy::slot_kernels(dims).best;
    return dims.waveform->make_trial(settings);
}

class own_trial final : public trial_ends
{
public:
    own_trial(const trial_settings& settings,
              const own_receiver& receiver,
              const dimensions& dims,
              std::unique_ptr<trial_ends> usual)
        : trial_ends(usual->setup), d_dims(dims), d_usual(std::move(usual)), d_slot(dims),
          d_demodulator(dims, receiver, settings.deterministic_scrambler),
          d_sequences(dims.config.cell,
                      frame::sounding_for(dims.config, dims.config.tx_antennas))
    {
        d_slot.passes = settings.passes;
    }

    std::optional<double> predict(trial_burst& burst) override
    {
        return d_usual->predict(burst);
    }
    void transmit(trial_burst& burst) override { d_usual->transmit(burst); }
    bool known_channel() const override
    {
        return precodes() || d_demodulator.known_channel();
    }

    void receive(trial_burst& burst) override
    {
        d_truth = burst.channel;
        if (d_dims.silent_second_antenna) {
            add_silent_antenna(d_truth);
        }
        d_slot.index = burst.index;
        d_slot.given = &d_truth;
        d_slot.soundings = sound(burst);
        const auto slot = d_demodulator.snapshot(burst.received.rows(), d_slot);
        if (precodes()) {
            // The paper's receiver is not the link's, which needs a pilot.
            d_usual->receive(burst);
            slot->set_equalized(d_dims.waveform->receivers.front(),
                                { { burst.decided.begin(), burst.decided.end() } });
        }
        float variance[2];
        d_demodulator.detect(slot, burst.decided.data(), variance);
    }

private:
    bool precodes() const { return d_dims.waveform->feedback == feedback_use::channel; }

    //! Null if there are more antennas than a sounding measures.
    const raw_soundings* sound(trial_burst& burst)
    {
        const dsp::channel_estimate& channel = burst.channel;
        if (channel.tx_antennas > d_sequences.shape().antennas) {
            return nullptr;
        }
        const int phases = setup.oversampling;
        const int length = d_sequences.shape().tones * phases;
        d_periods.clear();
        d_sequences.append_period(int(burst.index) + 1, d_periods);
        d_sequences.append_period(int(burst.index) + 2, d_periods);
        d_soundings.sent.assign(d_periods.size() * phases, cf());
        for (size_t i = 0; i < d_periods.size(); i++) {
            d_soundings.sent[i * phases] = d_periods[i];
        }
        d_soundings.received.assign(size_t(2) * channel.rx_antennas * length, cf());
        cf* out = d_soundings.received.data();
        for (int side = 0; side < 2; side++) {
            const cf* tap = burst.course.empty() ? channel.taps.data()
                            : side == 0          ? burst.course.front().data()
                                                 : burst.course.back().data();
            for (int r = 0; r < channel.rx_antennas; r++, out += length) {
                for (int t = 0; t < channel.tx_antennas; t++) {
                    const cf* sent =
                        &d_soundings
                             .sent[size_t(side * d_sequences.shape().antennas + t) *
                                   length];
                    for (int delay = 0; delay < channel.tap_count; delay++, tap++) {
                        dsp::add_scaled(out + delay, sent, *tap, length - delay);
                        dsp::add_scaled(out, sent + length - delay, *tap, delay);
                    }
                }
                burst.random.add_noise(out, length, channel.noise);
            }
        }
        return &d_soundings;
    }

    dimensions d_dims;
    std::unique_ptr<trial_ends> d_usual;
    slot_info d_slot;
    phy::own_demodulator d_demodulator;
    frame::sounding_sequences d_sequences;
    dsp::channel_estimate d_truth;
    cvec d_periods;
    raw_soundings d_soundings;
};
} // namespace

std::unique_ptr<trial_ends> make_own_trial(const trial_settings& settings,
                                           const own_receiver& receiver)
{
    require(!settings.capacity, "receiver ", receiver.name,
            " has no formula for its capacity");
    const dimensions dims(settings.config);
    return std::make_unique<own_trial>(settings, receiver, dims,
                                       usual_trial(settings, dims));
}

} // namespace gr::stcdma::lab
