// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "code/checked_mapping.h"
#include "code/mapping.h"
#include "code/require.h"

#include <gnuradio/dmsvc/code.h>

#include <pybind11/stl.h>

using namespace gr::dmsvc;
using namespace pybind11::literals;

namespace
{

//! Refuses what a cast to bytes would change silently, such as 2, 256 or 0.5.
c_array<uint8_t> as_bits(const py::object& given)
{
    const py::array any = py::module_::import("numpy").attr("asarray")(given);
    const auto only_bits = [](const auto& values) {
        return values && std::all_of(values.data(), values.data() + values.size(),
                                     [](auto value) { return value == 0 || value == 1; });
    };
    const bool bytes = py::isinstance<py::array_t<uint8_t>>(any);
    if (!(bytes ? only_bits(c_array<uint8_t>::ensure(any))
                : only_bits(c_array<double>::ensure(any))))
        refuse("bits must hold only 0 and 1; numpy.unpackbits makes them from bytes");
    return c_array<uint8_t>::ensure(any);
}

c_array<gr_complex> encode(const scheme& self, const py::object& given)
{
    const c_array<uint8_t> bits = as_bits(given);
    const py::ssize_t packets = count_packets("bits", bits, self.bits());
    c_array<gr_complex> out(batch_shape(bits, {self.m()}));
    const uint8_t* from = bits.data();
    gr_complex* to = out.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (py::ssize_t i = 0; i < packets; ++i)
            self.encode(from + i * self.bits(), to + i * self.m());
    }
    return out;
}

code::sptr make_code(const py::object& n, const py::object& m, const py::object& blocks,
                     const py::object& block_len, const py::object& singles, const py::object& qam,
                     double alpha, const py::object& seed, const std::string& structure,
                     const py::object& checked)
{
    if (py::isinstance<py::str>(n))
        refuse("n must be a whole number, not ", std::string(py::repr(n)),
               "; Code.preset(name) gives a preset");
    if (!checked.equal(py::bool_(true)) && !checked.equal(py::bool_(false)))
        refuse("checked must be True or False, not ", std::string(py::repr(checked)));
    return std::make_shared<code>(code_params{
        whole<int>("n", n), whole<int>("m", m), whole<int>("blocks", blocks),
        whole<int>("block_len", block_len), whole<int>("singles", singles), whole<int>("qam", qam),
        alpha, whole<uint64_t>("seed", seed), structure, py::bool_(checked)});
}

//! Without a check, these are the fields that stored settings and results have always had.
py::dict params_of(const code& self)
{
    const code_params& p = self.params();
    py::dict fields("n"_a = p.n, "m"_a = p.m, "blocks"_a = p.blocks, "block_len"_a = p.block_len,
                    "singles"_a = p.singles, "qam"_a = p.qam, "alpha"_a = p.alpha,
                    "seed"_a = p.seed, "structure"_a = p.structure);
    if (p.checked)
        fields["checked"] = true;
    return fields;
}

py::object codebook_of(const code& self)
{
    c_array<gr_complex> out({self.m(), self.n()});
    auto chips = out.mutable_unchecked<2>();
    for (int j = 0; j < self.n(); ++j)
        for (int k = 0; k < self.m(); ++k)
            chips(k, j) = self.entry(k, j);
    return self.params().checked ? py::object(out) : out.attr("real").attr("copy")();
}

std::string describe(const code& self)
{
    py::list fields;
    for (const auto& [name, value] : params_of(self))
        fields.append(py::str("{}={!r}").format(name, value));
    return "Code(" + std::string(py::str(py::str(", ").attr("join")(fields))) + ")";
}

