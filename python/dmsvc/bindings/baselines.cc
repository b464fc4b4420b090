// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/dmsvc/baselines.h>

#include <pybind11/stl.h>

using namespace gr::dmsvc;
using namespace pybind11::literals;

namespace
{

baseline::sptr make_baseline(const std::string& name, const py::object& bits, const py::object& m,
                             const py::object& nonzeros, const py::object& qam,
                             const py::object& seed, const py::object& block_len)
{
    return baseline::make({name, whole<int>("bits", bits), whole<int>("m", m),
                           whole<int>("nonzeros", nonzeros), whole<int>("qam", qam),
                           whole<uint64_t>("seed", seed), whole<int>("block_len", block_len)});
}

py::dict params_of(const baseline& self)
{
    const baseline_params& p = self.params();
    py::dict fields("name"_a = p.name, "bits"_a = p.bits, "m"_a = p.m, "nonzeros"_a = p.nonzeros,
                    "qam"_a = p.qam, "seed"_a = p.seed);
    if (p.name == "block-svc")
        fields["block_len"] = p.block_len;
    return fields;
}

c_array<gr_complex> codebook_of(const baseline& self)
{
    c_array<gr_complex> out({self.m(), self.n()});
    gr_complex* next = out.mutable_data();
    for (int k = 0; k < self.m(); ++k)
        for (int j = 0; j < self.n(); ++j)
            *next++ = self.chip(k, j);
    return out;
}

std::string describe(const baseline& self)
{
    std::string text;
    for (const auto& [key, value] : params_of(self))
        text += py::str("{}{}={!r}").format(text.empty() ? "Baseline(" : ", ", key, value);
    return text + ")";
}

} // namespace

py::object as_python(const scheme::sptr& code)
{
    const baseline::sptr other = std::dynamic_pointer_cast<baseline>(code);
    return other ? py::cast(other) : py::cast(code);
}

void bind_baselines(py::module_& module)
{
    const baseline_params usual;
    py::class_<baseline, scheme, baseline::sptr>(
        module, "Baseline",
        "A scheme to compare DM-SVC with, one of `Baseline.names()`. It sends `bits` on `m`\n"
        "subcarriers as `nonzeros` columns. The defaults are the DM-SVC paper's comparison.\n"
        "\"polar\" is the 5G uplink polar code, which takes only `bits`, `m` and `qam`.")
        .def(py::init(&make_baseline), "name"_a, "bits"_a = usual.bits, "m"_a = usual.m,
             "nonzeros"_a = usual.nonzeros, "qam"_a = usual.qam, "seed"_a = usual.seed,
             "block_len"_a = usual.block_len)
        .def_static("names", &baseline::names, "The names of the schemes.")
        .def_property_readonly("name", [](const baseline& self) { return self.params().name; })
        .def_property_readonly("params", &params_of, "The arguments that make this scheme.")
        .def_property_readonly("codebook", &codebook_of,
                               "A new complex64 array (m, n) whose columns have mean power 1.")
        .def("__repr__", &describe)
        .def("__reduce__", [](const baseline& self) {
            const py::tuple arguments(params_of(self).attr("values")());
            return py::make_tuple(py::type::of<baseline>(), arguments);
        });
    compare_by_value(py::type::of<baseline>());
}
