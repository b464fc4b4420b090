// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/complex_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sim/complex_kernels.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include "link/complex_vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::sim::HWY_NAMESPACE
{
using namespace simd::HWY_NAMESPACE;

void sum_rows(const gr_complex* weights, size_t count, const gr_complex* rows, ptrdiff_t stride,
              gr_complex* out, size_t size)
{
    const floats d;
    for (size_t k = 0; k < size; k += hn::Lanes(d)) {
        complex_vector sum{hn::Zero(d), hn::Zero(d)};
        for (size_t t = 0; t < count; ++t)
            sum = mul_add(broadcast(weights[t]), load(rows + ptrdiff_t(t) * stride + k), sum);
        store(sum, out + k);
    }
}

void accumulate(const gr_complex* a, const gr_complex* b, gr_complex* sum, size_t size)
{
    for (size_t k = 0; k < size; k += hn::Lanes(floats()))
        store(mul_add(load(a + k), load(b + k), load(sum + k)), sum + k);
}

} // namespace gr::dmsvc::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc::sim
{

HWY_EXPORT(sum_rows);
HWY_EXPORT(accumulate);

void weighted_sum(const gr_complex* weights, size_t count, const gr_complex* rows, ptrdiff_t stride,
                  gr_complex* out, size_t size)
{
    HWY_DYNAMIC_DISPATCH(sum_rows)(weights, count, rows, stride, out, whole_groups(size));
}

void add_product(const gr_complex* a, const gr_complex* b, gr_complex* sum, size_t size)
{
    HWY_DYNAMIC_DISPATCH(accumulate)(a, b, sum, whole_groups(size));
}

} // namespace gr::dmsvc::sim
#endif
