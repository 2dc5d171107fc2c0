// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/messages.h"
#include "blocks/receiver_option.h"
#include "blocks/scheduling.h"
#include "blocks/staged_output.h"

#include <functional>
#include <set>

namespace gr::stcdma {

//! The ports of a block, and the items on each that make one unit of work.
struct unit_shape {
    int inputs, in_items;
    int outputs, out_items;
    int batch = 1;          //!< The most units in one call.
    bool any_frame = false; //!< Whether it works on frames of every profile.
};

struct unit {
    const cf* const* in;
    cf* const* out;
    uint64_t index; //!< The first unit's number in the frame or stream.
    int count;
};

/*!
 * A block that works on whole units of its input, however the scheduler cuts the stream
 * and however small its buffers are.
 *
 * A `frame` tag starts a new unit 0, and drops any unit that was incomplete. Frames of
 * another profile are skipped. Tags go from input 0 to the matching place on output 0,
 * so that none is doubled.
 */
class unit_block : virtual public gr::block
{
public:
    bool start() override { return start_block(*this); }
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

    const waveforms::dimensions& dims() const { return d_dims; }
    const unit_shape& shape() const { return d_shape; }

    //! The header of the current frame, if the stream is framed.
    const std::optional<frame::frame_header>& frame() const { return d_frame; }

    //! For a block whose unit is one slot: its index and modulations.
    waveforms::slot_info& slot() { return d_slot; }

    //! In a chain without frames, the symbols between blocks have unit power. The first
    //! block gives them their users' powers, and the last takes those away. In frames,
    //! packet_framer and packet_decoder do that.
    const cf* with_powers(const cf* symbols, int groups);
    void remove_powers(cf* symbols, int groups);

    //! Adds the sounding in the slot's `slot` tag to slot().
    void read_sounding();

    //! These act on the tags of the units being processed. A missing tag is PMT_NIL.
    pmt::pmt_t tag(const pmt::pmt_t& key) const;
    pmt::pmt_t take_tag(const pmt::pmt_t& key);
    void set_tag(const pmt::pmt_t& key, const pmt::pmt_t& value);

    //! For the block's own thread.
    void warn_once(const std::string& message);

protected:
    unit_block(const waveforms::dimensions& dims, const unit_shape& shape);

    //! Runs before process(), with the same tags and lock.
    virtual void prepare() {}

    //! Returns the items written to each output. Runs with d_setlock held.
    virtual int process(const unit& work) = 0;

private:
    void start_frame(std::optional<frame::frame_header> header);
    void run(const cf* const* in, int count);
    void presume_config();

    waveforms::dimensions d_dims;
    unit_shape d_shape;
    waveforms::slot_info d_slot;
    dsp::channel_estimate d_sounding;
    std::optional<frame::frame_header> d_frame;
    bool d_skipping = false;
    std::set<std::string> d_warnings;
    uint64_t d_index = 0;
    cvec d_scaled;
    planes d_staged_in;
    int d_staged = 0;
    staged_output d_output;
    std::vector<gr::tag_t> d_window; // The tags of the input on offer.
    // The tags of the current units, counted from their start.
    std::vector<gr::tag_t> d_tags;
};

using unit_kernel = std::function<void(unit_block&, const unit&)>;

//! A block that only hands its units to a kernel.
template <class Interface, class Base>
class kernel_block final : public Interface, public Base
{
public:
    kernel_block(const char* name,
                 const waveforms::dimensions& dims,
                 const unit_shape& shape,
                 unit_kernel work)
        : gr::block(name, complex_ports(shape.inputs), complex_ports(shape.outputs)),
          Base(dims, shape), d_work(std::move(work))
    {
    }

private:
    int process(const unit& work) override
    {
        d_work(*this, work);
        return work.count * this->shape().out_items;
    }

    unit_kernel d_work;
};

//! A block whose kernel is made from a receiver's name, which can change.
template <class Interface, class Base>
class receiver_choice_block final : public Interface, public Base
{
public:
    using maker = std::function<unit_kernel(const std::string&)>;

    receiver_choice_block(const char* name,
                          const waveforms::dimensions& dims,
                          const unit_shape& shape,
                          const std::string& receiver,
                          std::vector<receiver_option> options,
                          maker make)
        : gr::block(name, complex_ports(shape.inputs), complex_ports(shape.outputs)),
          Base(dims, shape), d_options(std::move(options)), d_make(std::move(make)),
          d_work(d_make(receiver))
    {
        warn_of_unused(*this->d_logger, d_options, receiver);
        take_commands(*this, *this->d_logger, [this](const auto& settings) {
            require(settings.size() == 1 && settings.count("receiver") == 1,
                    "its only key must be receiver");
            set_receiver(settings.at("receiver"));
        });
    }

    void set_receiver(const std::string& receiver) override
    {
        unit_kernel next = d_make(receiver);
        warn_of_unused(*this->d_logger, d_options, receiver);
        const gr::thread::scoped_lock lock(this->d_setlock);
        d_next = std::move(next);
    }

private:
    int process(const unit& work) override
    {
        if (d_next && (work.index == 0 || !this->frame())) {
            d_work = std::exchange(d_next, nullptr);
        }
        d_work(*this, work);
        return this->shape().out_items;
    }

    std::vector<receiver_option> d_options;
    maker d_make;
    unit_kernel d_work, d_next;
};

template <class Interface, class Base = unit_block>
typename Interface::sptr make_kernel_block(const char* name,
                                           const waveforms::dimensions& dims,
                                           const unit_shape& shape,
                                           unit_kernel work)
{
    return gnuradio::make_block_sptr<kernel_block<Interface, Base>>(name, dims, shape,
                                                                    std::move(work));
}

} // namespace gr::stcdma
