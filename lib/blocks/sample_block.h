// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/live_input.h"
#include "blocks/messages.h"
#include "blocks/scheduling.h"
#include "blocks/staged_output.h"
#include "sync/synchronizer.h"

#include <deque>

namespace gr::stcdma {

//! Feeds a kernel that holds a sync::synchronizer, and puts its findings into messages,
//! for frame_synchronizer and downlink_rx.
class sample_block : virtual public gr::block
{
public:
    bool start() override;
    bool stop() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

protected:
    sample_block(double sample_rate, int outputs, real_time mode = real_time::no);

    virtual const sync::synchronizer& synchronizer() const = 0;
    virtual int push(const cf* const* samples, int count) = 0;
    //! False if the kernel needs more samples.
    virtual bool step() = 0;
    //! The input has ended, perhaps inside a frame or before the next report was due.
    virtual void report_end() {}

    //! From any thread: has step() called again, even if no samples come.
    void wake() { _post(d_wake, pmt::PMT_NIL); }
    bool input_ended() const { return d_padding == 0; }

    bool at_last_slot() const
    {
        return synchronizer().slot_index() == synchronizer().header().slots - 1;
    }
    //! The time of one of the kernel's samples, by the input's `rx_time` tags.
    double time_of(double sample) const;
    //! The measurements of the current frame.
    pmt::pmt_t measurements() const;
    //! The `frames` message: the counters, and for a whole frame its measurements and
    //! channel.
    pmt::pmt_t frames_message(const pmt::pmt_t& measured = pmt::PMT_NIL);

    staged_output d_output;
    live_input d_input;

private:
    bool needs_padding() const { return d_padding > 0 && input_exhausted(*this, d_held); }
    int feed(const gr_vector_const_void_star& in, int first, int end);

    struct time_stamp {
        double sample, time;
    };

    double d_sample_rate;
    // The last sample read stays in the input. The scheduler would not call a block
    // without outputs once that was empty, and the last frame would stay in the filter.
    int d_held = 0;
    bool d_starved = true;
    int d_padding = 0; // Samples of silence still to follow the end of the input.
    int d_reported_version = 0;
    bool d_reported_swap = false;
    bool d_reported_end = false;
    std::string d_reported_mismatch;
    pmt::pmt_t d_wake = pmt::intern("wake");
    pmt::pmt_t d_rx_time = pmt::intern("rx_time");
    std::vector<gr::tag_t> d_time_tags;
    std::deque<time_stamp> d_times{ { 0, 0 } };
};

} // namespace gr::stcdma
