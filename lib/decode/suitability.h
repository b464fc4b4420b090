// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/decoder.h>

namespace gr::dmsvc
{

/*!
 * Tries a new decoder on some packets at an SNR of 10 dB, and warns if it loses a good share of
 * those that its scheme's default decoder gets right. Only the decoders that never go back on a
 * choice are tried, since the others have no such error floor. It also warns of a checked code that
 * no decoder here is safe on.
 */
void warn_if_unsuitable(decoder& chosen);

//! Warnings go to GNU Radio's log, unless a handler is set. It may be called from any thread.
DMSVC_API void set_warning_handler(void (*handler)(const std::string& text));

} // namespace gr::dmsvc
