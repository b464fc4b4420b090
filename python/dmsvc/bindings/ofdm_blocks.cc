// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/dmsvc/ofdm_decoder.h>
#include <gnuradio/dmsvc/ofdm_encoder.h>

#include <pybind11/complex.h>
#include <pybind11/stl.h>

using namespace gr::dmsvc;
using namespace pybind11::literals;

void bind_ofdm_blocks(py::module_& module)
{
    py::class_<ofdm_encoder, gr::tagged_stream_block, gr::block, gr::basic_block,
               ofdm_encoder::sptr>(
        module, "ofdm_encoder", "Tagged packets of bytes to payload symbols for a stock OFDM link.")
        .def(py::init(&ofdm_encoder::make), "code"_a, "len_tag_key"_a = "packet_len");

    using carrier_sets = std::vector<std::vector<int>>;
    const ofdm_frame usual;
    py::class_<ofdm_decoder, gr::block, gr::basic_block, ofdm_decoder::sptr>(
        module, "ofdm_decoder",
        "The payload's FFT vectors in a stock OFDM link to tagged packets of bytes.\n"
        "The header parser needs the formatter that ofdm_header() makes.")
        .def(py::init([](const scheme::sptr& code, const py::object& fft_len,
                         const py::object& cp_len, const carrier_sets& occupied_carriers,
                         const carrier_sets& pilot_carriers,
                         const std::vector<std::vector<gr_complex>>& pilot_symbols,
                         const py::object& header_symbols, const std::string& len_tag_key,
                         const std::string& frame_len_tag_key) {
                 return ofdm_decoder::make(code,
                                           {whole<int>("fft_len", fft_len),
                                            whole<int>("cp_len", cp_len), occupied_carriers,
                                            pilot_carriers, pilot_symbols,
                                            whole<int>("header_symbols", header_symbols)},
                                           len_tag_key, frame_len_tag_key);
             }),
             "code"_a, "fft_len"_a = usual.fft_len, "cp_len"_a = usual.cp_len,
             "occupied_carriers"_a = usual.occupied_carriers,
             "pilot_carriers"_a = usual.pilot_carriers, "pilot_symbols"_a = usual.pilot_symbols,
             "header_symbols"_a = usual.header_symbols, "len_tag_key"_a = "packet_len",
             "frame_len_tag_key"_a = "frame_len");
}
