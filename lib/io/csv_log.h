// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/file_io.h"

namespace gr::stcdma::io {

//! A CSV file that grows by a row at a time. Its methods throw, naming the file and the
//! cause.
class csv_log
{
public:
    //! Continues a file that has these columns, or only the first `older_columns` of
    //! them. Refuses any other that is not empty.
    csv_log(std::string path,
            const std::vector<std::string>& columns,
            size_t older_columns);

    //! The cells must need no quoting. Those beyond the file's columns are left out.
    void add(std::vector<std::string> cells);

private:
    std::string d_path;
    size_t d_columns;
    file_handle d_file{ nullptr, std::fclose };
};

} // namespace gr::stcdma::io
