// SPDX-License-Identifier: GPL-3.0-or-later
// Complex arithmetic on vectors. Highway includes this once for each instruction set.
#if defined(DMSVC_COMPLEX_VECTOR_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DMSVC_COMPLEX_VECTOR_INL_H
#undef DMSVC_COMPLEX_VECTOR_INL_H
#else
#define DMSVC_COMPLEX_VECTOR_INL_H
#endif

#include <gnuradio/gr_complex.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::simd::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using floats = hn::CappedTag<float, 16>;

struct complex_vector {
    hn::Vec<floats> re;
    hn::Vec<floats> im;
};

HWY_INLINE complex_vector load(const gr_complex* from)
{
    complex_vector v;
    hn::LoadInterleaved2(floats(), reinterpret_cast<const float*>(from), v.re, v.im);
    return v;
}

HWY_INLINE void store(const complex_vector& v, gr_complex* to)
{
    hn::StoreInterleaved2(v.re, v.im, floats(), reinterpret_cast<float*>(to));
}

HWY_INLINE complex_vector broadcast(gr_complex value)
{
    return {hn::Set(floats(), value.real()), hn::Set(floats(), value.imag())};
}

HWY_INLINE complex_vector mul_add(const complex_vector& a, const complex_vector& b,
                                  const complex_vector& sum)
{
    return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
            hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im))};
}

HWY_INLINE hn::Vec<floats> power(const complex_vector& a)
{
    return hn::MulAdd(a.re, a.re, hn::Mul(a.im, a.im));
}

#if HWY_TARGET != HWY_SCALAR
//! Half as many values as a complex_vector, with their parts left interleaved.
HWY_INLINE hn::Vec<floats> load_pairs(const gr_complex* from)
{
    return hn::LoadU(floats(), reinterpret_cast<const float*>(from));
}

HWY_INLINE hn::Vec<floats> mul_pairs(hn::Vec<floats> a, hn::Vec<floats> b)
{
    const floats d;
    const auto signs = hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
    return hn::MulAdd(hn::Mul(hn::Reverse2(d, a), hn::DupOdd(b)), signs,
                      hn::Mul(a, hn::DupEven(b)));
}
#endif

HWY_INLINE float total(hn::Vec<floats> v)
{
    return hn::GetLane(hn::SumOfLanes(floats(), v));
}

} // namespace gr::dmsvc::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
