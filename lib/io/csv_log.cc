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

csv_log::csv_log(std::string path, const std::vector<std::string>& columns)
    : d_path(std::move(path))
{
    require(!d_path.empty() && d_path != "-", "a log needs the name of a file, not '",
            d_path, "'");
    std::error_code absent;
    const bool continued = std::filesystem::is_regular_file(d_path, absent) &&
                           std::filesystem::file_size(d_path) > 0;
    if (continued) {
        const std::string expected = csv_line(columns);
        std::string start(expected.size(), 0);
        std::ifstream(d_path).read(start.data(), std::streamsize(start.size()));
        require(start == expected, d_path,
                " exists and is not a log of frames: choose another name");
    }
    d_file.reset(std::fopen(d_path.c_str(), "ae"));
    check_call(d_file != nullptr, "cannot write", d_path);
    if (!continued) {
        add(columns);
    }
}

void csv_log::add(const std::vector<std::string>& cells)
{
    check_call(std::fputs(csv_line(cells).c_str(), d_file.get()) >= 0 &&
                   std::fflush(d_file.get()) == 0,
               "cannot write", d_path);
}

} // namespace gr::stcdma::io
