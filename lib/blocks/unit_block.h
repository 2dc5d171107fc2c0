// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/messages.h"

#include <gnuradio/block.h>

#include <functional>

namespace gr::stcdma::blocks {

gr::io_signature::sptr complex_ports(int count);

//! Asks for room for many bursts on each output. That spares copies and thread switches,
//! and nothing depends on it.
void enlarge_buffers(gr::block& block);

/*!
 * Call it in start(). A thread that is woken then no longer displaces the block that woke
 * it, so each block gets through more at a time and the threads switch a quarter as
 * often.
 */
bool run_in_batches();

//! The ports of a block, and the items on each that make one unit of work.
struct unit_shape {
    int inputs, in_items;
    int outputs, out_items;
    int batch = 1; //!< The most units in one call.
};

struct unit {
    const cf* const* in;
    cf* const* out;
    uint64_t index; //!< Of the first unit, from the start of the frame or stream.
    int count;
};

/*!
 * A block that works on whole units of its input, however the scheduler cuts the stream
 * and however small its buffers are.
 *
 * A `frame` tag starts a new unit 0, and drops any unit that was incomplete. Frames of
 * another waveform are skipped. Tags go from input 0 to the matching place on output 0,
 * so that none is doubled.
 */
class unit_block : virtual public gr::block
{
public:
    bool start() override { return run_in_batches(); }
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

    const waveforms::dimensions& size() const { return d_size; }

    //! The header of the current frame, if the stream is framed.
    const std::optional<link::frame_header>& frame() const { return d_frame; }

    //! For a block whose unit is one burst: its index and modulations.
    waveforms::burst_info& burst() { return d_burst; }

    //! Adds the sounding in the burst's `slot` tag to burst().
    void read_sounding();

    //! These act on the tags of the units being processed. A missing tag is PMT_NIL.
    pmt::pmt_t tag(const pmt::pmt_t& key) const;
    pmt::pmt_t take_tag(const pmt::pmt_t& key);
    void set_tag(const pmt::pmt_t& key, const pmt::pmt_t& value);

protected:
    //! With `any_waveform`, no frame is skipped.
    unit_block(const waveforms::dimensions& size,
               const unit_shape& shape,
               bool any_waveform = false);

    //! Returns the items written to each output. Runs with d_setlock held.
    virtual int process(const unit& work) = 0;

private:
    void start_frame(const pmt::pmt_t& value);
    int run(const cf* const* in,
            int count,
            int room,
            const gr_vector_void_star& out,
            int produced);
    int drain(int room, const gr_vector_void_star& out, int produced);

    waveforms::dimensions d_size;
    unit_shape d_shape;
    bool d_any_waveform;
    waveforms::burst_info d_burst;
    dsp::channel_estimate d_sounding;
    std::optional<link::frame_header> d_frame;
    bool d_skipping = false;
    uint64_t d_index = 0;
    planes d_staged_in, d_staged_out;
    int d_staged = 0;
    int d_drained = 0;
    int d_pending = 0;
    std::vector<gr::tag_t> d_window; // The tags of the input on offer.
    std::vector<gr::tag_t>
        d_tags; // Those of the current units, counted from their start.
};

using unit_kernel = std::function<void(unit_block&, const unit&)>;

//! A block that only hands its units to a kernel.
template <class Interface>
class kernel_block final : public Interface, public unit_block
{
public:
    kernel_block(const char* name,
                 const waveforms::dimensions& size,
                 const unit_shape& shape,
                 unit_kernel work)
        : gr::block(name, complex_ports(shape.inputs), complex_ports(shape.outputs)),
          unit_block(size, shape), d_out_items(shape.out_items), d_work(std::move(work))
    {
    }

private:
    int process(const unit& work) override
    {
        d_work(*this, work);
        return work.count * d_out_items;
    }

    int d_out_items;
    unit_kernel d_work;
};

template <class Interface>
typename Interface::sptr make_kernel_block(const char* name,
                                           const waveforms::dimensions& size,
                                           const unit_shape& shape,
                                           unit_kernel work)
{
    return gnuradio::make_block_sptr<kernel_block<Interface>>(name, size, shape,
                                                              std::move(work));
}

//! Whether a block's first input has ended and been read to its end.
bool input_exhausted(const gr::block& block);

} // namespace gr::stcdma::blocks
