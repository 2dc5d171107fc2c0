// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/emission.h"

#include <map>

namespace gr::stcdma::virtual_usrp {

/*!
 * Where the transmitters on a named air meet their listeners: a folder in shared memory
 * that only this user can open, with one file for each transmitter.
 *
 * A transmitter keeps its file locked, and the kernel drops that lock however the process
 * ends. Whoever finds a file unlocked removes it. Nobody ever waits for a lock.
 */
class air_folder
{
public:
    //! Throws if the name is not a plain word, or the folder is open to others.
    explicit air_folder(std::string name);

    //! A new file, which is removed with its emission.
    std::shared_ptr<emission> add_transmitter(int channels);

    //! Every transmitter on this air, those of this process included. One that has gone
    //! stays for a few seconds, since its last samples may still be unread.
    std::vector<std::shared_ptr<const emission>> transmitters(double now);

private:
    struct known_file {
        std::shared_ptr<const emission> samples;
        double last_seen;
    };

    void scan(double now);

    std::string d_name;
    std::string d_path;
    std::map<std::string, known_file> d_files;
    double d_scanned = -1;
};

} // namespace gr::stcdma::virtual_usrp
