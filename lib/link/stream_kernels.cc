// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/stream_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/stream_kernels.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include "link/complex_vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::burst::HWY_NAMESPACE
{
using namespace simd::HWY_NAMESPACE;
using simd::HWY_NAMESPACE::power;

block_sums copy_usable(const gr_complex* in, gr_complex* out, int count)
{
    const floats d;
    const auto smallest = hn::Set(d, 1e-15F);
    const auto largest = hn::Set(d, 1e12F);
    const auto* from = reinterpret_cast<const float*>(in);
    auto* to = reinterpret_cast<float*>(out);
    const int step = int(hn::Lanes(d));
    for (int i = 0; i < 2 * count; i += step) {
        const auto part = hn::LoadU(d, from + i);
        const auto size = hn::Abs(part);
        const auto usable = hn::And(hn::Gt(size, smallest), hn::Lt(size, largest));
        hn::StoreU(hn::IfThenElseZero(usable, part), d, to + i);
    }
    complex_vector sum = broadcast(0);
    auto energy = hn::Zero(d);
    for (int n = 0; n < count; n += step) {
        const complex_vector sample = load(out + n);
        sum = {hn::Add(sum.re, sample.re), hn::Add(sum.im, sample.im)};
        energy = hn::Add(energy, power(sample));
    }
    return {{total(sum.re), total(sum.im)}, total(energy)};
}

void apply_response(const gr_complex* in, const gr_complex* response, gr_complex* out, int count)
{
#if HWY_TARGET == HWY_SCALAR
    for (int i = 0; i < count; ++i)
        out[i] = times(in[i], response[i]);
#else
    const floats d;
    for (int i = 0; i < count; i += int(hn::Lanes(d)) / 2)
        hn::StoreU(mul_pairs(load_pairs(in + i), load_pairs(response + i)), d,
                   reinterpret_cast<float*>(out + i));
#endif
}

void filtered_power(const gr_complex* in, const float* taps, int length, float* out, int count)
{
    const floats d;
    const int step = int(hn::Lanes(d));
    for (int n = 0; n < count; n += step) {
        // Real taps treat both parts alike, so these stay interleaved until the end.
        const auto* parts = reinterpret_cast<const float*>(in + n);
        auto low = hn::Zero(d);
        auto high = hn::Zero(d);
        for (int t = 0; t < length; ++t) {
            const auto tap = hn::Set(d, taps[t]);
            low = hn::MulAdd(tap, hn::LoadU(d, parts - 2 * t), low);
            high = hn::MulAdd(tap, hn::LoadU(d, parts - 2 * t + step), high);
        }
#if HWY_TARGET == HWY_SCALAR
        hn::StoreU(power({low, high}), d, out + n);
#else
        hn::StoreU(power({hn::ConcatEven(d, high, low), hn::ConcatOdd(d, high, low)}), d, out + n);
#endif
    }
}

void moving_sum(const float* in, int terms, int stride, float offset, float* out, int count)
{
    const floats d;
    for (int n = 0; n < count; n += int(hn::Lanes(d))) {
        auto sum = hn::Set(d, offset);
        for (int t = 0; t < terms; ++t)
            sum = hn::Add(sum, hn::LoadU(d, in + n - t * stride));
        hn::StoreU(sum, d, out + n);
    }
}

void add_scores(const float* power, const float* energy, score_rule rule, float* scores, int count)
{
    const floats d;
    const auto floor = hn::Set(d, rule.floor / rule.gain);
    for (int n = 0; n < count; n += int(hn::Lanes(d))) {
        const auto band = hn::LoadU(d, energy + n);
        const auto bar = hn::Mul(floor, band);
        auto sum = hn::Mul(bar, hn::Set(d, float(-rule.delays)));
        for (int t = 0; t < rule.delays; t += 2)
            sum = hn::Add(sum, hn::Add(hn::Max(hn::LoadU(d, power + n - t), bar),
                                       hn::Max(hn::LoadU(d, power + n - t - 1), bar)));
        const auto score = hn::Mul(hn::Div(sum, band), hn::Set(d, rule.gain));
        hn::StoreU(hn::Add(hn::LoadU(d, scores + n), hn::Min(score, hn::Set(d, rule.most))), d,
                   scores + n);
    }
}

float pair_scores(const float* first, const float* second, int max_skew, float* out, int count)
{
    const floats d;
    auto largest = hn::Zero(d);
    for (int n = 0; n < count; n += int(hn::Lanes(d))) {
        auto best = hn::LoadU(d, first + n);
        for (int skew = 2; skew <= max_skew; skew += 2)
            best = hn::Max(best,
                           hn::Max(hn::LoadU(d, first + n - skew), hn::LoadU(d, first + n + skew)));
        const auto product = hn::Mul(best, hn::LoadU(d, second + n));
        hn::StoreU(product, d, out + n);
        largest = hn::Max(largest, product);
    }
    return hn::GetLane(hn::MaxOfLanes(d, largest));
}

} // namespace gr::dmsvc::burst::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc::burst
{

HWY_EXPORT(copy_usable);
HWY_EXPORT(apply_response);
HWY_EXPORT(filtered_power);
HWY_EXPORT(moving_sum);
HWY_EXPORT(add_scores);
HWY_EXPORT(pair_scores);

block_sums copy_usable(const gr_complex* in, gr_complex* out, int count)
{
    return HWY_DYNAMIC_DISPATCH(copy_usable)(in, out, in_lanes(count));
}

void apply_response(const gr_complex* in, const cvec& response, gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(apply_response)(in, response.data(), out, int(response.size()));
}

void filtered_power(const gr_complex* in, const fvec& taps, float* out, int count)
{
    HWY_DYNAMIC_DISPATCH(filtered_power)(in, taps.data(), int(taps.size()), out, in_lanes(count));
}

void moving_sum(const float* in, int terms, int stride, float offset, float* out, int count)
{
    HWY_DYNAMIC_DISPATCH(moving_sum)(in, terms, stride, offset, out, in_lanes(count));
}

void add_scores(const float* power, const float* energy, const score_rule& rule, float* scores,
                int count)
{
    HWY_DYNAMIC_DISPATCH(add_scores)(power, energy, rule, scores, in_lanes(count));
}

float pair_scores(const float* first, const float* second, int max_skew, float* out, int count)
{
    return HWY_DYNAMIC_DISPATCH(pair_scores)(first, second, max_skew, out, in_lanes(count));
}

} // namespace gr::dmsvc::burst
#endif
