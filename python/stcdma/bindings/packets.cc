// SPDX-License-Identifier: GPL-3.0-or-later
// Received packets as Python values. pmt.to_python() would take longer than the receiver.
#include "bindings.h"

#include <unordered_map>

namespace gr::stcdma::python {

namespace {
//! The packets of a frame share the tail of their dictionaries, which is converted once.
class field_converter
{
public:
    py::dict convert(const pmt::pmt_t& fields)
    {
        constexpr int own_fields = 2; // The user and the passes.
        if (!fields->is_pair()) {
            return {};
        }
        pmt::pmt_t tail = fields;
        for (int i = 0; i < own_fields && tail->is_pair(); i++) {
            tail = pmt::cdr(tail);
        }
        if (tail != d_tail) {
            d_tail = tail;
            d_shared = py::dict();
            d_vectors.clear();
            add(tail, pmt::PMT_NIL, d_shared);
            for (const auto& [key, value] : d_shared) {
                if (py::isinstance(value, d_vector)) {
                    d_vectors.emplace_back(key, value);
                }
            }
        }
        auto plain = py::reinterpret_steal<py::dict>(PyDict_Copy(d_shared.ptr()));
        for (const auto& [key, vector] : d_vectors) {
            plain[key] =
                d_vector(vector); // It can be changed, so each packet gets its own.
        }
        add(fields, tail, plain);
        return plain;
    }

private:
    void add(pmt::pmt_t rest, const pmt::pmt_t& end, py::dict& plain)
    {
        for (; rest != end && rest->is_pair(); rest = pmt::cdr(rest)) {
            const pmt::pmt_t item = pmt::car(rest);
            plain[plain_value(pmt::car(item))] = plain_value(pmt::cdr(item));
        }
    }

    py::object plain_value(const pmt::pmt_t& value)
    {
        if (value->is_symbol()) {
            py::object& text = d_symbols[value.get()]; // A symbol is never freed.
            return text ? text : text = py::str(pmt::symbol_to_string(value));
        }
        if (value->is_integer()) {
            return py::int_(pmt::to_long(value));
        }
        if (value->is_real()) {
            return py::float_(pmt::to_double(value));
        }
        return value->is_f32vector() ? d_vector(pmt::f32vector_elements(value))
                                     : d_to_python(value);
    }

    py::object d_vector = py::module::import("gnuradio.stcdma.packets").attr("_Vector");
    py::object d_to_python = py::module::import("pmt").attr("to_python");
    std::unordered_map<const void*, py::object> d_symbols;
    pmt::pmt_t d_tail;
    py::dict d_shared;
    std::vector<std::pair<py::handle, py::handle>> d_vectors; // Inside d_shared.
};

py::tuple convert_pdu(field_converter& converter, const pmt::pmt_t& pdu)
{
    size_t size = 0;
    const uint8_t* data = pmt::u8vector_elements(pmt::cdr(pdu), size);
    return py::make_tuple(py::bytes(reinterpret_cast<const char*>(data), size),
                          converter.convert(pmt::car(pdu)));
}
} // namespace

py::dict plain_fields(const pmt::pmt_t& fields)
{
    return field_converter().convert(fields);
}

void bind_packets(py::module& module)
{
    module.def("_convert_pdu", [](const pmt::pmt_t& pdu) {
        field_converter converter;
        return convert_pdu(converter, pdu);
    });
    module.def("_drain", [](packet_sink& sink) {
        py::list packets;
        field_converter converter;
        for (pmt::pmt_t pdu = sink.pop(0); !pmt::is_null(pdu); pdu = sink.pop(0)) {
            packets.append(convert_pdu(converter, pdu));
        }
        return packets;
    });
}

} // namespace gr::stcdma::python
