// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "code/require.h"

#include <gnuradio/dmsvc/decoder.h>

#include <pybind11/stl.h>

#include <chrono>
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
    std::mutex turn;
};

struct decoded {
    c_array<uint8_t> bits;
    c_array<bool> valid;
    c_array<float> confidence;
};

using samples = c_array<gr_complex>;

//! Calls `each(index, y, h)` for every packet, without the GIL. One h may serve all packets.
template <class Each>
void for_each_packet(shared_decoder& self, const samples& y, const std::optional<samples>& h,
                     Each each)
{
    const int m = self.kernel.code()->m();
    const py::ssize_t packets = count_packets("y", y, m);
    if (h && count_packets("h", *h, m) != packets && h->ndim() != 1)
        refuse("h must have shape (", packets, ", ", m, ") like y, or (", m, ",), not (",
               h->shape(0), ", ", m, ")");
    const gr_complex* received = y.data();
    const gr_complex* gains = h ? h->data() : nullptr;
    const int gain_step = h && h->ndim() == 2 ? m : 0;

    const py::gil_scoped_release unlocked;
    const std::lock_guard<std::mutex> lock(self.turn);
    for (py::ssize_t i = 0; i < packets; ++i)
        each(i, received + i * m, gains + i * gain_step);
}

decoded decode(shared_decoder& self, const samples& y, const std::optional<samples>& h)
{
    count_packets("y", y, self.kernel.code()->m());
    const int width = self.kernel.code()->bits();
    decoded out{c_array<uint8_t>(batch_shape(y, {width})), c_array<bool>(batch_shape(y, {})),
                c_array<float>(batch_shape(y, {}))};
    uint8_t* bits = out.bits.mutable_data();
    bool* valid = out.valid.mutable_data();
    float* confidence = out.confidence.mutable_data();
    for_each_packet(self, y, h, [&](py::ssize_t i, const gr_complex* yi, const gr_complex* hi) {
        const verdict result = self.kernel.decode(yi, hi, bits + i * width);
        valid[i] = result.valid;
        confidence[i] = result.confidence;
    });
    return out;
}

c_array<double> time_packets(shared_decoder& self, const samples& y, const samples& h)
{
    using clock = std::chrono::steady_clock;
    c_array<double> out(count_packets("y", y, self.kernel.code()->m()));
    double* seconds = out.mutable_data();
    std::vector<uint8_t> bits(self.kernel.code()->bits());
    for_each_packet(self, y, h, [&](py::ssize_t i, const gr_complex* yi, const gr_complex* hi) {
        const auto start = clock::now();
        self.kernel.decode(yi, hi, bits.data());
        seconds[i] = std::chrono::duration<double>(clock::now() - start).count();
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
             "Decodes y = h x + noise, both (packets, m). Without h the channel is flat.");

    module.def("instruction_set", &instruction_set);
    module.def("time_packets", &time_packets, "The seconds that each packet took to decode.");
}
