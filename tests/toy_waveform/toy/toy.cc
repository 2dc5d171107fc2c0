// SPDX-License-Identifier: GPL-3.0-or-later
// The least that a waveform needs: direct-sequence chips from one antenna, and a rake
// receiver.
#include "dsp/vector_ops.h"
#include "waveforms/descriptor.h"

namespace gr::stcdma::waveforms::toy {

namespace {

void air(link_config& config)
{
    config.spreading_factor = 8;
    config.data_codes = 7;
    config.block_length = 4096;
    config.guard_length = 24;
    config.burst_length = 1;
}

void set_sizes(dimensions& dims)
{
    dims.blocks = 1;
    dims.groups = dims.config.block_length / dims.config.spreading_factor;
}

class toy_modulator final : public modulator
{
public:
    explicit toy_modulator(const dimensions& dims)
        : d_dims(dims), d_spreading(dims.spreading)
    {
    }

    void modulate(const cf* symbols, cf* const* antennas, const slot_info& slot) override
    {
        zero(antennas[0], d_dims.chips);
        zero(antennas[1], d_dims.chips);
        d_spreading.spread(symbols, antennas[0], slot.index * d_dims.groups,
                           d_dims.groups);
    }

private:
    dimensions d_dims;
    dsp::spreading d_spreading;
};

class rake final : public demodulator
{
public:
    rake(const dimensions& dims, const receiver_settings& /*receiver*/)
        : d_dims(dims), d_spreading(dims.spreading), d_chips(dims.spread_chips())
    {
    }

    void detect(const cf* const* input,
                const slot_info& slot,
                cf* symbols,
                float* variance) override
    {
        const dsp::channel_estimate& channel = channel_for(slot);
        const auto taps = [&](int antenna) { return channel.link(antenna, 0); };
        float gain = 0;
        for (int antenna = 0; antenna < d_dims.config.rx_antennas; antenna++) {
            gain += dsp::energy(taps(antenna), channel.tap_count);
        }
        std::fill(d_chips.begin(), d_chips.end(), cf());
        for (int antenna = 0; antenna < d_dims.config.rx_antennas; antenna++) {
            for (int delay = 0; delay < channel.tap_count; delay++) {
                dsp::add_scaled(d_chips.data(), input[antenna] + delay,
                                std::conj(taps(antenna)[delay]) / gain,
                                d_dims.spread_chips());
            }
        }
        d_spreading.despread(d_chips.data(), symbols, slot.index * d_dims.groups,
                             d_dims.groups);
        variance[0] = channel.noise / gain;
    }

private:
    dimensions d_dims;
    dsp::spreading d_spreading;
    cvec d_chips;
};

} // namespace

descriptor describe()
{
    descriptor d;
    d.name = "toy";
    d.number = 15;
    d.presets = { { "air", air }, { "paper", air } };
    d.set_sizes = set_sizes;
    d.receivers = { "rake" };
    d.max_burst_length = 1;
    d.make_modulator = make_modulator_of<toy_modulator>;
    d.make_demodulator = make_demodulator_of<rake>;
    return d;
}

} // namespace gr::stcdma::waveforms::toy
