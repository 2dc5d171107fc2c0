// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "transfer/packets.h"

#include <deque>
#include <functional>

namespace gr::stcdma::transfer {

// An acknowledged transfer brings a file across a two-way link whole, whichever end
// restarts. The link delivers in order, but drops what is on its way at a restart. So the
// sender offers its file, the receiver answers with the ranges that it lacks, and that
// repeats until it lacks none. docs/frame-format.md has the messages.

//! The sender's side.
class file_offer
{
public:
    //! `nonce` must differ at each start, so that an old answer is not taken.
    file_offer(const transfer_id& file, uint32_t nonce) : d_file(file), d_nonce(nonce) {}

    //! The next packet to send, if any. `read` gives a file packet by its index.
    std::optional<bytes> next(double now, const std::function<bytes(uint64_t)>& read);
    //! Ignores all but the answer to the latest offer.
    void receive(const uint8_t* message, size_t size);
    //! Whether nothing more will be sent.
    bool finished() const { return d_state == state::finished; }

    bool whole = false, kept = false; //!< The receiver has it all, and in a file.
    std::string refusal;
    uint64_t bytes_confirmed = 0; //!< At the latest answer.
    int offers = 0, answers = 0;
    int unanswered = 0; //!< Offers since the latest answer.

private:
    enum class state {
        sending,
        awaiting_answer,
        leaving,
        finished
    } d_state = state::sending;
    transfer_id d_file;
    uint32_t d_nonce;
    double d_offered_at = 0;                             // Seconds.
    std::deque<std::pair<uint64_t, uint64_t>> d_missing; // Half-open ranges of packets.
};

//! The receiver's side.
struct offer {
    //! Empty unless the message is an offer.
    static std::optional<offer> parse(const uint8_t* message, size_t size);

    //! The answers. The ranges are half-open, in bytes.
    bytes missing(const std::vector<std::pair<uint64_t, uint64_t>>& ranges) const;
    bytes whole(bool kept) const;
    bytes refused(const std::string& reason) const;

    transfer_id file;
    uint32_t nonce;
};

bool is_farewell(const uint8_t* message, size_t size);

} // namespace gr::stcdma::transfer
