// SPDX-License-Identifier: GPL-3.0-or-later
// Keeps the process alive when a radio is unplugged.
//
// UHD then throws from a block's work(), and again from its stop(), which GNU Radio calls
// in a destructor. Nothing can catch that, so the handler of std::terminate() parks the
// block's thread and leaves the cause for the loop that runs the flowgraph.
#include "bindings.h"

#include <uhd/exception.hpp>

#include <pthread.h>
#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <mutex>

namespace gr::stcdma::python {

namespace {
struct failure_state {
    std::terminate_handler earlier = nullptr;
    std::atomic<int> supervisors{ 0 };
    std::atomic<bool> has_parked{ false };
    std::mutex mutex;
    std::string cause;
};

failure_state& state()
{
    static auto* const shared = new failure_state; // A parked thread outlives statics.
    return *shared;
}

//! Empty unless the driver is what ends this thread.
std::string driver_error()
{
    if (const std::exception_ptr thrown = std::current_exception()) {
        try {
            std::rethrow_exception(thrown);
        } catch (const uhd::exception& error) {
            return error.what();
        } catch (...) {
            return {};
        }
    }
    char name[16] = {};
    pthread_getname_np(pthread_self(), name, sizeof(name));
    return std::string(name).rfind("usrp_s", 0) == 0 ? "its driver has stopped" : "";
}

[[noreturn]] void on_terminate()
{
    failure_state& shared = state();
    // The other threads of that flowgraph may ask for Python while it shuts down.
    while (Py_IsInitialized() == 0 && gettid() != getpid()) {
        pause();
    }
    const std::string cause = driver_error();
    if (cause.empty()) {
        shared.earlier();
        std::abort();
    }
    if ((shared.supervisors == 0 && !shared.has_parked) || PyGILState_Check() != 0) {
        static_cast<void>(
            std::fprintf(stderr, "the radio has gone (%s): check its cable and power\n",
                         cause.c_str()));
        _exit(2);
    }
    {
        const std::scoped_lock lock(shared.mutex);
        shared.cause = cause;
        shared.has_parked = true;
    }
    while (true) {
        pause();
    }
}

//! Each new top_block puts GNU Radio's own handler back.
void catch_failures()
{
    if (const auto earlier = std::set_terminate(on_terminate); earlier != on_terminate) {
        state().earlier = earlier;
    }
}
} // namespace

void bind_radio_failures(py::module& module)
{
    module.def("_catch_radio_failures", catch_failures);
    module.def("_supervise_radios", [](bool starts) {
        catch_failures();
        const std::scoped_lock lock(state().mutex);
        state().supervisors += starts ? 1 : -1;
        state().cause.clear();
    });
    module.def("_radio_failure", [] {
        catch_failures();
        const std::scoped_lock lock(state().mutex);
        return state().cause;
    });
}

} // namespace gr::stcdma::python
