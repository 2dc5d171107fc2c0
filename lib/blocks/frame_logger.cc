// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/draining_block.h"
#include "io/csv_log.h"
#include <gnuradio/stcdma/frame_logger.h>

#include <atomic>

namespace gr::stcdma {

namespace {
//! After the column `outcome`.
constexpr const char* logged_fields[] = { "frame_time",     "frame_sample",
                                          "sequence",       "waveform",
                                          "modulation",     "code_rate",
                                          "snr_db",         "interference_db",
                                          "evm_db",         "cfo_hz",
                                          "clock_ppm",      "packets_valid",
                                          "packets_failed", "packets_recovered",
                                          "bytes_valid",    "packets_over_budget",
                                          "packets_shed" };
//! A log of format 1 ends with `bytes_valid`.
constexpr size_t format_1_columns = 16;

std::vector<std::string> log_columns()
{
    std::vector<std::string> names{ "outcome" };
    names.insert(names.end(), std::begin(logged_fields), std::end(logged_fields));
    return names;
}

//! Empty for anything but a number or a plain word, which is all that a receiver sends.
std::string log_cell(const pmt::pmt_t& value, bool is_time)
{
    if (pmt::is_real(value)) {
        std::ostringstream text;
        text.imbue(std::locale::classic());
        text.precision(is_time ? 7 : 2);
        text << std::fixed << pmt::to_double(value);
        return text.str();
    }
    const std::string text =
        pmt::is_integer(value) || pmt::is_symbol(value) ? pmt::write_string(value) : "";
    const auto plain = [](unsigned char c) {
        return std::isalnum(c) != 0 || c == '/' || c == '_';
    };
    return pmt::is_integer(value) || std::all_of(text.begin(), text.end(), plain) ? text
                                                                                  : "";
}

class frame_logger_impl final : public frame_logger, public draining_block
{
public:
    explicit frame_logger_impl(const std::string& path)
        : gr::block("frame_logger", complex_ports(0), complex_ports(0)),
          d_log(path, log_columns(), format_1_columns)
    {
        listen(keys().status, [this](const pmt::pmt_t& status) {
            const std::scoped_lock lock(d_mutex);
            if (!expect(pmt::is_integer(field(status, "frames_lost")), status,
                        "a receiver's status") ||
                !d_error.empty()) {
                return;
            }
            try {
                log_news(status);
            } catch (const std::system_error& error) {
                fail(error.what());
            }
        });
    }

    uint64_t rows() const override { return d_rows; }

    std::string error() const override { return failure(); }

private:
    void log_news(const pmt::pmt_t& status)
    {
        const double lost = number(status, "frames_lost");
        if (lost > std::exchange(d_lost, lost)) {
            add_row("cut short", pmt::PMT_NIL);
        }
        const pmt::pmt_t frame = field(status, "decoded");
        const double start = number(frame, "frame_sample", d_start);
        if (start != std::exchange(d_start, start)) {
            add_row("decoded", frame);
        }
    }

    void add_row(const char* outcome, const pmt::pmt_t& frame)
    {
        std::vector<std::string> cells{ outcome };
        for (const char* name : logged_fields) {
            cells.push_back(log_cell(field(frame, name), cells.size() == 1));
        }
        d_log.add(cells);
        d_rows++;
    }

    io::csv_log d_log;
    std::atomic<uint64_t> d_rows{ 0 };
    double d_lost = 0;
    double d_start = -HUGE_VAL; // The first sample of the frame last logged.
};
} // namespace

frame_logger::sptr frame_logger::make(const std::string& path)
{
    return gnuradio::make_block_sptr<frame_logger_impl>(path);
}

} // namespace gr::stcdma
