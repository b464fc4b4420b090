// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/scheduler.h"
#include "code/require.h"

#include <gnuradio/dmsvc/burst_rx.h>
#include <gnuradio/dmsvc/burst_tx.h>
#include <gnuradio/dmsvc/svc_decoder.h>
#include <gnuradio/dmsvc/svc_encoder.h>

#include <pybind11/stl.h>

#include <variant>

using namespace gr::dmsvc;
using namespace pybind11::literals;

namespace
{

using any_name = std::optional<std::string>; //!< None, like "", picks the default.
using any_time = std::variant<std::pair<uint64_t, double>, double>;

device_time to_device_time(const any_time& time)
{
    if (const auto* parts = std::get_if<0>(&time))
        return {parts->first, parts->second};
    return {0, std::get<double>(time)};
}

//! Waits in slices, between which Ctrl-C can raise KeyboardInterrupt.
bool send_payload(burst_tx& self, const py::object& payload, const std::optional<any_time>& tx_time,
                  std::optional<double> timeout)
{
    constexpr double slice_s = 0.05;
    constexpr double forever = std::numeric_limits<double>::infinity();
    const std::vector<uint8_t> bytes = as_payload(payload);
    const auto time = tx_time ? std::optional(to_device_time(*tx_time)) : std::nullopt;
    double left = timeout.value_or(forever);
    require_range("timeout", left, 0.0, forever);
    while (true) {
        {
            const py::gil_scoped_release unlocked;
            const burst_tx::outcome result = self.send(bytes, time, std::min(left, slice_s));
            left -= slice_s;
            if (result != burst_tx::outcome::timed_out || left <= 0)
                return result == burst_tx::outcome::queued;
        }
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
    }
}

void bind_codeword_blocks(py::module_& module)
{
    py::class_<svc_encoder, gr::block, gr::basic_block, svc_encoder::sptr>(
        module, "svc_encoder", "Bytes of one bit each to vectors of `code.m` subcarriers.")
        .def(py::init(&svc_encoder::make), "code"_a, "len_tag_key"_a = "packet_len");

    const decoder_params usual;
    py::class_<svc_decoder, gr::block, gr::basic_block, svc_decoder::sptr>(
        module, "svc_decoder",
        "Vectors of `code.m` subcarriers to bits, validity (optional) and confidence (optional).\n"
        "The channel comes from a second input, or from ofdm_sync_chan_taps tags, or is flat.\n"
        "With several `antennas`, the vectors of both inputs hold `code.m` values for each.")
        .def(py::init([](scheme::sptr code, const any_name& decoder, const py::object& effort,
                         double false_alarm, const std::string& len_tag_key,
                         const std::vector<int>& carriers, const py::object& cp_len,
                         const py::object& antennas) {
                 return svc_decoder::make(
                     std::move(code),
                     {decoder.value_or(""), whole<int>("effort", effort), false_alarm}, len_tag_key,
                     {carriers, whole<int>("cp_len", cp_len)}, whole<int>("antennas", antennas));
             }),
             "code"_a, "decoder"_a = usual.algorithm, "effort"_a = usual.effort,
             "false_alarm"_a = usual.false_alarm, "len_tag_key"_a = "packet_len",
             "carriers"_a = py::tuple(), "cp_len"_a = 0, "antennas"_a = 1);
}

void bind_burst_tx(py::module_& module)
{
    py::class_<tx_counters>(module, "TxCounters", "offered = sent + queued + dropped + malformed")
        .def_readonly("offered", &tx_counters::offered)
        .def_readonly("sent", &tx_counters::sent)
        .def_readonly("queued", &tx_counters::queued)
        .def_readonly("dropped", &tx_counters::dropped)
        .def_readonly("malformed", &tx_counters::malformed)
        .def("__repr__", [](const tx_counters& now) {
            return py::str("TxCounters(offered={}, sent={}, queued={}, dropped={}, malformed={})")
                .format(now.offered, now.sent, now.queued, now.dropped, now.malformed);
        });

    const burst_tx_params usual;
    py::class_<burst_tx, gr::sync_block, gr::block, gr::basic_block, burst_tx::sptr>(
        module, "burst_tx",
        "PDUs or strings on port 'pdus', a stream of bytes, or payloads given to send(), to "
        "bursts.")
        .def(py::init([](burst_link::sptr link, const std::string& len_tag_key,
                         const py::object& pad_before, const py::object& pad_after,
                         const py::object& pad_multiple, bool continuous,
                         const py::object& queue_len, const py::object& payload_len, bool filter,
                         double radio_rate, double offset_hz, const py::object& antennas) {
                 return burst_tx::make(std::move(link), {len_tag_key,
                                                         whole<int>("pad_before", pad_before),
                                                         whole<int>("pad_after", pad_after),
                                                         whole<int>("pad_multiple", pad_multiple),
                                                         continuous,
                                                         whole<int>("queue_len", queue_len),
                                                         whole<int>("payload_len", payload_len),
                                                         filter,
                                                         {radio_rate, offset_hz},
                                                         whole<int>("antennas", antennas)});
             }),
             "link"_a, "len_tag_key"_a = usual.len_tag_key, "pad_before"_a = usual.pad_before,
             "pad_after"_a = usual.pad_after, "pad_multiple"_a = usual.pad_multiple,
             "continuous"_a = usual.continuous, "queue_len"_a = usual.queue_len,
             "payload_len"_a = usual.payload_len, "filter"_a = usual.filter, "radio_rate"_a = 0,
             "offset_hz"_a = 0, "antennas"_a = usual.antennas)
        .def("set_offset_hz", &burst_tx::set_offset_hz, "offset_hz"_a,
             "Acts from the next burst on.")
        .def("send", &send_payload, "payload"_a, "tx_time"_a = py::none(), "timeout"_a = py::none(),
             "Queues a payload, waiting up to `timeout` seconds for room. `tx_time` is seconds or\n"
             "(whole seconds, fraction). False means that it was not queued: the time ran out,\n"
             "finish() was called, or the queue is full and the flowgraph has stopped.")
        .def("finish", &burst_tx::finish, py::call_guard<py::gil_scoped_release>(),
             "Ends the stream, for good, after all that was offered so far.")
        .def("counters", &burst_tx::counters, "What has become of the payloads so far.");
}

void bind_burst_rx(py::module_& module)
{
    const demodulator_params usual;
    py::class_<burst_rx, gr::block, gr::basic_block, burst_rx::sptr>(
        module, "burst_rx",
        "Samples to PDUs on port 'pdus'. Ports 'symbols' and 'channel' are for plots.\n"
        "There is an input for each of 1 to 4 `antennas`, which must share a clock.")
        .def(py::init([](burst_link::sptr link, const any_name& decoder, const py::object& effort,
                         bool strict, const py::object& antennas, double radio_rate,
                         double offset_hz, bool cancel) {
                 return burst_rx::make(std::move(link),
                                       {decoder.value_or(""), whole<int>("effort", effort), strict,
                                        whole<int>("antennas", antennas), cancel},
                                       {radio_rate, offset_hz});
             }),
             "link"_a, "decoder"_a = usual.decoder, "effort"_a = usual.effort,
             "strict"_a = usual.strict, "antennas"_a = usual.antennas, "radio_rate"_a = 0,
             "offset_hz"_a = 0, "cancel"_a = usual.cancel)
        .def("set_offset_hz", &burst_rx::set_offset_hz, "offset_hz"_a,
             "Acts while the flowgraph runs.")
        .def("set_strict", &burst_rx::set_strict, "strict"_a, "Acts while the flowgraph runs.")
        .def("counters", &burst_rx::counters, "What has become of the bursts so far.");
}

} // namespace

void bind_blocks(py::module_& module)
{
    bind_codeword_blocks(module);
    bind_ofdm_blocks(module);
    bind_burst_tx(module);
    bind_burst_rx(module);
    module.def(
        "items_received",
        [](const gr::basic_block& block, int offered) {
            return scheduler::items_received(dynamic_cast<const gr::block&>(block), offered);
        },
        "block"_a, "offered"_a, py::call_guard<py::gil_scoped_release>());
}
