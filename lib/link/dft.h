// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <memory>

namespace gr::dmsvc::burst
{

/*!
 * GNU Radio's FFT, taken over from an earlier owner where there is one. A new one reads and writes
 * FFTW's wisdom file, and a receiver has dozens: they would be most of the time that making it
 * takes. The input starts as zeros.
 */
template <bool forward>
class dft
{
public:
    explicit dft(int length);
    dft(const dft&) = delete;
    dft& operator=(const dft&) = delete;
    ~dft();

    gr_complex* get_inbuf() { return d_in; }
    gr_complex* get_outbuf() { return d_out; }
    void execute();

private:
    struct plan;
    struct shelf;

    std::shared_ptr<shelf> d_spares; //!< Shared, since a program's static link may be the last.
    std::unique_ptr<plan> d_plan;
    gr_complex* d_in;
    gr_complex* d_out;
};

using forward_dft = dft<true>;
using inverse_dft = dft<false>;

} // namespace gr::dmsvc::burst
