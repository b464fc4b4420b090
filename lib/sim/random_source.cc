// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/random_source.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sim/random_source.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::sim::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;

using floats = hn::CappedTag<float, group>;
using words = hn::RebindToUnsigned<floats>;
using word_vector = hn::Vec<words>;

template <int... Rotations>
HWY_INLINE void rounds(word_vector& a, word_vector& b)
{
    ((a = hn::Add(a, b), b = hn::Xor(hn::RotateRight<32 - Rotations>(b), a)), ...);
}

//! Threefry-2x32 with 20 rounds: turns the counter (a, b) into two random words.
HWY_INLINE void threefry(uint64_t key, word_vector& a, word_vector& b)
{
    const auto k0 = uint32_t(key);
    const auto k1 = uint32_t(key >> 32);
    const uint32_t k2 = k0 ^ k1 ^ 0x1BD11BDAU;
    a = hn::Add(a, hn::Set(words(), k0));
    b = hn::Add(b, hn::Set(words(), k1));
    const uint32_t schedule[] = {k1, k2, k0, k1, k2, k0};
    HWY_UNROLL(5)
    for (uint32_t i = 0; i < 5; ++i) {
        if (i % 2 == 0)
            rounds<13, 15, 26, 6>(a, b);
        else
            rounds<17, 29, 16, 24>(a, b);
        a = hn::Add(a, hn::Set(words(), schedule[i]));
        b = hn::Add(b, hn::Set(words(), schedule[i + 1] + i + 1));
    }
}

void fill_gaussians(uint64_t key, uint32_t use, float deviation, gr_complex* out, size_t count)
{
    const floats d;
    const hn::RebindToSigned<floats> di;
    const size_t lanes = hn::Lanes(d);
    auto* const numbers = reinterpret_cast<float*>(out);

    // Two short loops, since the processor overlaps the iterations of those.
    for (size_t i = 0; i < count; i += lanes) {
        auto a = hn::Iota(words(), uint32_t(i));
        auto b = hn::Set(words(), use);
        threefry(key, a, b);
        const auto odd = hn::Or(hn::ShiftRight<1>(a), hn::Set(words(), 1U));
        hn::StoreU(hn::ConvertTo(d, hn::BitCast(di, odd)), d, numbers + 2 * i);
        hn::StoreU(hn::ConvertTo(d, hn::BitCast(di, b)), d, numbers + 2 * i + lanes);
    }
    for (size_t i = 0; i < count; i += lanes) {
        const auto uniform = hn::Mul(hn::LoadU(d, numbers + 2 * i), hn::Set(d, 0x1p-31F));
        const auto angle =
            hn::Mul(hn::LoadU(d, numbers + 2 * i + lanes), hn::Set(d, float(M_PI * 0x1p-31)));
        const auto radius = hn::Mul(hn::Sqrt(hn::Abs(hn::Log(d, uniform))), hn::Set(d, deviation));
        hn::StoreInterleaved2(hn::Mul(radius, hn::Cos(d, angle)),
                              hn::Mul(radius, hn::Sin(d, angle)), d, numbers + 2 * i);
    }
}

} // namespace gr::dmsvc::sim::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc::sim
{

HWY_EXPORT(fill_gaussians);

void random_source::bits(uint8_t* out, size_t count)
{
    for (size_t i = 0; i < count; i += 64) {
        const uint64_t word = d_scalar.next();
        for (size_t j = 0; j < std::min<size_t>(64, count - i); ++j)
            out[i + j] = (word >> j) & 1U;
    }
}

void random_source::gaussians(purpose use, float deviation, gr_complex* out, size_t count,
                              int antenna) const
{
    const uint32_t stream = uint32_t(use) | uint32_t(antenna) << 8;
    HWY_DYNAMIC_DISPATCH(fill_gaussians)(d_key, stream, deviation, out, whole_groups(count));
}

} // namespace gr::dmsvc::sim
#endif
