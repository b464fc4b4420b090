// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "code/require.h"
#include "decode/diversity_decoder.h"

#include <gnuradio/dmsvc/decoder.h>

#include <pybind11/stl.h>

#include <ctime>
#include <mutex>

using namespace gr::dmsvc;
using namespace pybind11::literals;

namespace
{

//! Batches run without the GIL, so threads that share a Decoder must take turns.
struct shared_decoder {
    shared_decoder(const scheme::sptr& code, const std::optional<std::string>& algorithm,
                   const py::object& effort, double false_alarm)
        : kernel(code, {algorithm.value_or(""), whole<int>("effort", effort), false_alarm})
    {
    }
    decoder kernel;
    diversity_decoder diversity{kernel};
    std::mutex turn;
};

struct decoded {
    c_array<uint8_t> bits;
    c_array<bool> valid;
    c_array<float> confidence;
};

using samples = c_array<gr_complex>;

std::string shape_of(const samples& values)
{
    return py::str(values.attr("shape"));
}

//! The packets in y, which may have an axis of antennas between the packets and the subcarriers.
py::ssize_t packets_in(const samples& y, int m)
{
    if (y.ndim() != 3)
        return count_packets("y", y, m);
    if (y.shape(2) != m || y.shape(1) < 1 || y.shape(1) > max_antennas)
        refuse("y must have shape (packets, ", m, "), or (packets, antennas, ", m, ") with 1 to ",
               max_antennas, " antennas, not ", shape_of(y));
    return y.shape(0);
}

int antennas_in(const samples& y)
{
    return y.ndim() == 3 ? int(y.shape(1)) : 1;
}

//! The step from one packet's h to the next. It is 0 if one h serves all packets.
py::ssize_t gain_step(const samples& y, const samples& h, int m)
{
    if (y.ndim() != 3) {
        if (count_packets("h", h, m) != y.size() / m && h.ndim() != 1)
            refuse("h must have shape (", y.size() / m, ", ", m, ") like y, or (", m, ",), not ",
                   shape_of(h));
        return h.ndim() == 2 ? m : 0;
    }
    if (h.ndim() < 2 || h.ndim() > 3 ||
        !std::equal(h.shape(), h.shape() + h.ndim(), y.shape() + 3 - h.ndim()))
        refuse("h must have shape ", shape_of(y), " like y, or (", y.shape(1), ", ", m, "), not ",
               shape_of(h));
    return h.ndim() == 3 ? y.shape(1) * m : 0;
}

//! Calls `each(index, y, h)` for every packet, without the GIL.
template <class Each>
void for_each_packet(shared_decoder& self, const samples& y, const std::optional<samples>& h,
                     Each each)
{
    const int m = self.kernel.code()->m();
    const py::ssize_t packets = packets_in(y, m);
    const gr_complex* received = y.data();
    const gr_complex* gains = h ? h->data() : nullptr;
    const py::ssize_t y_step = antennas_in(y) * m;
    const py::ssize_t h_step = h ? gain_step(y, *h, m) : 0;

    const py::gil_scoped_release unlocked;
    const std::lock_guard<std::mutex> lock(self.turn);
    for (py::ssize_t i = 0; i < packets; ++i)
        each(i, received + i * y_step, gains + i * h_step);
}

decoded decode(shared_decoder& self, const samples& y, const std::optional<samples>& h)
{
    const int m = self.kernel.code()->m();
    const int width = self.kernel.code()->bits();
    const int antennas = antennas_in(y);
    std::vector<py::ssize_t> shape{packets_in(y, m)};
    shape.resize(y.ndim() > 1 ? 1 : 0);
    decoded out{{}, c_array<bool>(shape), c_array<float>(shape)};
    shape.push_back(width);
    out.bits = c_array<uint8_t>(shape);
    uint8_t* bits = out.bits.mutable_data();
    bool* valid = out.valid.mutable_data();
    float* confidence = out.confidence.mutable_data();
    for_each_packet(self, y, h, [&](py::ssize_t i, const gr_complex* yi, const gr_complex* hi) {
        const verdict result = self.diversity.decode(yi, hi, antennas, m, bits + i * width);
        valid[i] = result.valid;
        confidence[i] = result.confidence;
    });
    return out;
}

//! CPU time, since a long packet on a busy machine is often interrupted.
double thread_seconds()
{
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return double(now.tv_sec) + 1e-9 * double(now.tv_nsec);
}

c_array<double> time_packets(shared_decoder& self, const samples& y, const samples& h)
{
    c_array<double> out(count_packets("y", y, self.kernel.code()->m()));
    double* seconds = out.mutable_data();
    std::vector<uint8_t> bits(self.kernel.code()->bits());
    for_each_packet(self, y, h, [&](py::ssize_t i, const gr_complex* yi, const gr_complex* hi) {
        const auto start = thread_seconds();
        self.kernel.decode(yi, hi, bits.data());
        seconds[i] = thread_seconds() - start;
    });
    return out;
}

} // namespace

void bind_decoder(py::module_& module)
{
    py::class_<decoded>(module, "Decoded", "What Decoder.decode found.")
        .def_readonly("bits", &decoded::bits, "uint8 (packets, bits): the best guess, always.")
        .def_readonly("valid", &decoded::valid, "bool (packets): the input was not just noise.")
        .def_readonly("confidence", &decoded::confidence,
                      "float32 (packets): estimated probability that the bits are right.")
        .def("__repr__", [](const decoded& out) {
            return py::str("Decoded(bits={!r}, valid={!r}, confidence={!r})")
                .format(out.bits, out.valid, out.confidence);
        });

    using self = const shared_decoder&;
    py::class_<shared_decoder>(
        module, "Decoder",
        "Decodes with one of `code.decoders`, by default the first. `effort` bounds the work per\n"
        "packet (0: the default). Noise alone is valid with probability `false_alarm` at most.")
        .def(py::init<scheme::sptr, std::optional<std::string>, py::object, double>(), "code"_a,
             "algorithm"_a = py::none(), "effort"_a = 0,
             "false_alarm"_a = decoder_params{}.false_alarm)
        .def_property_readonly("code", [](self d) { return as_python(d.kernel.code()); })
        .def_property_readonly("algorithm", [](self d) { return d.kernel.params().algorithm; })
        .def_property_readonly("effort", [](self d) { return d.kernel.params().effort; })
        .def_property_readonly("false_alarm", [](self d) { return d.kernel.params().false_alarm; })
        .def("decode", &decode, "y"_a, "h"_a = py::none(),
             "Decodes y = h x + noise, both (packets, m). Without h the channel is flat.\n"
             "With (packets, antennas, m), the antennas are combined, each by its own noise.");

    module.def("instruction_set", &instruction_set);
    module.def("time_packets", &time_packets, "The seconds that each packet took to decode.");
}
