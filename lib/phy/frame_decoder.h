// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/load_shedder.h"
#include "phy/soft_memory.h"

namespace gr::stcdma::phy {

struct decoded_packet : coding::decoded_word {
    frame::packet_place place;
    int passes = 0; //!< The further passes that the packet needed.
    //! The packet failed, and would have had a further pass if the work budget had
    //! allowed.
    bool over_budget = false;
    bool shed = false; //!< The same, had the receiver not been behind a live radio.
    //! How far the packet's latest SINR lay under its MCS's requirement, and how much
    //! SINR the latest pass gained. In dB.
    float shortfall = 0, gain = 0;
    bool fed_back = false; //!< The equalizer has the decoder's latest output.
};

//! Tells an equalizer what the first pass over a frame's slots is for: one user's
//! packets, or those of all if `user` is negative, with up to `passes` further passes.
void plan_first_pass(const frame::frame_header& header,
                     int user,
                     int passes,
                     waveforms::slot_info& slot);

/*!
 * Collects the symbols of a frame, and decodes its packets.
 *
 * While a CRC fails and passes remain, the slots concerned are equalized again, with the
 * channel decoder's output for their packets. This loop is turbo equalization (Douillard
 * et al. 1995).
 */
class frame_decoder
{
public:
    //! A negative user stands for all. HARQ blocks are soft-combined with their earlier
    //! transmissions if there is a `memory`, which decoders of several profiles may
    //! share.
    frame_decoder(const waveforms::dimensions& dims,
                  int user,
                  soft_memory* memory = nullptr);

    void begin(const frame::frame_header& header);
    const frame::frame_header& header() const { return d_header; }
    int slots() const { return d_count; } //!< The slots added so far.

    //! Where the next slot's dims.symbols() symbols are to be written.
    cf* next_symbols() { return symbols_of(d_count); }

    //! Takes the symbols at next_symbols(), with the error variance of each stream. True
    //! once the frame is complete.
    bool add_slot(const float* variance);

    //! The first stream's error variance in a slot that has been added.
    float slot_variance(int slot) const { return d_slots[slot].variance[0]; }
    //! Whether a packet may fail in a slot with these error variances.
    bool at_risk(const float* variance) const;

    //! Allows further passes over the slot just added. It copies the equalizer's input,
    //! of dims.equalizer_items() on each antenna, and the channels in `slot`.
    void keep_slot(const cf* const* input, const waveforms::slot_info& slot, int passes);

    /*!
     * The packets of a complete frame, valid or not. `equalizer` may be null if no slot
     * was kept. With `check_symbols`, it runs further passes only if the equalizer gives
     * the very symbols that were added, since a pass would otherwise undo whatever
     * changed the symbols. Further passes stop once they have used the `allowance` of
     * work, or the `backlog` has grown.
     */
    const std::vector<decoded_packet>& decode(waveforms::demodulator* equalizer,
                                              bool check_symbols = false,
                                              int64_t allowance = INT64_MAX,
                                              const backlog_gauge& backlog = {});
    //! The work that the latest frame took, in the units of work_budget.
    int64_t work() const { return d_work; }
    //! The first slot's symbols, after the last pass.
    const cf* first_symbols() const { return d_symbols.data(); }

    const std::vector<decoded_packet>& packets() const { return d_packets; }
    /*!
     * The error vector magnitude of the latest frame's first pass, as a ratio of powers.
     * It is measured on packets that passed their CRC at once. If none did, it is the
     * equalizer's own estimate.
     */
    double evm() const { return d_evm; }

    //! Whether `check_symbols` found a difference in the latest frame.
    bool symbols_differed() const { return d_symbols_differed; }

private:
    struct slot_record {
        float variance[2] = {};
        int passes = 0; // Zero unless the slot was kept.
        bool failed = false;
        planes input{ 0, 0 };
        dsp::channel_estimate sounding, given;
    };

    cf* symbols_of(int slot) { return &d_symbols[size_t(slot) * d_dims.symbols()]; }
    //! The error variance of a packet's symbols in a slot, at unit power.
    float variance_of(const frame::packet_place& place, int slot) const
    {
        return d_slots[slot].variance[place.stream] / std::norm(place.amplitude);
    }
    void demap(const frame::packet_place& place);
    void try_first(decoded_packet& packet);
    void try_packet(decoded_packet& packet);
    double measure_evm();
    float shortfall_of(const frame::packet_place& place) const;
    bool find_failed_slots(int pass, bool progress);
    bool may_work();
    bool run_pass(waveforms::demodulator& equalizer, int pass);
    const waveforms::slot_info& describe(int slot);
    bool gives_same_symbols(waveforms::demodulator& equalizer);
    void feed_back(int pass);

    waveforms::dimensions d_dims;
    int d_user;
    soft_memory* d_memory;
    coding::packet_codec d_codec;
    waveforms::slot_info d_slot;
    frame::frame_header d_header;
    float d_safe_variance = 0;
    int d_count = 0; // Slots so far.
    bool d_symbols_differed = false;
    double d_evm = 0;
    int64_t d_work = 0, d_allowance = 0;
    load_shedder d_shedder;
    std::vector<slot_record> d_slots;
    std::vector<frame::packet_place> d_places;
    std::vector<decoded_packet> d_packets;
    cvec d_symbols, d_means, d_packet_symbols;
    fvec d_variances, d_packet_variances, d_llrs;
};

} // namespace gr::stcdma::phy
