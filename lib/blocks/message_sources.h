// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

namespace gr::dmsvc
{

//! The message connections into a block that has been started. Each reports "done" once.
int count_message_sources(const gr::block& receiver);

} // namespace gr::dmsvc
