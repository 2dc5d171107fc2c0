// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/scheduling.h"
#include "sync/suppressed_stream.h"
#include <gnuradio/stcdma/interference_suppressor.h>

namespace gr::stcdma {

namespace {
class interference_suppressor_impl final : public interference_suppressor
{
public:
    interference_suppressor_impl(int antennas, bool null_direction)
        : gr::block("interference_suppressor",
                    complex_ports(antennas),
                    complex_ports(antennas)),
          d_kernel(antennas, null_direction)
    {
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
    }

    bool start() override
    {
        d_kernel.restart();
        return start_block(*this);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(),
                  d_kernel.ready(input_exhausted(*this)) ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const bool ended = input_exhausted(*this);
        consume_each(
            d_kernel.push(reinterpret_cast<const cf* const*>(in.data()),
                          *std::min_element(available.begin(), available.end())));
        return d_kernel.pull(reinterpret_cast<cf* const*>(out.data()), noutput_items,
                             ended);
    }

private:
    sync::suppressed_stream d_kernel;
};
} // namespace

interference_suppressor::sptr interference_suppressor::make(int antennas,
                                                            bool null_direction)
{
    require_range("antennas", antennas, 1, max_rx_antennas);
    return gnuradio::make_block_sptr<interference_suppressor_impl>(antennas,
                                                                   null_direction);
}

} // namespace gr::stcdma
