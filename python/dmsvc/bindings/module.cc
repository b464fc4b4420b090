// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "code/require.h"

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

PYBIND11_MODULE(_native, root)
{
    py::module_::import("gnuradio.gr"); // registers the blocks' base classes

    const auto fill = [&root](const char* name, void (*bind)(py::module_&)) {
        py::module_ module = root.def_submodule(name);
        bind(module);
    };
    fill("code", bind_code);
    fill("baselines", bind_baselines);
    fill("link", bind_link);
    fill("blocks", bind_blocks);
    fill("sim", bind_sim);
}
