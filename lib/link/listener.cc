// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/listener.h"

#include "link/tuning.h"

namespace gr::dmsvc::burst
{
namespace
{

front_ends make_front_ends(const waveform& shape, int antennas, int depth)
{
    front_ends made;
    for (int a = 0; a < antennas; ++a)
        made.emplace_back(shape, depth);
    return made;
}

} // namespace

stages::stages(const burst_link& link, const demodulator_params& params, const waveform& used,
               int look_back)
    : shape(used), decoder(link.code(), params.decoder, params.effort),
      detect(shape, checked_antennas(params.antennas), look_back),
      antennas(make_front_ends(shape, params.antennas, detect.reach() + look_back)),
      estimator(shape), acquire(shape, detect.spread(), antennas, estimator, decoder),
      tracker(shape, antennas, estimator, decoder),
      out(shape, link.params().samp_rate, antennas, params.strict)
{
}

// What may be no burst at all must not hide one.
int64_t busy_until(const waveform& shape, const preamble& read)
{
    const bool is_clear =
        shape.is_message || read.codeword_evidence > tuning::strict_codeword_evidence;
    return read.start + (is_clear ? shape.clear_distance() : shape.fft_len / 2);
}

} // namespace gr::dmsvc::burst
