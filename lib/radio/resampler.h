// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/filter/fir_filter.h>

namespace gr::dmsvc
{

//! The edges of a low-pass filter, either way from the centre, and its depth.
struct low_pass {
    double pass_hz = 0;
    double stop_hz = 0;
    double attenuation_db = 0;
};

/*!
 * \brief A polyphase resampler for any ratio, without delay: output k lies at input k * d_step.
 *
 * gr-filter designs the filter and runs its arms. The position is kept here, because
 * pfb_arb_resampler keeps its own in a float, and so drifts by samples in a long recording.
 */
class resampler
{
public:
    resampler(double input_rate, double output_rate, const low_pass& filter);

    //! How many input samples an output depends on, either way.
    int reach() const { return d_reach; }

    //! Appends to `out` each output whose inputs have all come. They must be finite.
    void push(const gr_complex* samples, size_t count, std::vector<gr_complex>& out);
    //! Appends the outputs up to the last input, as if zeros followed, and forgets the inputs.
    void flush(std::vector<gr_complex>& out);
    //! Starts again at input 0 and output 0.
    void rewind();

private:
    void produce(int64_t end, std::vector<gr_complex>& out);
    void restart_at(int64_t input);

    double d_step; //!< Input samples for each output sample.
    int d_reach = 0;
    std::vector<filter::kernel::fir_filter_ccf> d_arms; //!< One for each fraction of a sample.
    volk::vector<gr_complex> d_inputs;
    int64_t d_first = 0; //!< The number of the input in d_inputs[0].
    int64_t d_outputs = 0;
};

} // namespace gr::dmsvc
