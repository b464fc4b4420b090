// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "code/require.h"

#include <gnuradio/dmsvc/demodulator.h>

#include <pybind11/stl.h>

using namespace gr::dmsvc;
using namespace pybind11::literals;

namespace
{

using unlocked = py::call_guard<py::gil_scoped_release>;

c_array<gr_complex> to_array(const std::vector<gr_complex>& values)
{
    return c_array<gr_complex>(py::ssize_t(values.size()), values.data());
}

burst_link::sptr make_link(scheme::sptr code, double samp_rate, const std::string& framing,
                           const py::object& fft_len, const py::object& cp_len,
                           std::optional<double> max_cfo_hz)
{
    if (max_cfo_hz && *max_cfo_hz < 0)
        refuse("max_cfo_hz must be 0 or more, or None for 1.5 subcarriers, not ", *max_cfo_hz);
    return std::make_shared<burst_link>(
        std::move(code), link_params{samp_rate, framing, whole<int>("fft_len", fft_len),
                                     whole<int>("cp_len", cp_len), max_cfo_hz.value_or(-1)});
}

py::tuple link_arguments(const burst_link& self)
{
    const link_params& p = self.params();
    return py::make_tuple(as_python(self.code()), p.samp_rate, p.framing, p.fft_len, p.cp_len,
                          p.max_cfo_hz);
}

size_t as_length(py::ssize_t payload_bytes)
{
    if (payload_bytes < 0)
        refuse("payload length must be 1 or more bytes, not ", payload_bytes);
    return size_t(payload_bytes);
}

c_array<gr_complex> modulate(const burst_link& self, const py::object& payload)
{
    const std::vector<uint8_t> data = as_payload(payload);
    std::vector<gr_complex> samples;
    {
        const py::gil_scoped_release released;
        samples = self.modulate(data.data(), data.size());
    }
    return to_array(samples);
}

std::vector<packet> push(demodulator& self, const c_array<gr_complex>& samples)
{
    const int antennas = self.antennas();
    const bool has_rows = samples.ndim() == 2 && samples.shape(0) == antennas;
    if (!has_rows && !(antennas == 1 && samples.ndim() == 1))
        refuse("samples must have shape (",
               antennas == 1 ? "count," : std::to_string(antennas) + ", count",
               ") with antennas=", antennas, ", not ", std::string(py::str(samples.attr("shape"))));
    const auto count = size_t(samples.size() / antennas);
    std::vector<const gr_complex*> rows(antennas);
    for (int a = 0; a < antennas; ++a)
        rows[a] = samples.data() + a * count;
    const py::gil_scoped_release released;
    return self.push(rows, count);
}

c_array<gr_complex> channel_of(const packet& self)
{
    const size_t m = self.symbols.size();
    if (self.channel.size() == m)
        return to_array(self.channel);
    return c_array<gr_complex>({self.channel.size() / m, m}, self.channel.data());
}

py::bytes payload_of(const packet& self)
{
    return {reinterpret_cast<const char*>(self.payload.data()), self.payload.size()};
}

void bind_burst_link(py::module_& module)
{
    const link_params usual;
    py::class_<burst_link, burst_link::sptr> type(
        module, "Link",
        "All that transmitter and receiver must agree on. Framing \"packet\" sends one codeword a\n"
        "burst; \"message\" sends 1 to 1,500 bytes with a length and a CRC-32. The receiver\n"
        "searches `max_cfo_hz` either way, by default 1.5 subcarriers.");
    type.def(py::init(&make_link), "code"_a, "samp_rate"_a = usual.samp_rate,
             "framing"_a = usual.framing, "fft_len"_a = usual.fft_len, "cp_len"_a = usual.cp_len,
             "max_cfo_hz"_a = py::none())
        .def_property_readonly("min_payload", &burst_link::min_payload, "In bytes.")
        .def_property_readonly("max_payload", &burst_link::max_payload, "In bytes.")
        .def(
            "burst_len",
            [](const burst_link& self, py::ssize_t size) {
                return self.burst_len(as_length(size));
            },
            "payload_bytes"_a, "Samples in the burst that carries this many bytes.")
        .def(
            "noise_variance",
            [](const burst_link& self, double ebn0_db, py::ssize_t size) {
                return self.noise_variance(ebn0_db, as_length(size));
            },
            "ebn0_db"_a, "payload_bytes"_a,
            "Complex noise variance per sample at a link Eb/N0, which counts all of the burst.")
        .def("modulate", &modulate, "payload"_a,
             "Bytes to one burst: complex64, no sample larger than 1, without padding.")
        .def("__repr__",
             [](const burst_link& self) {
                 return py::str("Link({!r}, samp_rate={!r}, framing={!r}, fft_len={}, cp_len={}, "
                                "max_cfo_hz={!r})")
                     .format(*link_arguments(self));
             })
        .def("__reduce__", [](const burst_link& self) {
            return py::make_tuple(py::type::of<burst_link>(), link_arguments(self));
        });
    compare_by_value(type);
    size_t index = 0;
    for (const char* name : {"code", "samp_rate", "framing", "fft_len", "cp_len", "max_cfo_hz"})
        type.def_property_readonly(name, [at = index++](const burst_link& self) {
            return py::object(link_arguments(self)[at]);
        });
}

void bind_results(py::module_& module)
{
    py::class_<packet>(module, "Packet", "A received payload, and how it arrived.")
        .def_property_readonly("payload", &payload_of)
        .def_readonly("sample_index", &packet::sample_index,
                      "The burst's first sample, counted over all pushes.")
        .def_readonly("snr_db", &packet::snr_db,
                      "Per used subcarrier of a data symbol, summed over the antennas.")
        .def_readonly("level_dbfs", &packet::level_dbfs,
                      "Mean power of the burst at the strongest antenna; 0 is a magnitude of 1.")
        .def_readonly("cfo_hz", &packet::cfo_hz, "How far above the centre the burst arrived.")
        .def_readonly("confidence", &packet::confidence,
                      "Estimated probability that the payload is right.")
        .def_property_readonly("channel", &channel_of,
                               "Estimated gain of each used subcarrier: (m,), or (antennas, m).")
        .def_property_readonly(
            "symbols", [](const packet& self) { return to_array(self.symbols); },
            "The first data symbol (m,), equalised.")
        .def("__repr__", [](const packet& self) {
            return py::str("Packet(payload={!r}, sample_index={}, snr_db={:.1f}, cfo_hz={:.0f}, "
                           "confidence={:.4f})")
                .format(payload_of(self), self.sample_index, self.snr_db, self.cfo_hz,
                        self.confidence);
        });

    py::class_<link_counters>(module, "LinkCounters",
                              "Each detected burst ends as delivered, rejected or a CRC failure.")
        .def_readonly("detected", &link_counters::detected)
        .def_readonly("delivered", &link_counters::delivered)
        .def_readonly("rejected", &link_counters::rejected)
        .def_readonly("crc_failures", &link_counters::crc_failures)
        .def_readonly("gaps", &link_counters::gaps)
        .def("__repr__", [](const link_counters& self) {
            return py::str("LinkCounters(detected={}, delivered={}, rejected={}, crc_failures={}, "
                           "gaps={})")
                .format(self.detected, self.delivered, self.rejected, self.crc_failures, self.gaps);
        });
}

void bind_demodulator(py::module_& module)
{
    py::class_<demodulator>(
        module, "Demodulator",
        "Finds and decodes bursts in a stream that may come in pieces of any size. With `strict`,\n"
        "under 1 burst in 10,000 gives a wrong payload, at any SNR. Up to 4 `antennas` that\n"
        "share a clock and an oscillator are combined. With `cancel`, each decoded burst is\n"
        "subtracted, to hear those that it overlaps.")
        .def(py::init([](burst_link::sptr link, const std::optional<std::string>& decoder,
                         const py::object& effort, bool strict, const py::object& antennas,
                         bool cancel) {
                 return std::make_unique<demodulator>(
                     std::move(link),
                     demodulator_params{decoder.value_or(""), whole<int>("effort", effort), strict,
                                        whole<int>("antennas", antennas), cancel});
             }),
             "link"_a, "decoder"_a = py::none(), "effort"_a = 0, "strict"_a = false,
             "antennas"_a = 1, "cancel"_a = true)
        .def_property_readonly("antennas", &demodulator::antennas)
        .def("push", &push, "samples"_a,
             "Takes samples (count,) or (antennas, count); returns the packets now whole.")
        .def("flush", &demodulator::flush, unlocked(),
             "The stream has ended: returns what is pending. More may be pushed afterwards.")
        .def("gap", &demodulator::gap, unlocked(),
             "Samples were lost here: like flush(), and counted. sample_index does not jump.")
        .def_property_readonly("counters", py::cpp_function(&demodulator::counters, unlocked()),
                               "A snapshot of the running totals.");
}

} // namespace

void bind_link(py::module_& module)
{
    bind_burst_link(module);
    bind_results(module);
    bind_demodulator(module);
}
