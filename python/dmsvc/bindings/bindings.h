// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/require.h"

#include <gnuradio/dmsvc/code.h>
#include <gnuradio/gr_complex.h>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <limits>

namespace py = pybind11;

//! A NumPy array in C order, converted to T if it has to be.
template <class T>
using c_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! A number that does not fit gets a ValueError with its name, where pybind11 gives a TypeError.
template <class T>
T whole(const char* name, const py::object& given)
{
    if (PyIndex_Check(given.ptr()) == 0)
        gr::dmsvc::refuse(name, " must be a whole number (an int), not ",
                          std::string(py::repr(given)));
    py::detail::make_caster<T> number;
    if (!number.load(given, false))
        gr::dmsvc::refuse(name, " must be a whole number from 0 to ", std::numeric_limits<T>::max(),
                          " at the most, not ", std::string(py::repr(given)));
    return number;
}

//! Rows of a batch (packets, width), or 1 for one packet (width). Refuses any other shape.
py::ssize_t count_packets(const char* name, const py::array& batch, int width);
//! The batch's shape with its last axis replaced by `last`.
std::vector<py::ssize_t> batch_shape(const py::array& batch, std::initializer_list<int> last);

//! The bytes of a buffer. Refuses text, and arrays of wider items or of several axes.
std::vector<uint8_t> as_payload(const py::object& given);
//! As a Code or a Baseline. pybind11 alone would give a bare Scheme for a baseline's subclasses.
py::object as_python(const gr::dmsvc::scheme::sptr& code);
//! Makes objects equal, and hash alike, where `__reduce__` gives the same arguments.
void compare_by_value(const py::object& type);

void bind_decoder(py::module_& module);
void bind_ofdm_blocks(py::module_& module);

// Each fills the submodule of its name.
void bind_code(py::module_& module);
void bind_baselines(py::module_& module);
void bind_link(py::module_& module);
void bind_blocks(py::module_& module);
void bind_radio(py::module_& module);
void bind_sim(py::module_& module);
