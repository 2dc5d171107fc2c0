// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveforms/alamouti/single_carrier.h"

#include "dsp/alamouti.h"
#include "waveforms/descriptor.h"

namespace gr::stcdma::waveforms {

namespace {

class single_carrier_modulator final : public modulator
{
public:
    explicit single_carrier_modulator(const dimensions& dims)
        : d_dims(dims), d_spreading(dims.spreading), d_chips(dims.spread_chips())
    {
    }

    void modulate(const cf* symbols, cf* const* antennas, const slot_info& slot) override
    {
        d_spreading.spread(symbols, d_chips.data(), slot.index * d_dims.groups,
                           d_dims.groups);
        encode_pairs(d_dims, d_chips.data(), antennas, d_dims.blocks / 2);
    }

private:
    dimensions d_dims;
    dsp::spreading d_spreading;
    cvec d_chips;
};

class single_carrier_demodulator final : public demodulator
{
public:
    single_carrier_demodulator(const dimensions& dims,
                               std::unique_ptr<slot_equalizer> equalizer)
        : d_dims(dims), d_equalizer(std::move(equalizer)),
          d_decoded(dims.config.rx_antennas, dims.chips)
    {
    }

    const cf* const* prepare(const cf* const* chips, const slot_info& /*slot*/) override
    {
        decode_pairs(d_dims, chips, d_decoded.rows(), d_dims.blocks / 2);
        return d_decoded.rows();
    }

    void detect(const cf* const* input,
                const slot_info& slot,
                cf* symbols,
                float* variance) override
    {
        *variance = d_equalizer->detect(input, symbols, slot);
    }

    const dsp::channel_estimate* estimate(const cf* const* input,
                                          const slot_info& slot) override
    {
        return d_equalizer->estimate(input, slot);
    }

    slot_refiner* refiner() override { return d_equalizer->refiner(); }

private:
    dimensions d_dims;
    std::unique_ptr<slot_equalizer> d_equalizer;
    planes d_decoded;
};

} // namespace

void encode_pairs(const dimensions& dims, const cf* chips, cf* const* antennas, int pairs)
{
    const int length = dims.config.block_length;
    for (int block = 0; block < 2 * pairs; block += 2) {
        dsp::zp_alamouti_encode(
            chips + block * length, antennas[0] + block * dims.tones,
            dims.config.tx_antennas > 1 ? antennas[1] + block * dims.tones : nullptr,
            length, dims.config.guard_length);
    }
}

void decode_pairs(const dimensions& dims,
                  const cf* const* received,
                  cf* const* decoded,
                  int pairs)
{
    for (int r = 0; r < dims.config.rx_antennas; r++) {
        for (int first = 0; first < 2 * pairs * dims.tones; first += 2 * dims.tones) {
            dsp::zp_alamouti_decode(received[r] + first, decoded[r] + first,
                                    dims.config.block_length, dims.config.guard_length);
        }
    }
}

bool needs_channel(const std::string& receiver)
{
    return receiver == "zf" || receiver == "mmse";
}

void check_receiver(const dimensions& dims, const std::string& receiver)
{
    choose("receiver", receiver, dims.waveform->receivers);
    require(dims.config.pilot || needs_channel(receiver), "receiver ", receiver,
            " needs the pilot");
}

slot_equalizer::slot_equalizer(const dimensions& dims)
    : d_dims(dims), d_spreading(dims.spreading), d_chips(dims.spread_chips())
{
}

float slot_equalizer::detect(const cf* const* decoded, cf* symbols, const slot_info& slot)
{
    const float variance = equalize(decoded, d_chips.data(), slot);
    despread(d_chips.data(), symbols, slot);
    return variance;
}

void slot_equalizer::spread(const cf* symbols, cf* chips, const slot_info& slot)
{
    d_spreading.spread(symbols, chips, slot.index * d_dims.groups, d_dims.groups);
}

void slot_equalizer::despread(const cf* chips, cf* symbols, const slot_info& slot)
{
    d_spreading.despread(chips, symbols, slot.index * d_dims.groups, d_dims.groups);
}

std::unique_ptr<modulator> make_single_carrier_modulator(const dimensions& dims)
{
    return std::make_unique<single_carrier_modulator>(dims);
}

std::unique_ptr<demodulator>
make_single_carrier_demodulator(const dimensions& dims,
                                std::unique_ptr<slot_equalizer> equalizer)
{
    return std::make_unique<single_carrier_demodulator>(dims, std::move(equalizer));
}

trial_setup single_carrier_setup(const trial_settings& settings)
{
    const link_config& config = settings.config;
    trial_setup setup =
        slot_setup(dimensions(config), 1.0 / (config.tx_antennas * config.rx_antennas),
                   1.0 / symbol_bits(config));
    setup.known_channel = needs_channel(settings.receiver);
    return setup;
}

} // namespace gr::stcdma::waveforms
