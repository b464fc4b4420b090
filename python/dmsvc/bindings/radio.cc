// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/driver_guard.h"
#include "radio/down_converter.h"
#include "radio/up_converter.h"

using namespace gr::dmsvc;
using namespace pybind11::literals;

namespace
{

c_array<gr_complex> to_array(const std::vector<gr_complex>& samples)
{
    return c_array<gr_complex>(py::ssize_t(samples.size()), samples.data());
}

void bind_converters(py::module_& module)
{
    module.def("half_bandwidth_hz", &half_bandwidth_hz, "link"_a);
    module.def("can_filter", &up_converter::can_filter, "link"_a);

    py::class_<down_converter>(module, "DownConverter", "A radio's samples to the link's.")
        .def(py::init([](const burst_link& link, double radio_rate, double offset_hz) {
                 return std::make_unique<down_converter>(link, radio_band{radio_rate, offset_hz});
             }),
             "link"_a, "radio_rate"_a, "offset_hz"_a)
        .def("push",
             [](down_converter& self, const c_array<gr_complex>& samples) {
                 const std::vector<gr_complex>* out = nullptr;
                 {
                     const py::gil_scoped_release unlocked;
                     out = &self.push(samples.data(), samples.size());
                 }
                 return to_array(*out);
             })
        .def("flush", [](down_converter& self) { return to_array(self.flush()); });

    py::class_<up_converter>(module, "UpConverter", "The link's bursts to a radio's.")
        .def(py::init([](const burst_link& link, double radio_rate, double offset_hz, bool filter) {
                 return std::make_unique<up_converter>(link, radio_band{radio_rate, offset_hz},
                                                       filter);
             }),
             "link"_a, "radio_rate"_a, "offset_hz"_a, "filter"_a)
        .def_property_readonly("tail", &up_converter::tail)
        .def("zeros_for", &up_converter::zeros_for, "padding"_a)
        .def("convert", [](up_converter& self, const c_array<gr_complex>& burst) {
            std::vector<gr_complex> samples(burst.data(), burst.data() + burst.size());
            {
                const py::gil_scoped_release unlocked;
                samples = self.convert(std::move(samples));
            }
            return to_array(samples);
        });
}

//! A driver's words need not be UTF-8.
py::object text(const std::string& bytes)
{
    return py::bytes(bytes).attr("decode")("errors"_a = "replace");
}

void bind_guard(py::module_& module)
{
    py::class_<driver_status>(module, "DriverStatus")
        .def_readonly("started", &driver_status::started)
        .def_readonly("stopped", &driver_status::stopped)
        .def_readonly("waiting", &driver_status::waiting)
        .def_readonly("samples", &driver_status::samples)
        .def_readonly("transfer_len", &driver_status::transfer_len)
        .def_property_readonly("error", [](const driver_status& self) { return text(self.error); })
        .def_property_readonly("warning",
                               [](const driver_status& self) { return text(self.warning); });

    py::class_<driver_guard, gr::block, gr::basic_block, std::shared_ptr<driver_guard>>(
        module, "driver_guard", "Stands for a radio's block, and catches what its driver throws.")
        .def(py::init([](const gr::basic_block_sptr& radio, int most_items) {
                 return gnuradio::make_block_sptr<driver_guard>(
                     required("radio", gr::cast_to_block_sptr(radio)), most_items);
             }),
             "radio"_a, "most_items"_a)
        .def("status", &driver_guard::status);
}

} // namespace

void bind_radio(py::module_& module)
{
    bind_converters(module);
    bind_guard(module);
}
