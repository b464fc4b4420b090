// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/checked/codeword_parts.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/checked/codeword_parts.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "code/spread-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

using three_parts = std::array<split_vector, part_kinds>;

//! One vector of the sum of the parts that `mask` has a bit for.
HWY_INLINE void add_parts(const three_parts& parts, unsigned mask, int k, hn::Vec<floats>& re,
                          hn::Vec<floats>& im)
{
    re = im = hn::Zero(d);
    for (const part_kind kind : all_parts) {
        if ((mask >> kind & 1U) != 0) {
            re += hn::Load(d, &parts[kind].re[k]);
            im += hn::Load(d, &parts[kind].im[k]);
        }
    }
}

//! Returns the scale that gives their sum a power of 1.
float spread_parts(const checked_mapping& map, const codebook& book, const int* columns,
                   const gr_complex* values, three_parts& out)
{
    auto energy = hn::Zero(d);
    for (int k = 0; k < book.m(); k += lanes) {
        auto all_re = hn::Zero(d), all_im = all_re, re = all_re, im = all_re;
        for (const part_kind kind : all_parts) {
            const int first = map.first_element(kind);
            sum_complex_columns(book, columns + first, values + first, map.length(kind), k, re, im);
            hn::Store(re, d, &out[kind].re[k]);
            hn::Store(im, d, &out[kind].im[k]);
            all_re += re;
            all_im += im;
        }
        energy += hn::MulAdd(all_re, all_re, all_im * all_im);
    }
    return unit_power_scale(sum(energy), book.m());
}

//! One vector of conj(h) (y - h x), where x is `scale` times the parts in `mask`.
HWY_INLINE void cancel_parts(const three_parts& parts, unsigned mask, float scale,
                             const observation& rx, int k, hn::Vec<floats>& re, hn::Vec<floats>& im)
{
    add_parts(parts, mask, k, re, im);
    const auto gain = hn::Load(d, &rx.channel_power[k]) * hn::Set(d, scale);
    re = hn::NegMulAdd(gain, re, hn::Load(d, &rx.matched.re[k]));
    im = hn::NegMulAdd(gain, im, hn::Load(d, &rx.matched.im[k]));
}

float residual_energy(const three_parts& parts, float scale, const observation& rx)
{
    auto energy = hn::Zero(d);
    for (int k = 0; k < rx.m; k += lanes) {
        auto re = hn::Zero(d), im = re;
        cancel_parts(parts, ~0U, scale, rx, k, re, im);
        energy +=
            hn::MulAdd(re, re, im * im) / (hn::Load(d, &rx.channel_power[k]) + hn::Set(d, 1e-20F));
    }
    return sum(energy);
}

//! Of the angle between the parts that are not `shared` and y, equalised, without those that are.
float cosine_of_rest(const three_parts& parts, unsigned shared, float scale, const observation& rx,
                     float noise)
{
    auto correlation = hn::Zero(d), left = correlation, rest = correlation;
    for (int k = 0; k < rx.m; k += lanes) {
        auto re = hn::Zero(d), im = re, rest_re = re, rest_im = re;
        cancel_parts(parts, shared, scale, rx, k, re, im);
        add_parts(parts, ~shared, k, rest_re, rest_im);
        const auto weight = hn::Set(d, 1) / (hn::Load(d, &rx.channel_power[k]) + hn::Set(d, noise));
        re *= weight;
        im *= weight;
        correlation += hn::MulAdd(re, rest_re, im * rest_im);
        left += hn::MulAdd(re, re, im * im);
        rest += hn::MulAdd(rest_re, rest_re, rest_im * rest_im);
    }
    return sum(correlation) / (std::sqrt(sum(left)) * std::sqrt(sum(rest)) + 1e-30F);
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(spread_parts);
HWY_EXPORT(residual_energy);
HWY_EXPORT(cosine_of_rest);

codeword_parts::codeword_parts(const code& shape)
    : d_map(shape.checked_map()),
      d_book(shape.columns()), d_parts{split_vector(shape.m()), split_vector(shape.m()),
                                       split_vector(shape.m())}
{
}

void codeword_parts::spread(const checked_word& word)
{
    std::array<int, max_checked_nonzeros> columns;
    std::array<gr_complex, max_checked_nonzeros> values;
    d_map.columns(word, columns.data());
    d_map.values(word, values.data());
    d_scale =
        HWY_DYNAMIC_DISPATCH(spread_parts)(d_map, d_book, columns.data(), values.data(), d_parts);
}

float codeword_parts::distance(const observation& rx) const
{
    return HWY_DYNAMIC_DISPATCH(residual_energy)(d_parts, d_scale, rx);
}

float codeword_parts::chance_matches(const observation& rx, float noise) const
{
    constexpr float log_tail =
        -2.5F; // the factor 1 / (z sqrt(2 pi)) of a Gaussian tail, near z = 5
    const auto matches = [&](unsigned shared, int free_bits) {
        const float cosine = std::max(
            0.0F, HWY_DYNAMIC_DISPATCH(cosine_of_rest)(d_parts, shared, d_scale, rx, noise));
        const float log_count = float(M_LN2) * float(free_bits) + log_tail +
                                float(rx.m) * std::log(std::max(1 - cosine * cosine, 1e-7F));
        return log_count < -30 ? 0 : std::exp(std::min(log_count, 30.0F));
    };
    const int position_bits = std::ilogb(d_map.positions());
    float count = matches(0, d_map.bits());
    for (const part_kind kind : all_parts) {
        const int label_bits = 2 * d_map.length(kind);
        count += matches(1U << kind, d_map.bits() - position_bits - label_bits);
    }
    return count;
}

} // namespace gr::dmsvc
#endif
