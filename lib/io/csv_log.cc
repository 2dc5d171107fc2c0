// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/csv_log.h"

#include <filesystem>
#include <fstream>

namespace gr::stcdma::io {

namespace {
std::string csv_line(const std::vector<std::string>& cells)
{
    std::string line;
    for (const std::string& cell : cells) {
        line += cell + (&cell == &cells.back() ? "\n" : ",");
    }
    return line;
}
} // namespace

csv_log::csv_log(std::string path,
                 const std::vector<std::string>& columns,
                 size_t older_columns)
    : d_path(std::move(path)), d_columns(columns.size())
{
    require(!d_path.empty() && d_path != "-", "a log needs the name of a file, not '",
            d_path, "'");
    std::error_code absent;
    const bool continued = std::filesystem::is_regular_file(d_path, absent) &&
                           std::filesystem::file_size(d_path) > 0;
    bool cut_short = false;
    if (continued) {
        const auto has_columns = [&](size_t count) {
            const std::string expected =
                csv_line({ columns.data(), columns.data() + count });
            std::string start(expected.size(), 0);
            std::ifstream(d_path).read(start.data(), std::streamsize(start.size()));
            return start == expected;
        };
        d_columns = has_columns(d_columns) ? d_columns : older_columns;
        require(has_columns(d_columns), d_path,
                " exists and is not a log of frames: choose another name");
        std::ifstream end(d_path);
        cut_short = end.seekg(-1, std::ios::end).get() != '\n';
    }
    d_file.reset(std::fopen(d_path.c_str(), "ae"));
    check_call(d_file != nullptr, "cannot write", d_path);
    // Unbuffered, so that a row which does not fit is not tried again at the close.
    static_cast<void>(std::setvbuf(d_file.get(), nullptr, _IONBF, 0));
    if (!continued || cut_short) {
        add(continued ? std::vector<std::string>{ "" } : columns);
    }
}

void csv_log::add(std::vector<std::string> cells)
{
    cells.resize(std::min(cells.size(), d_columns));
    const std::string line = csv_line(cells);
    const size_t written = std::fwrite(line.data(), 1, line.size(), d_file.get());
    if (written < line.size()) {
        // The file keeps whole rows alone.
        const int cause = errno;
        std::error_code ignored;
        std::filesystem::resize_file(
            d_path, std::filesystem::file_size(d_path, ignored) - written, ignored);
        errno = cause;
        check_call(false, "cannot write", d_path);
    }
}

} // namespace gr::stcdma::io
