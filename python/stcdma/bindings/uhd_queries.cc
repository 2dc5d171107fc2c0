// SPDX-License-Identifier: GPL-3.0-or-later
// What gr-uhd does not expose of UHD.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/utils/log.hpp>
#include <uhd/utils/log_add.hpp>
#include <uhd/utils/paths.hpp>

#include <condition_variable>
#include <mutex>
#include <utility>

namespace gr::stcdma::python {

namespace py = pybind11;

namespace {

constexpr const char* marker = "STCDMA";

//! Keeps the warnings of UHD's log, which a thread of its own delivers.
class warning_log
{
public:
    static warning_log& shared()
    {
        static auto* const log =
            new warning_log; // That thread may outlive other statics.
        return *log;
    }

    std::vector<std::string> take(bool wait)
    {
        std::unique_lock lock(d_mutex);
        if (wait) {
            // The log keeps its order, so all that came before this line is in by then.
            d_marked = false;
            UHD_LOG_INFO(marker, "collecting warnings");
            d_changed.wait_for(lock, std::chrono::milliseconds(500),
                               [this] { return d_marked; });
        }
        return std::exchange(d_warnings, {});
    }

private:
    warning_log()
    {
        uhd::log::add_logger(marker, [this](const uhd::log::logging_info& entry) {
            constexpr size_t most_kept = 100;
            const std::scoped_lock lock(d_mutex);
            d_marked = d_marked || entry.component == marker;
            if (entry.verbosity == uhd::log::warning && d_warnings.size() < most_kept) {
                d_warnings.push_back(entry.message);
            }
            d_changed.notify_all();
        });
    }

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::vector<std::string> d_warnings;
    bool d_marked = false;
};

//! Empty if UHD does not find it.
std::string image_path(const std::string& name)
{
    try {
        return uhd::find_image_path(name);
    } catch (const uhd::exception&) {
        return {};
    }
}

//! Of a device that is open already. 0 unless it is on USB.
int usb_version(const std::string& args)
{
    const uhd::device::sptr device = uhd::device::make(args, uhd::device::USRP);
    const uhd::fs_path path = "/mboards/0/usb_version";
    return device->get_tree()->exists(path) ? device->get_tree()->access<int>(path).get()
                                            : 0;
}

} // namespace

void bind_uhd_queries(py::module& module)
{
    module.def("_collect_uhd_warnings", [] { warning_log::shared(); });
    module.def(
        "_take_uhd_warnings", [](bool wait) { return warning_log::shared().take(wait); },
        py::call_guard<py::gil_scoped_release>());
    module.def("_uhd_image", &image_path);
    module.def("_usb_version", &usb_version);
}

} // namespace gr::stcdma::python