py::tuple to_sparse(const code& self, const py::object& given)
{
    const c_array<uint8_t> bits = as_bits(given);
    require_range<py::ssize_t>("packets", count_packets("bits", bits, self.bits()), 1, 1);
    if (self.params().checked) {
        const checked_mapping& map = self.checked_map();
        const checked_word word = map.to_sparse(bits.data());
        std::vector<int> starts(map.nonzeros());
        map.columns(word, starts.data());
        starts.erase(starts.begin() + 1, starts.begin() + map.block_len());
        return py::make_tuple(
            starts, std::vector<int>(word.label.begin(), word.label.begin() + map.nonzeros()));
    }
    sparse_vector sparse;
    self.map().to_sparse(bits.data(), sparse);
    return py::make_tuple(
        std::vector<int>(sparse.start.begin(), sparse.start.begin() + self.map().parts()),
        std::vector<int>(sparse.label.begin(), sparse.label.begin() + self.map().nonzeros()));
}

std::vector<uint8_t> from_sparse(const code& self, const std::vector<int>& starts,
                                 const std::vector<uint8_t>& labels)
{
    if (self.params().checked)
        refuse("code must have no check");
    const mapping& map = self.map();
    if (int(starts.size()) != map.parts() || int(labels.size()) != map.nonzeros() ||
        !map.allows(starts.data()))
        refuse("starts and labels must be those of a codeword");
    sparse_vector sparse;
    std::copy(starts.begin(), starts.end(), sparse.start.begin());
    std::copy(labels.begin(), labels.end(), sparse.label.begin());
    std::vector<uint8_t> bits(self.bits());
    map.to_bits(sparse, bits.data());
    return bits;
}

} // namespace

void bind_code(py::module_& module)
{
    py::class_<scheme, scheme::sptr>(module, "Scheme", "What Code and the baselines share.")
        .def_property_readonly("bits", &scheme::bits, "Bits in a packet.")
        .def_property_readonly("m", &scheme::m, "Subcarriers in a codeword.")
        .def_property_readonly("n", &scheme::n, "Columns in the codebook.")
        .def_property_readonly("decoders", &scheme::decoders, "Its decoders, the default first.")
        .def("encode", &encode, "bits"_a,
             "Bits (packets, bits) to complex64 codewords (packets, m) of mean power 1.");

    const code_params paper;
    py::class_<code, scheme, code::sptr> type(
        module, "Code",
        "A DM-SVC code: `blocks` runs of `block_len` columns and `singles` lone columns out of\n"
        "`n`, each with a QAM symbol, spread over `m` subcarriers. The defaults are the paper's.\n"
        "`checked` adds a check to one block and one single with QPSK, as in the preset dm32c.");
    type.def(py::init(&make_code), "n"_a = paper.n, "m"_a = paper.m, "blocks"_a = paper.blocks,
             "block_len"_a = paper.block_len, "singles"_a = paper.singles, "qam"_a = paper.qam,
             "alpha"_a = paper.alpha, "seed"_a = paper.seed, "structure"_a = paper.structure,
             "checked"_a = paper.checked)
        .def_static("preset", &code::preset, "name"_a = "dm32", "The code of that name.")
        .def_static("presets", &code::preset_names, "The names of the presets.")
        .def_property_readonly("params", &params_of, "The arguments that make this code.")
        .def_property_readonly(
            "codebook", &codebook_of,
            "A new array (m, n) of +1 and -1; complex, with j and -j, if checked.")
        .def_property_readonly("checked", [](const code& self) { return self.params().checked; })
        .def("__repr__", &describe)
        .def("__reduce__", [](const code& self) {
            return py::make_tuple(py::type::of<code>(),
                                  py::tuple(params_of(self).attr("values")()));
        });
    compare_by_value(type);
    for (const char* name : {"blocks", "block_len", "singles", "qam", "alpha", "seed", "structure"})
        type.def_property_readonly(
            name, [name](const code& self) { return py::object(params_of(self)[name]); });

    module.def("to_sparse", &to_sparse, "One packet's part starts and symbol labels.");
    module.def("from_sparse", &from_sparse, "The inverse of to_sparse.");
    bind_decoder(module);
}
