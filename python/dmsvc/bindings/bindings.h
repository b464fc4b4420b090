// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;

//! A NumPy array in C order, converted to T if it has to be.
template <class T>
using c_array = py::array_t<T, py::array::c_style | py::array::forcecast>;

//! Rows of a batch (packets, width), or 1 for one packet (width). Refuses any other shape.
py::ssize_t count_packets(const char* name, const py::array& batch, int width);
//! The batch's shape with its last axis replaced by `last`.
std::vector<py::ssize_t> batch_shape(const py::array& batch, std::initializer_list<int> last);

void bind_decoder(py::module_& module);

// Each fills the submodule of its name.
void bind_code(py::module_& module);
void bind_baselines(py::module_& module);
void bind_link(py::module_& module);
void bind_blocks(py::module_& module);
void bind_sim(py::module_& module);
