// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/symbol_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/symbol_kernels.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include "link/complex_vector-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::burst::HWY_NAMESPACE
{
using namespace simd::HWY_NAMESPACE;
using simd::HWY_NAMESPACE::power;

void fill_phasors(const float* ramp, float step, gr_complex* out, size_t size)
{
    const floats d;
    for (size_t i = 0; i < size; i += hn::Lanes(d)) {
        const auto angle = hn::Mul(hn::LoadU(d, ramp + i), hn::Set(d, step));
        store({hn::Cos(d, angle), hn::Sin(d, angle)}, out + i);
    }
}

void multiply(const gr_complex* a, const gr_complex* b, gr_complex factor, gr_complex* out,
              size_t size)
{
#if HWY_TARGET == HWY_SCALAR
    for (size_t i = 0; i < size; ++i)
        out[i] = times(times(a[i], factor), b[i]);
#else
    const floats d;
    const auto scale = hn::OddEven(hn::Set(d, factor.imag()), hn::Set(d, factor.real()));
    for (size_t i = 0; i < size; i += hn::Lanes(d) / 2)
        hn::StoreU(mul_pairs(mul_pairs(load_pairs(a + i), scale), load_pairs(b + i)), d,
                   reinterpret_cast<float*>(out + i));
#endif
}

float energy(const float* a, size_t size)
{
    const floats d;
    auto even = hn::Zero(d);
    auto odd = hn::Zero(d);
    for (size_t i = 0; i < size; i += 2 * hn::Lanes(d)) {
        const auto first = hn::LoadU(d, a + i);
        const auto second = hn::LoadU(d, a + i + hn::Lanes(d));
        even = hn::MulAdd(first, first, even);
        odd = hn::MulAdd(second, second, odd);
    }
    return total(hn::Add(even, odd));
}

void add_scaled(const float* a, float weight, const float* b, float* out, size_t size)
{
    const floats d;
    for (size_t i = 0; i < size; i += hn::Lanes(d))
        hn::StoreU(hn::MulAdd(hn::Set(d, weight), hn::LoadU(d, b + i), hn::LoadU(d, a + i)), d,
                   out + i);
}

float distance(const float* a, const float* b, size_t size)
{
    const floats d;
    auto sum = hn::Zero(d);
    for (size_t i = 0; i < size; i += hn::Lanes(d)) {
        const auto difference = hn::Sub(hn::LoadU(d, a + i), hn::LoadU(d, b + i));
        sum = hn::MulAdd(difference, difference, sum);
    }
    return total(sum);
}

void matrix_product(const float* matrix, const gr_complex* in, size_t columns, gr_complex* out,
                    size_t rows)
{
    const floats d;
    for (size_t row = 0; row < rows; row += hn::Lanes(d)) {
        const auto add = [&](size_t column, complex_vector& sum) HWY_ATTR {
            const auto entries = hn::LoadU(d, matrix + column * rows + row);
            const complex_vector value = broadcast(in[column]);
            sum = {hn::MulAdd(entries, value.re, sum.re), hn::MulAdd(entries, value.im, sum.im)};
        };
        // Two sums, so that each need not wait for its last addition.
        complex_vector even = broadcast(0);
        complex_vector odd = even;
        for (size_t column = 0; column < columns; column += 2) {
            add(column, even);
            add(column + 1, odd);
        }
        store({hn::Add(even.re, odd.re), hn::Add(even.im, odd.im)}, out + row);
    }
}

whitening whiten(const gr_complex* received, const gr_complex* channel, float signal_power,
                 size_t size)
{
    const floats d;
    auto energy = hn::Zero(d);
    auto logs = hn::Zero(d);
    for (size_t i = 0; i < size; i += hn::Lanes(d)) {
        const auto variance =
            hn::MulAdd(hn::Set(d, signal_power), power(load(channel + i)), hn::Set(d, 1));
        energy = hn::Add(energy, hn::Div(power(load(received + i)), variance));
        logs = hn::Add(logs, hn::Log(d, variance));
    }
    return {total(energy), total(logs)};
}

} // namespace gr::dmsvc::burst::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc::burst
{

HWY_EXPORT(fill_phasors);
HWY_EXPORT(multiply);
HWY_EXPORT(energy);
HWY_EXPORT(add_scaled);
HWY_EXPORT(distance);
HWY_EXPORT(matrix_product);
HWY_EXPORT(whiten);

namespace
{

const float* parts(const cvec& values)
{
    return reinterpret_cast<const float*>(values.data());
}

} // namespace

void fill_phasors(const fvec& ramp, float step, cvec& out)
{
    HWY_DYNAMIC_DISPATCH(fill_phasors)(ramp.data(), step, out.data(), out.size());
}

void multiply(const cvec& a, const cvec& b, gr_complex factor, cvec& out)
{
    HWY_DYNAMIC_DISPATCH(multiply)(a.data(), b.data(), factor, out.data(), out.size());
}

float energy(const gr_complex* a, int count)
{
    const int whole = count / lanes * lanes;
    float sum = HWY_DYNAMIC_DISPATCH(energy)(reinterpret_cast<const float*>(a), size_t{2} * whole);
    for (int i = whole; i < count; ++i)
        sum += burst::power(a[i]);
    return sum;
}

void add_scaled(const cvec& a, float weight, const cvec& b, cvec& out)
{
    auto* to = reinterpret_cast<float*>(out.data());
    HWY_DYNAMIC_DISPATCH(add_scaled)(parts(a), weight, parts(b), to, 2 * out.size());
}

void add_scaled(gr_complex* to, float weight, const cvec& b)
{
    auto* sum = reinterpret_cast<float*>(to);
    HWY_DYNAMIC_DISPATCH(add_scaled)(sum, weight, parts(b), sum, 2 * b.size());
}

float distance(const cvec& a, const cvec& b)
{
    return HWY_DYNAMIC_DISPATCH(distance)(parts(a), parts(b), 2 * a.size());
}

void matrix_product(const fvec& matrix, const cvec& in, cvec& out)
{
    const size_t rows = out.size();
    const size_t columns = matrix.size() / rows;
    HWY_DYNAMIC_DISPATCH(matrix_product)(matrix.data(), in.data(), columns, out.data(), rows);
}

whitening whiten(const cvec& received, const cvec& channel, float signal_power)
{
    return HWY_DYNAMIC_DISPATCH(whiten)(received.data(), channel.data(), signal_power,
                                        channel.size());
}

} // namespace gr::dmsvc::burst
#endif
