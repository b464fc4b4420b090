// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <volk/volk.h>
#include <volk/volk_alloc.hh>

#include <algorithm>
#include <cmath>

namespace gr::dmsvc::burst
{

using cvec = volk::vector<gr_complex>;
using fvec = volk::vector<float>;

constexpr double pi = 3.14159265358979323846;

//! The vector kernels read and write whole groups of this many items.
constexpr int lanes = 16;

constexpr int in_lanes(int count)
{
    return (count + lanes - 1) / lanes * lanes;
}

//! a b, without the checks for infinity that keep operator* from being vectorised.
inline gr_complex times(gr_complex a, gr_complex b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline float power(gr_complex a)
{
    return a.real() * a.real() + a.imag() * a.imag();
}

//! The sum of a conj(b).
inline gr_complex inner(const cvec& a, const cvec& b)
{
    gr_complex sum;
    volk_32fc_x2_conjugate_dot_prod_32fc(&sum, a.data(), b.data(), a.size());
    return sum;
}

//! values[i] *= factor
inline void turn(cvec& values, gr_complex factor)
{
    for (gr_complex& value : values)
        value = times(value, factor);
}

//! a[i] += factor b[i]
inline void add_turned(cvec& a, gr_complex factor, const cvec& b)
{
    for (size_t i = 0; i < a.size(); ++i)
        a[i] += times(factor, b[i]);
}

inline float logistic(float log_odds)
{
    return 1 / (1 + std::exp(std::min(-log_odds, 60.0F)));
}

//! The recent part of an endless sequence, in fixed memory. Before index 0 it holds zeros.
template <class T>
class history
{
public:
    //! The last `depth` items can always be read; append() takes at most `depth` at once.
    explicit history(int depth)
        : d_items(size_t(depth) + std::max(2 * depth, least_room) + lanes), d_depth(depth),
          d_first(-depth)
    {
    }

    //! Room for the next `count` items, and for the rest of their last group of lanes.
    T* append(int count)
    {
        if (d_end + count + lanes - d_first > int64_t(d_items.size())) {
            std::copy_n(at(d_end - d_depth), d_depth, d_items.begin());
            d_first = d_end - d_depth;
        }
        d_end += count;
        return &d_items[d_end - count - d_first];
    }

    const T* at(int64_t index) const { return &d_items[index - d_first]; }
    T* at(int64_t index) { return &d_items[index - d_first]; }
    int64_t first() const { return d_end - d_depth; }
    int64_t end() const { return d_end; }

private:
    //! For new items. The more there is, the more seldom the old ones are moved.
    static constexpr int least_room = 1536;

    volk::vector<T> d_items;
    int d_depth;
    int64_t d_first;
    int64_t d_end = 0;
};

} // namespace gr::dmsvc::burst
