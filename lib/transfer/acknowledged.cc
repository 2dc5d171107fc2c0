// SPDX-License-Identifier: GPL-3.0-or-later
#include "transfer/acknowledged.h"

#include "coding/bytes.h"

namespace gr::stcdma::transfer {

using namespace coding;

namespace {
constexpr uint8_t offer_marker = 0xF3, answer_marker = 0xF4, farewell_marker = 0xF5;
constexpr uint8_t is_missing = 0, is_whole = 1, is_refused = 2;
constexpr int nonce_bytes = 4, offset_bytes = 8;
constexpr size_t offer_bytes = 1 + transfer_id_bytes + nonce_bytes,
                 answer_bytes = 2 + nonce_bytes;
constexpr size_t range_bytes = size_t(2) * offset_bytes, most_ranges = 200;
constexpr const char* not_kept = "not kept";
constexpr double offer_interval = 2; // Seconds without an answer.

bytes answer(uint32_t nonce, uint8_t verdict, const std::string& text)
{
    bytes message(answer_bytes + text.size());
    message[0] = answer_marker;
    write_little_endian(&message[1], nonce_bytes, nonce);
    message[answer_bytes - 1] = verdict;
    std::copy(text.begin(), text.end(), message.begin() + answer_bytes);
    return message;
}
} // namespace

std::optional<bytes> file_offer::next(double now,
                                      const std::function<bytes(uint64_t)>& read)
{
    for (; !d_missing.empty(); d_missing.pop_front()) {
        if (auto& [first, end] = d_missing.front(); first < end) {
            return read(first++);
        }
    }
    if (d_state == state::leaving) {
        d_state = state::finished;
        return bytes{ farewell_marker };
    }
    if (finished() ||
        (d_state == state::awaiting_answer && now - d_offered_at < offer_interval)) {
        return std::nullopt;
    }
    // A repeat keeps its nonce, since the first offer may only be late.
    d_nonce += d_state == state::sending ? 1 : 0;
    d_state = state::awaiting_answer;
    d_offered_at = now;
    offers++;
    unanswered++;
    bytes message(offer_bytes, offer_marker);
    write_transfer_id(d_file, &message[1]);
    write_little_endian(&message[1 + transfer_id_bytes], nonce_bytes, d_nonce);
    return message;
}

void file_offer::receive(const uint8_t* message, size_t size)
{
    if (d_state != state::awaiting_answer || size < answer_bytes ||
        message[0] != answer_marker ||
        read_little_endian(message + 1, nonce_bytes) != d_nonce) {
        return;
    }
    const uint8_t verdict = message[answer_bytes - 1];
    const std::string body(message + answer_bytes, message + size);
    if (verdict == is_missing && body.size() % range_bytes == 0) {
        uint64_t known = 0; // The end of the latest range.
        bytes_confirmed = 0;
        for (size_t at = answer_bytes; at < size; at += range_bytes) {
            const uint64_t first = std::clamp(
                read_little_endian(message + at, offset_bytes), known, d_file.size);
            bytes_confirmed += first - known;
            known =
                std::clamp(read_little_endian(message + at + offset_bytes, offset_bytes),
                           first, d_file.size);
            // The one packet of an empty file has no bytes.
            d_missing.emplace_back(
                first / d_file.packet_size,
                std::max<uint64_t>((known + d_file.packet_size - 1) / d_file.packet_size,
                                   1));
        }
        // A long list is cut short, and says nothing of what lies after it.
        bytes_confirmed += d_missing.size() < most_ranges ? d_file.size - known : 0;
        d_state = state::sending;
    } else if (verdict == is_whole) {
        whole = true;
        kept = body != not_kept;
        bytes_confirmed = d_file.size;
        d_state = state::leaving;
    } else if (verdict == is_refused) {
        refusal = body.empty() ? "no reason" : body;
        d_state = state::finished;
    } else {
        return;
    }
    answers++;
    unanswered = 0;
}

std::optional<offer> offer::parse(const uint8_t* message, size_t size)
{
    if (size != offer_bytes || message[0] != offer_marker) {
        return std::nullopt;
    }
    return offer{ read_transfer_id(message + 1),
                  uint32_t(
                      read_little_endian(message + 1 + transfer_id_bytes, nonce_bytes)) };
}

bytes offer::missing(const std::vector<std::pair<uint64_t, uint64_t>>& ranges) const
{
    const size_t count = std::min(ranges.size(), most_ranges);
    bytes message = answer(nonce, is_missing, std::string(count * range_bytes, 0));
    for (size_t i = 0; i < count; i++) {
        uint8_t* range = &message[answer_bytes + i * range_bytes];
        write_little_endian(range, offset_bytes, ranges[i].first);
        write_little_endian(range + offset_bytes, offset_bytes, ranges[i].second);
    }
    return message;
}

bytes offer::whole(bool kept) const
{
    return answer(nonce, is_whole, kept ? "" : not_kept);
}
bytes offer::refused(const std::string& reason) const
{
    return answer(nonce, is_refused, reason);
}

bool is_farewell(const uint8_t* message, size_t size)
{
    return size == 1 && message[0] == farewell_marker;
}

} // namespace gr::stcdma::transfer
