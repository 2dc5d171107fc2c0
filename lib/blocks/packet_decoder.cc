// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/receiver_messages.h"
#include "blocks/unit_block.h"
#include "phy/work_budget.h"
#include "waveforms/blind_gain.h"
#include <gnuradio/stcdma/packet_decoder.h>

namespace gr::stcdma {

namespace {
class packet_decoder_impl final : public packet_decoder, public unit_block
{
public:
    packet_decoder_impl(const waveforms::dimensions& dims, int user, double work_budget)
        : gr::block("packet_decoder", complex_ports(1), complex_ports(0)),
          unit_block(dims, { 1, dims.symbols(), 0, 0 }), d_user(user),
          d_decoder(dims, user), d_budget(work_budget)
    {
        for (const auto& port : { keys().packets, keys().status, keys().symbols }) {
            message_port_register_out(port);
        }
    }

private:
    int process(const unit& work) override
    {
        // A frame's tag is on its first symbol, so even one slot without is a fault.
        if (!frame()) {
            warn_once("symbols arrive with no frame tag, so nothing is decoded: every "
                      "block after frame_synchronizer must pass its input's tags on");
        }
        if (!frame() || work.index >= uint64_t(frame()->slots)) {
            return 0;
        }
        if (work.index == 0) {
            d_decoder.begin(*frame());
        }
        cf* symbols = d_decoder.next_symbols();
        std::copy_n(work.in[0], dims().symbols(), symbols);
        float variance[2] = {};
        if (!read_variance(variance)) {
            for (int stream = 0; stream < dims().streams; stream++) {
                variance[stream] = waveforms::unbias_blindly(
                    dims(), slot(), stream, symbols + stream * dims().stream_symbols());
            }
        }
        if (work.index == 0) {
            publish_symbols(*this, *frame(), d_user, symbols);
        }
        const bool complete = d_decoder.add_slot(variance);
        keep_slot(tag(keys().retry));
        if (!complete) {
            return 0;
        }
        d_decoder.decode(d_equalizer.get(), true, d_budget.allow(*frame()));
        d_budget.settle(d_decoder.work());
        if (d_decoder.symbols_differed()) {
            warn_once("a block has changed the equalizer's symbols, so further "
                      "passes are skipped: they would undo that");
        }
        const pmt::pmt_t counts = publish_packets(
            *this, d_decoder, as_dict(field(tag(keys().slot), "measured")));
        d_warnings.check(*d_logger, counts);
        message_port_pub(keys().status, counts);
        return 0;
    }

    //! Each stream's, from the slot's tag. False if there is no usable one.
    bool read_variance(float* variance)
    {
        const pmt::pmt_t noise = tag(keys().noise_variance);
        if (pmt::is_real(noise) || pmt::is_integer(noise)) {
            variance[0] = variance[1] = float(pmt::to_double(noise));
        } else if (pmt::is_f32vector(noise) && pmt::length(noise) == 2) {
            variance[0] = pmt::f32vector_ref(noise, 0);
            variance[1] = pmt::f32vector_ref(noise, 1);
        } else {
            variance[0] = -1;
        }
        const bool usable = !(variance[0] < 0 || variance[1] < 0);
        if (!usable && !pmt::is_null(noise)) {
            warn_once("refused a noise_variance tag that holds " + type_of(noise) +
                      ": it takes a real number from 0, or an f32vector of two. The "
                      "variance is estimated");
        }
        return usable;
    }

    void keep_slot(const pmt::pmt_t& retry)
    {
        const pmt::pmt_t received = field(retry, "received");
        const int antennas = dims().config.rx_antennas;
        size_t length = size_t(antennas) * dims().equalizer_items();
        if (!pmt::is_c32vector(received) || pmt::length(received) != length) {
            return;
        }
        if (!d_equalizer) {
            d_equalizer = dims().waveform->make_demodulator(
                dims(),
                { "iterative", field(retry, "deterministic_scrambler") == pmt::PMT_T });
        }
        const cf* input[max_rx_antennas];
        for (int r = 0; r < antennas; r++) {
            input[r] =
                pmt::c32vector_elements(received, length) + r * dims().equalizer_items();
        }
        read_sounding();
        const bool given =
            read_channel(retry, antennas, frame::header_antennas, d_given) &&
            d_given.tap_count <= dims().taps;
        slot().given = given ? &d_given : nullptr;
        const double passes =
            std::clamp<double>(number(retry, "passes"), 0, waveforms::max_passes);
        d_decoder.keep_slot(input, slot(),
                            d_equalizer->refiner() != nullptr ? int(passes) : 0);
    }

    int d_user;
    phy::frame_decoder d_decoder;
    phy::work_budget d_budget;
    std::unique_ptr<waveforms::demodulator> d_equalizer;
    dsp::channel_estimate d_given;
    loss_warnings d_warnings;
};
} // namespace

packet_decoder::sptr
packet_decoder::make(const link_config& config, int user, double work_budget)
{
    frame::require_link(config, "packet_decoder");
    return gnuradio::make_block_sptr<packet_decoder_impl>(waveforms::dimensions(config),
                                                          user, work_budget);
}

} // namespace gr::stcdma
