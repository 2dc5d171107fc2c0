// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "help.h"
#include <gnuradio/stcdma/stcdma.h>

#include <pybind11/complex.h>
#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::stcdma::python {

namespace py = pybind11;

template <class Block, class... Others>
using block_class =
    py::class_<Block, gr::block, gr::basic_block, Others..., std::shared_ptr<Block>>;
template <class Block, class... Others>
using channel_class = py::class_<Block,
                                 gr::block,
                                 gr::basic_block,
                                 channel_input,
                                 Others...,
                                 std::shared_ptr<Block>>;
template <class Block, class... Others>
using hier_class = py::
    class_<Block, gr::hier_block2, gr::basic_block, Others..., std::shared_ptr<Block>>;

//! From bytes, NumPy arrays and anything else with a buffer.
inline std::vector<uint8_t> bytes_of(const py::buffer& packet)
{
    const py::memoryview view(packet);
    if (view.attr("itemsize").cast<int>() > 1 &&
        PyErr_WarnEx(PyExc_UserWarning,
                     "the packet's items are wider than a byte, so their memory is sent "
                     "as it lies: give bytes or uint8",
                     1) != 0) {
        throw py::error_already_set();
    }
    const std::string data = py::bytes(view.attr("tobytes")());
    return { data.begin(), data.end() };
}

//! Throws a TypeError that names the setting. A slider gives whole numbers as floats.
template <class Value>
Value convert(const py::handle& given, const std::string& name)
try {
    if constexpr (std::is_same_v<Value, int>) {
        if (py::isinstance<py::float_>(given) &&
            given.attr("is_integer")().cast<bool>()) {
            return py::int_(py::reinterpret_borrow<py::object>(given)).cast<int>();
        }
    }
    return given.cast<Value>();
} catch (const py::cast_error&) {
    throw py::type_error(name + " cannot be " + std::string(py::repr(given)));
}

//! The memory of a container, as bytes.
template <class Values>
py::bytes as_bytes(const Values& values)
{
    return { reinterpret_cast<const char*>(values.data()),
             values.size() * sizeof(values[0]) };
}

template <class Block, class... Format>
bool send_buffer(Block& block,
                 const py::buffer& packet,
                 int user,
                 double timeout,
                 const Format&... format)
{
    const std::vector<uint8_t> data = bytes_of(packet);
    const py::gil_scoped_release unlocked;
    return block.send(data, user, timeout, format...);
}

//! The argument that names a receiver. Python may also give a function, or
//! FILE.py:FUNCTION, which is registered then.
struct receiver_name : std::string {
};

//! Lets a maker of blocks take a receiver_name for its string argument number `Position`.
template <size_t Position, class Block, class... Arguments, size_t... Index>
auto taking_receiver(Block (*make)(Arguments...), std::index_sequence<Index...> /*all*/)
{
    return py::init(
        [make](std::conditional_t<Index == Position, const receiver_name&,
                                  Arguments>... given) { return make(given...); });
}

template <size_t Position, class Block, class... Arguments>
auto taking_receiver(Block (*make)(Arguments...))
{
    return taking_receiver<Position>(make, std::index_sequence_for<Arguments...>());
}

//! The fields of a dictionary of measurements, as values that JSON can hold.
py::dict plain_fields(const pmt::pmt_t& fields);

void bind_config(py::module& module);
void bind_radio_failures(py::module& module);
void bind_uhd_queries(py::module& module);
void bind_lab(py::module& module);
void bind_measurement(py::module& module);
void bind_own_receivers(py::module& module);
void bind_packets(py::module& module);
void bind_two_way(py::module& module);
void bind_link_blocks(py::module& module);
void bind_waveform_blocks(py::module& module);

} // namespace gr::stcdma::python

template <>
struct pybind11::detail::type_caster<gr::stcdma::python::receiver_name> {
    PYBIND11_TYPE_CASTER(gr::stcdma::python::receiver_name, const_name("str"));

    bool load(handle given, bool /*convert*/)
    {
        const object name =
            module::import("gnuradio.stcdma.receivers").attr("resolve")(given);
        value.assign(name.cast<std::string>());
        return true;
    }
};
