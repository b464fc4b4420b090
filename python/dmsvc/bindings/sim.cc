// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "link/transmit_diversity.h"
#include "sim/code_trial.h"
#include "sim/link_trial.h"
#include "sim/load_trial.h"

#include <pybind11/complex.h>
#include <pybind11/stl.h>

using namespace gr::dmsvc;
using namespace pybind11::literals;

namespace
{

c_array<uint32_t> run(sim::trial& self, uint64_t first, size_t count)
{
    c_array<uint32_t> outcomes{py::ssize_t(count)};
    uint32_t* to = outcomes.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        self.run(first, count, to);
    }
    return outcomes;
}

std::unique_ptr<sim::trial> code_trial(const scheme::sptr& code, const sim::multipath& paths,
                                       double noise_variance, uint64_t seed,
                                       const std::string& algorithm, int effort, double false_alarm)
{
    return std::make_unique<sim::code_trial>(code, decoder_params{algorithm, effort, false_alarm},
                                             paths, noise_variance, seed);
}

std::unique_ptr<sim::trial> link_trial(const burst_link::sptr& link, const sim::multipath& paths,
                                       double ebn0_db, uint64_t seed, size_t payload_bytes,
                                       double cfo_hz, uint64_t stride, bool strict,
                                       const std::string& algorithm, int effort, bool cancel,
                                       std::optional<double> load)
{
    demodulator_params params{algorithm, effort, strict};
    params.cancel = cancel;
    const sim::link_conditions conditions{ebn0_db, payload_bytes, cfo_hz, paths, stride};
    if (load)
        return std::make_unique<sim::load_trial>(link, params, conditions, *load, seed);
    return std::make_unique<sim::link_trial>(link, params, conditions, seed);
}

c_array<gr_complex> pass_air(const std::vector<gr_complex>& burst, int fft_len,
                             const sim::multipath& paths, double max_cfo, double noise_variance,
                             uint64_t number)
{
    sim::time_domain_channel channel(fft_len, 1, paths, max_cfo, noise_variance);
    sim::random_source packet(1, number);
    const auto& antennas = channel.pass(packet, burst);
    const size_t count = antennas.front().size();
    c_array<gr_complex> out({antennas.size(), count});
    for (size_t a = 0; a < antennas.size(); ++a)
        std::copy_n(antennas[a].data(), count, out.mutable_data(a));
    return out.squeeze();
}

c_array<uint8_t> source(uint64_t seed, uint64_t first, size_t count, size_t bits)
{
    c_array<uint8_t> out({count, bits});
    for (size_t i = 0; i < count; ++i)
        sim::random_source(seed, first + i).bits(out.mutable_data(i), bits);
    return out;
}

py::tuple pass_channel(const c_array<gr_complex>& x, const sim::multipath& paths,
                       double noise_variance, uint64_t seed, uint64_t first)
{
    const int m = int(x.shape(1));
    const py::ssize_t packets = count_packets("x", x, m);
    sim::subcarrier_channel channel(m, paths, noise_variance);
    c_array<gr_complex> y(batch_shape(x, {m}));
    c_array<gr_complex> h(batch_shape(x, {m}));
    std::vector<gr_complex> codeword(sim::whole_groups(m));
    maximal_ratio_combiner combiner(m);
    for (py::ssize_t i = 0; i < packets; ++i) {
        std::copy_n(x.data(i), m, codeword.data());
        channel.pass(sim::random_source(seed, first + i), codeword.data());
        if (paths.antennas == 1) {
            std::copy_n(channel.y(), m, y.mutable_data(i));
            std::copy_n(channel.h(), m, h.mutable_data(i));
            continue;
        }
        for (int a = 0; a < paths.antennas; ++a)
            combiner.add(channel.y() + a * channel.stride(), channel.h() + a * channel.stride(), 1);
        combiner.combine(y.mutable_data(i), h.mutable_data(i));
    }
    return py::make_tuple(y, h);
}

} // namespace

void bind_sim(py::module_& module)
{
    py::class_<sim::multipath>(module, "Multipath")
        .def(py::init<std::vector<double>, std::vector<double>, bool, int, double, int>(),
             "delays"_a, "powers"_a, "independent"_a = false, "antennas"_a = 1, "doppler_hz"_a = 0,
             "tx_delay"_a = 0);

    py::class_<sim::trial>(module, "Trial", "Simulates packets. Give each thread its own.")
        .def("run", &run, "first"_a, "count"_a, "The outcome bits of each packet.");

    module.def("code_trial", &code_trial, "code"_a, "paths"_a, "noise_variance"_a, "seed"_a,
               "algorithm"_a = "", "effort"_a = 0, "false_alarm"_a = decoder_params{}.false_alarm);
    module.def("link_trial", &link_trial, "link"_a, "paths"_a, "ebn0_db"_a, "seed"_a,
               "payload_bytes"_a, "cfo_hz"_a, "stride"_a, "strict"_a, "algorithm"_a, "effort"_a,
               "cancel"_a = true, "load"_a = py::none());
    module.def("diversity_delay", &burst::diversity_delay, "link"_a,
               "Samples by which a second transmit antenna follows the first.");
    module.def("pass_air", &pass_air, "What a link trial makes of a burst, at a sample rate of 1.");
    module.def("source", &source, "seed"_a, "first"_a, "count"_a, "bits"_a,
               "The bits that a trial sends.");
    module.def("pass_channel", &pass_channel, "x"_a, "paths"_a, "noise_variance"_a, "seed"_a,
               "first"_a, "The y and h that a trial makes of the codewords x, antennas combined.");
}
