// SPDX-License-Identifier: GPL-3.0-or-later
// What receivers.py and slots.py stand on. Only the block own_equalizer is public.
#include "bindings.h"
#include "blocks/slot_sink.h"

#include <thread>

namespace gr::stcdma::python {

namespace {
using unlocked = py::call_guard<py::gil_scoped_release>;

//! The buffer must be contiguous, and of complex64.
complex_values values_of(const py::handle& array)
{
    const py::buffer_info view = py::reinterpret_borrow<py::buffer>(array).request();
    const auto* first = static_cast<const cf*>(view.ptr);
    return { first, first + view.size };
}

//! NumPy can write to this memory, and so needs no copy of it.
py::bytearray as_bytearray(const complex_values& values)
{
    return { reinterpret_cast<const char*>(values.data()), values.size() * sizeof(cf) };
}

//! Ctrl-C in a function on the main thread. It is no std::exception, so that nothing on
//! the way blames the function.
struct keyboard_interrupt {
};

//! A flowgraph may still run when Python exits, and Python then kills any thread that
//! enters it. So at exit the running calls get a moment to end, and no more begin.
class call_gate
{
public:
    call_gate()
    {
        s_calls++;
        if (s_closed) {
            s_calls--;
            throw boost::thread_interrupted(); // Ends a block's thread quietly.
        }
    }
    ~call_gate() { s_calls--; }
    call_gate(const call_gate&) = delete;
    call_gate& operator=(const call_gate&) = delete;

    static void close()
    {
        s_closed = true;
        for (int waited_ms = 0; s_calls > 0 && waited_ms < 1000; waited_ms++) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
    }

private:
    static inline std::atomic<int> s_calls{ 0 };
    static inline std::atomic<bool> s_closed{ false };
};

//! A call that outlasts Python parks its thread, since unwinding that would abort.
py::object call(const py::object& function, const py::object& argument)
{
    PyObject* result = nullptr;
    try {
        result = PyObject_CallOneArg(function.ptr(), argument.ptr());
    } catch (...) {
        for (;;) {
            std::this_thread::sleep_for(std::chrono::hours(1));
        }
    }
    if (result == nullptr) {
        throw py::error_already_set();
    }
    return py::reinterpret_steal<py::object>(result);
}

//! Makes a Python function one that any thread may call, copy and free.
template <class Result, class Converter>
std::function<Result(received_slot&)> from_any_thread(const py::object& function,
                                                      Converter convert)
{
    if (function.is_none()) {
        return {};
    }
    const std::shared_ptr<py::object> held(new py::object(function),
                                           [](py::object* freed) {
                                               if (Py_IsInitialized() != 0) {
                                                   const py::gil_scoped_acquire locked;
                                                   delete freed;
                                               }
                                           });
    return [held, convert](received_slot& slot) {
        const call_gate gate;
        const py::gil_scoped_acquire locked;
        try {
            return convert(call(*held, py::cast(slot.shared_from_this())));
        } catch (const py::error_already_set& error) {
            if (error.matches(PyExc_KeyboardInterrupt)) {
                throw keyboard_interrupt();
            }
            throw std::invalid_argument(py::str(error.value()));
        }
    };
}

waveforms::own_receiver make_receiver(const std::string& name,
                                      const py::object& equalize,
                                      const py::object& estimate)
{
    return { name,
             from_any_thread<equalized_slot>(
                 equalize,
                 [](const py::tuple& result) {
                     return equalized_slot{ values_of(result[0]),
                                            result[1].cast<std::vector<float>>() };
                 }),
             from_any_thread<complex_values>(estimate, values_of) };
}

//! Runs one of a slot's kernels while other threads run Python.
template <class Kernel>
py::bytearray computed(Kernel kernel)
{
    complex_values result;
    {
        const py::gil_scoped_release released;
        result = kernel();
    }
    return as_bytearray(result);
}

void bind_slot(py::module& module)
{
    using slot = received_slot;
    py::class_<slot, std::shared_ptr<slot>>(module, "_Slot")
        .def("config", &slot::config, py::return_value_policy::copy)
        .def("index", &slot::index)
        .def("symbol_bits", &slot::symbol_bits)
        .def("amplitudes", &slot::amplitudes)
        .def("chips", [](const slot& s) { return as_bytearray(s.chips()); })
        .def("soundings", [](const slot& s) { return as_bytearray(s.soundings()); })
        .def("sent_soundings",
             [](const slot& s) { return as_bytearray(s.sent_soundings()); })
        .def("taps", [](slot& s) { return computed([&] { return s.taps(); }); })
        .def("true_taps", [](slot& s) { return computed([&] { return s.true_taps(); }); })
        .def("noise_variance", &slot::noise_variance, unlocked())
        .def("true_noise_variance", &slot::true_noise_variance)
        .def("modulate",
             [](slot& s, const py::buffer& array) {
                 return computed(
                     [&, symbols = values_of(array)] { return s.modulate(symbols); });
             })
        .def("despread",
             [](slot& s, const py::buffer& array) {
                 return computed(
                     [&, chips = values_of(array)] { return s.despread(chips); });
             })
        .def("equalize", [](slot& s, const std::string& receiver) {
            return computed([&] { return s.equalize(receiver); });
        });
}

py::list next_slots(slot_sink& sink, double timeout)
{
    std::optional<slot_sink::frame_slots> frame;
    {
        const py::gil_scoped_release released;
        frame = sink.pop(timeout);
    }
    py::list slots;
    for (size_t i = 0; frame && i < frame->slots.size(); i++) {
        const measure::labelled_slot& each = frame->slots[i];
        slots.append(py::make_tuple(each.slot, as_bytearray(each.symbols),
                                    as_bytearray(each.sent),
                                    plain_fields(frame->measured)));
    }
    return slots;
}
} // namespace

void bind_own_receivers(py::module& module)
{
    bind_slot(module);
    py::module::import("atexit").attr("register")(
        py::cpp_function(&call_gate::close, unlocked()));
    py::register_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(std::move(thrown));
        } catch (const keyboard_interrupt&) {
            PyErr_SetNone(PyExc_KeyboardInterrupt);
        }
    });
    py::class_<waveforms::own_receiver>(module, "_OwnReceiver")
        .def(py::init(&make_receiver))
        .def("register",
             [](const waveforms::own_receiver& own, const std::string& waveform) {
                 register_receiver(own.name, waveform, own.equalize, own.estimate);
             });
    module.def("_own_receiver_names", &waveforms::own_receiver_names);
    block_class<slot_sink>(module, "_SlotSink")
        .def(taking_receiver<1>(&slot_sink::make))
        .def("pop", &next_slots)
        .def("exhausted", &slot_sink::exhausted);
    channel_class<own_equalizer, receiver_choice>(module, "own_equalizer",
                                                  help("own_equalizer"))
        .def(taking_receiver<1>(&own_equalizer::make), py::arg("config") = link_config(),
             py::arg("receiver") = "", py::arg("passes") = 4);
}

} // namespace gr::stcdma::python
