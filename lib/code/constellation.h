// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::dmsvc
{

/*!
 * Gray BPSK or square QAM with mean power 1. A label's high half picks the real part and its low
 * half the imaginary part. Along an axis, Gray code 0 is the most positive level.
 */
class constellation
{
public:
    //! `order` is 2, 4, 16 or 64.
    explicit constellation(int order)
        : d_bits(int(std::lround(std::log2(order)))), d_levels(1 << ((d_bits + 1) / 2)),
          d_unit(order == 2 ? 1.0F : std::sqrt(1.5F / float(order - 1)))
    {
        for (int i = 0; i < d_levels; ++i)
            for (int q = 0; q < (is_real() ? 1 : d_levels); ++q)
                d_points[label(i, q)] = {level(i), is_real() ? 0.0F : level(q)};
    }

    int bits() const { return d_bits; }
    int size() const { return 1 << d_bits; }
    bool is_real() const { return d_bits == 1; }
    gr_complex point(int label) const { return d_points[label]; }

    //! A value of power 1, in the direction of the outermost points.
    gr_complex typical() const { return is_real() ? 1 : gr_complex(M_SQRT1_2, M_SQRT1_2); }

    //! The label of the nearest point. NaN gives some label.
    int slice(gr_complex z) const
    {
        if (d_bits == 2)
            return (z.real() > 0 ? 0 : 2) | (z.imag() > 0 ? 0 : 1);
        return label(step(z.real()), is_real() ? 0 : step(z.imag()));
    }

    //! Levels along one axis, and the value of each, from the most positive down.
    int levels() const { return d_levels; }
    float level(int step) const { return d_unit * float(d_levels - 1 - 2 * step); }

    //! The step whose level is nearest.
    int step(float value) const
    {
        const float steps = 0.5F * (float(d_levels) - value / d_unit);
        return int(std::min(float(d_levels - 1), std::max(0.0F, steps)));
    }

private:
    int label(int i, int q) const { return ((i ^ (i >> 1)) << (d_bits / 2)) | (q ^ (q >> 1)); }

    int d_bits;
    int d_levels;
    float d_unit;
    std::array<gr_complex, 64> d_points{};
};

} // namespace gr::dmsvc
