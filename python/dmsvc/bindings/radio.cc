// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "radio/rx_stream.h"
#include "radio/tx_stream.h"

#include <pybind11/stl.h>

using namespace gr::dmsvc;
using namespace pybind11::literals;

namespace
{

using time_parts = std::pair<uint64_t, double>;

std::optional<time_parts> to_parts(const std::optional<device_time>& time)
{
    return time ? std::optional(time_parts(time->seconds, time->fraction)) : std::nullopt;
}

void push(rx_stream& self, const c_array<gr_complex>& samples)
{
    if (samples.ndim() != 2 || samples.shape(0) != self.antennas())
        refuse("samples must have shape (", self.antennas(), ", count)");
    std::vector<const gr_complex*> rows(self.antennas());
    for (int antenna = 0; antenna < self.antennas(); ++antenna)
        rows[antenna] = samples.data() + antenna * samples.shape(1);
    const py::gil_scoped_release unlocked;
    self.push(std::move(rows), samples.shape(1));
}

py::list take(rx_stream& self)
{
    py::list packets;
    for (const timed_packet& p : self.take())
        packets.append(py::make_tuple(
            py::bytes(reinterpret_cast<const char*>(p.payload.data()), p.payload.size()),
            p.sample_index, p.snr_db, p.cfo_hz, p.confidence, to_parts(p.rx_time), p.level_dbfs));
    return packets;
}

void bind_rx_stream(py::module_& module)
{
    py::class_<rx_stream>(module, "RxStream", "A radio's or a recording's samples to packets.")
        .def(py::init([](burst_link::sptr link, double samp_rate, double offset_hz,
                         const std::optional<std::string>& decoder, const py::object& effort,
                         bool strict, int antennas, bool cancel) {
                 return std::make_unique<rx_stream>(std::move(link),
                                                    demodulator_params{decoder.value_or(""),
                                                                       whole<int>("effort", effort),
                                                                       strict, antennas, cancel},
                                                    radio_band{samp_rate, offset_hz});
             }),
             "link"_a, "samp_rate"_a, "offset_hz"_a, "decoder"_a = py::none(), "effort"_a = 0,
             "strict"_a = false, "antennas"_a = 1, "cancel"_a = true)
        .def("push", &push, "samples"_a)
        .def(
            "set_time",
            [](rx_stream& self, uint64_t seconds, double fraction, std::optional<double> rate) {
                self.set_time({seconds, fraction}, rate);
            },
            "seconds"_a, "fraction"_a, "rate"_a = py::none())
        .def("gap", &rx_stream::gap, "lost"_a = 1)
        .def("flush", &rx_stream::flush)
        .def("skip", &rx_stream::skip, "count"_a)
        .def("take", &take)
        .def("set_offset_hz", &rx_stream::set_offset_hz, "offset_hz"_a)
        .def_property_readonly("counters", &rx_stream::counters)
        .def_property_readonly("samples", &rx_stream::samples)
        .def_property_readonly("lost_samples", &rx_stream::lost_samples)
        .def_property_readonly("cut_bursts", &rx_stream::cut_bursts);
}

//! The samples without the zeros, as (antennas, count).
c_array<gr_complex> samples_of(const padded_burst& burst)
{
    c_array<gr_complex> rows({burst.samples.size(), burst.samples[0].size()});
    for (size_t antenna = 0; antenna < burst.samples.size(); ++antenna)
        burst.read(antenna, burst.before, rows.shape(1), rows.mutable_data(antenna));
    return rows;
}

void bind_tx_stream(py::module_& module)
{
    py::class_<tx_stream>(module, "TxStream", "Payloads to a radio's or a recording's bursts.")
        .def(py::init([](burst_link::sptr link, double samp_rate, double offset_hz, bool filter,
                         const py::object& pad_before, const py::object& pad_after,
                         const py::object& pad_multiple, int antennas) {
                 return std::make_unique<tx_stream>(
                     std::move(link), tx_format{whole<int>("pad_before", pad_before),
                                                whole<int>("pad_after", pad_after),
                                                whole<int>("pad_multiple", pad_multiple),
                                                filter,
                                                {samp_rate, offset_hz},
                                                antennas});
             }),
             "link"_a, "samp_rate"_a, "offset_hz"_a, "filter"_a, "pad_before"_a = 0,
             "pad_after"_a = 0, "pad_multiple"_a = 1, "antennas"_a = 1)
        .def(
            "burst",
            [](tx_stream& self, const py::object& payload, std::optional<time_parts> time) {
                const padded_burst made = self.burst(
                    as_payload(payload),
                    time ? std::optional(device_time{time->first, time->second}) : std::nullopt);
                return py::make_tuple(samples_of(made), made.before, made.length,
                                      to_parts(made.time), made.too_early);
            },
            "payload"_a, "time"_a = py::none())
        .def("length", &tx_stream::length, "payload_bytes"_a)
        .def("period", &tx_stream::period, "payload_bytes"_a)
        .def_property_readonly("lead_s", &tx_stream::lead_s);
}

//! A whole stretch of a radio's samples, at the link's rate and centre.
c_array<gr_complex> down_convert(const burst_link& link, double samp_rate, double offset_hz,
                                 const c_array<gr_complex>& samples)
{
    std::vector<gr_complex> out;
    {
        const py::gil_scoped_release unlocked;
        down_converter converter(link, {samp_rate, offset_hz});
        out = converter.push(samples.data(), samples.size());
        const std::vector<gr_complex>& rest = converter.flush();
        out.insert(out.end(), rest.begin(), rest.end());
    }
    return c_array<gr_complex>(py::ssize_t(out.size()), out.data());
}

} // namespace

void bind_radio(py::module_& module)
{
    module.def("half_bandwidth_hz", &half_bandwidth_hz, "link"_a);
    module.def("can_filter", &up_converter::can_filter, "link"_a);
    module.def("down_convert", &down_convert, "link"_a, "samp_rate"_a, "offset_hz"_a, "samples"_a);
    bind_rx_stream(module);
    bind_tx_stream(module);
}
