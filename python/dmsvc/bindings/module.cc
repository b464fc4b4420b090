// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "code/require.h"
#include "decode/suitability.h"

py::ssize_t count_packets(const char* name, const py::array& batch, int width)
{
    if (batch.ndim() < 1 || batch.ndim() > 2 || batch.shape(batch.ndim() - 1) != width)
        gr::dmsvc::refuse(name, " must have shape (packets, ", width, ") or (", width, ",), not ",
                          std::string(py::str(batch.attr("shape"))));
    return batch.size() / width;
}

std::vector<py::ssize_t> batch_shape(const py::array& batch, std::initializer_list<int> last)
{
    std::vector<py::ssize_t> shape(batch.shape(), batch.shape() + batch.ndim() - 1);
    shape.insert(shape.end(), last.begin(), last.end());
    return shape;
}

std::vector<uint8_t> as_payload(const py::object& given)
{
    if (PyObject_CheckBuffer(given.ptr()) == 0)
        throw py::type_error("payload must be bytes or an array of uint8; encode text first");
    const py::buffer_info layout = py::buffer(given).request();
    if (layout.itemsize != 1 || layout.ndim != 1)
        gr::dmsvc::refuse("payload must be bytes or a one-dimensional array of uint8");
    const std::string data = py::bytes(py::memoryview(given).attr("tobytes")());
    return {data.begin(), data.end()};
}

void compare_by_value(const py::object& type)
{
    const auto value = [](const py::object& self) { return self.attr("__reduce__")(); };
    type.attr("__eq__") = py::cpp_function(
        [value, kind = py::handle(type)](const py::object& self,
                                         const py::object& other) -> py::object {
            if (!py::isinstance(other, kind))
                return py::reinterpret_borrow<py::object>(Py_NotImplemented);
            return py::bool_(value(self).equal(value(other)));
        },
        py::name("__eq__"), py::is_method(type));
    type.attr("__hash__") =
        py::cpp_function([value](const py::object& self) { return py::hash(value(self)); },
                         py::name("__hash__"), py::is_method(type));
}

namespace
{

//! One registry for all callers, so that Python shows each text once.
void warn_in_python(const std::string& text)
{
    const py::gil_scoped_acquire locked;
    const py::object registry = py::module_::import("gnuradio.dmsvc._native").attr("_warned");
    if (PyErr_WarnExplicit(PyExc_UserWarning, text.c_str(), "gnuradio.dmsvc", 0, "gnuradio.dmsvc",
                           registry.ptr()) != 0)
        throw py::error_already_set();
}

} // namespace

PYBIND11_MODULE(_native, root)
{
    py::module_::import("gnuradio.gr"); // registers the blocks' base classes
    root.attr("_warned") = py::dict();
    gr::dmsvc::set_warning_handler(warn_in_python);

    const auto fill = [&root](const char* name, void (*bind)(py::module_&)) {
        py::module_ module = root.def_submodule(name);
        bind(module);
    };
    fill("code", bind_code);
    fill("baselines", bind_baselines);
    fill("link", bind_link);
    fill("blocks", bind_blocks);
    fill("radio", bind_radio);
    fill("sim", bind_sim);
}
