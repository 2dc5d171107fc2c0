// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/air_folder.h"

#include "io/file_io.h"

#include <fcntl.h>
#include <filesystem>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

namespace gr::stcdma::virtual_usrp {

namespace {

// In seconds.
constexpr double scan_interval = 0.02;
constexpr double linger_time = 3;
constexpr double creation_time = 10;

constexpr const char* unfinished_prefix = ".new.";

//! Closes a file descriptor, and with it the lock.
struct descriptor {
    explicit descriptor(int number) : number(number) {}
    ~descriptor()
    {
        if (number >= 0) {
            close(number);
        }
    }
    descriptor(const descriptor&) = delete;
    descriptor& operator=(const descriptor&) = delete;

    const int number;
};

void make_private_folder(const std::string& path)
{
    io::check_call(mkdir(path.c_str(), S_IRWXU) == 0 || errno == EEXIST, "cannot create",
                   path);
    struct stat status {
    };
    io::check_call(lstat(path.c_str(), &status) == 0, "cannot read", path);
    require(S_ISDIR(status.st_mode) && status.st_uid == geteuid() &&
                (status.st_mode & (S_IRWXG | S_IRWXO)) == 0,
            path, " must be a folder that only you can open: remove it, and try again");
}

} // namespace

air_folder::air_folder(std::string name)
    : d_name(std::move(name)), d_path("/dev/shm/stcdma-air-" + std::to_string(geteuid()))
{
    const auto plain = [](unsigned char c) {
        return c < 128 && (std::isalnum(c) != 0 || c == '-' || c == '_');
    };
    require(
        !d_name.empty() && d_name.size() <= 100 &&
            std::all_of(d_name.begin(), d_name.end(), plain),
        "device argument air must be a name of 1 to 100 letters, digits, - and _, not '",
        d_name, "'");
    make_private_folder(d_path);
    scan(0);
}

std::shared_ptr<emission> air_folder::add_transmitter(int channels)
{
    // It takes its name only once it is locked and whole.
    make_private_folder(d_path);
    std::string draft = d_path + "/" + unfinished_prefix + "XXXXXX";
    const auto file = std::make_shared<descriptor>(mkostemp(draft.data(), O_CLOEXEC));
    io::check_call(file->number >= 0, "cannot create a file in", d_path);
    const std::string path = d_path + "/" + d_name + draft.substr(draft.rfind('.'));
    const bool made = flock(file->number, LOCK_EX | LOCK_NB) == 0 &&
                      (errno = posix_fallocate(
                           file->number, 0, off_t(emission::file_size(channels)))) == 0 &&
                      rename(draft.c_str(), path.c_str()) == 0;
    if (!made) {
        const int cause = errno;
        unlink(draft.c_str());
        errno = cause;
        io::check_call(false, "cannot make room for a transmitter in", d_path);
    }
    return { new emission(channels, file->number, true), [file, path](emission* samples) {
                unlink(path.c_str());
                delete samples;
            } };
}

void air_folder::scan(double now)
{
    std::error_code ignored; // Files come and go meanwhile.
    for (std::filesystem::directory_iterator entry(d_path, ignored), end; entry != end;
         entry.increment(ignored)) {
        const std::string name = entry->path().filename();
        const descriptor file(
            open(entry->path().c_str(), O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK));
        struct stat status {
        };
        if (file.number < 0 || fstat(file.number, &status) != 0 ||
            status.st_uid != geteuid()) {
            continue;
        }
        if (name.rfind(unfinished_prefix, 0) == 0 &&
            std::difftime(std::time(nullptr), status.st_mtime) < creation_time) {
            continue;
        }
        const int channels =
            size_t(status.st_size) == emission::file_size(2) ? 2 : max_channels;
        if (flock(file.number, LOCK_SH | LOCK_NB) == 0) {
            unlink(entry->path().c_str());
        } else if (name.rfind(d_name + ".", 0) == 0 &&
                   size_t(status.st_size) == emission::file_size(channels)) {
            known_file& known = d_files[name];
            known.last_seen = now;
            if (!known.samples) {
                known.samples = std::make_shared<emission>(channels, file.number, false);
            }
        }
    }
    for (auto file = d_files.begin(); file != d_files.end();) {
        file = now - file->second.last_seen > linger_time ? d_files.erase(file)
                                                          : std::next(file);
    }
    d_scanned = now;
}

std::vector<std::shared_ptr<const emission>> air_folder::transmitters(double now)
{
    if (now - d_scanned >= scan_interval) {
        scan(now);
    }
    std::vector<std::shared_ptr<const emission>> found;
    found.reserve(d_files.size());
    for (const auto& [name, file] : d_files) {
        found.push_back(file.samples);
    }
    return found;
}

} // namespace gr::stcdma::virtual_usrp
