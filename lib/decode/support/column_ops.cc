// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/support/column_ops.h"

#include "code/mapping.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/support/column_ops.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "code/spread-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

//! Two sums for the price of one: `pairs` holds the terms of each in alternate lanes.
template <class Tag>
HWY_INLINE gr_complex sum_pairs(Tag tag, hn::Vec<Tag> pairs)
{
    if constexpr (hn::MaxLanes(Tag()) > 2) {
        const hn::Half<Tag> half;
        return sum_pairs(half, LowerHalf(half, pairs) + UpperHalf(half, pairs));
    } else {
        gr_complex total;
        hn::StoreU(pairs, tag, reinterpret_cast<float*>(&total));
        return total;
    }
}

HWY_INLINE gr_complex sum(hn::Vec<floats> re, hn::Vec<floats> im)
{
#if HWY_TARGET == HWY_SCALAR
    return {sum(re), sum(im)};
#else
    return sum_pairs(d, hn::InterleaveLower(d, re, im) + hn::InterleaveUpper(d, re, im));
#endif
}

//! Several columns in one loop, so that their cache misses and their sums overlap.
template <int Count>
HWY_INLINE void project_together(const codebook& book, const int* columns,
                                 const split_vector& input, gr_complex* out)
{
    const int8_t* column[Count];
    hn::Vec<floats> re[Count], im[Count];
    for (int i = 0; i < Count; ++i) {
        column[i] = book.column(columns[i]);
        re[i] = im[i] = hn::Zero(d);
    }
    for (int k = 0; k < book.m(); k += lanes) {
        for (int i = 0; i < Count; ++i) {
            const auto chips = load_chips(column[i] + k);
            re[i] = hn::MulAdd(chips, hn::Load(d, &input.re[k]), re[i]);
            im[i] = hn::MulAdd(chips, hn::Load(d, &input.im[k]), im[i]);
        }
    }
    for (int i = 0; i < Count; ++i)
        out[i] = sum(re[i], im[i]);
}

void project_columns(const codebook& book, const int* columns, int count, const split_vector& input,
                     gr_complex* out)
{
    int i = 0;
    for (; i + 4 <= count; i += 4)
        project_together<4>(book, columns + i, input, out + i);
    if (count - i == 3)
        project_together<3>(book, columns + i, input, out + i);
    else if (count - i == 2)
        project_together<2>(book, columns + i, input, out + i);
    else if (count - i == 1)
        project_together<1>(book, columns + i, input, out + i);
}

void gram_matrix(const codebook& book, const int* columns, int count, const observation& rx,
                 float* out)
{
    for (int i = 0; i < count; ++i) {
        out[i * count + i] = float(book.m()); // the channel powers have mean 1
        const int8_t* first = book.column(columns[i]);
        for (int j = 0; j < i; ++j) {
            const int8_t* second = book.column(columns[j]);
            auto total = hn::Zero(d);
            for (int k = 0; k < book.m(); k += lanes)
                total = hn::MulAdd(load_chips(first + k) * load_chips(second + k),
                                   hn::Load(d, &rx.channel_power[k]), total);
            out[i * count + j] = out[j * count + i] = sum(total);
        }
    }
}

//! `Count` is the number of columns, or 0 to take it from `count`.
template <int Count>
HWY_INLINE moments cancel_some(const codebook& book, const int* columns, const gr_complex* values,
                               int count, const observation& rx, split_vector& out)
{
    count = Count > 0 ? Count : count;
    // Copies, since the stores below could change the originals for all that the compiler knows.
    const int m = book.m();
    const float* channel_power = rx.channel_power.data();
    const float* matched_re = rx.matched.re.data();
    const float* matched_im = rx.matched.im.data();
    float* out_re = out.re.data();
    float* out_im = out.im.data();
    const int8_t* column[Count > 0 ? Count : max_nonzeros];
    for (int i = 0; i < count; ++i)
        column[i] = book.column(columns[i]);

    auto re_re = hn::Zero(d);
    auto im_im = hn::Zero(d);
    auto re_im = hn::Zero(d);
    for (int k = 0; k < m; k += lanes) {
        auto re = hn::Zero(d);
        auto im = hn::Zero(d);
        for (int i = 0; i < count; ++i) {
            const auto chips = load_chips(column[i] + k);
            re = hn::MulAdd(chips, hn::Set(d, values[i].real()), re);
            im = hn::MulAdd(chips, hn::Set(d, values[i].imag()), im);
        }
        const auto power = hn::Load(d, channel_power + k);
        re = hn::NegMulAdd(power, re, hn::Load(d, matched_re + k));
        im = hn::NegMulAdd(power, im, hn::Load(d, matched_im + k));
        hn::Store(re, d, out_re + k);
        hn::Store(im, d, out_im + k);
        re_re = hn::MulAdd(re, re, re_re);
        im_im = hn::MulAdd(im, im, im_im);
        re_im = hn::MulAdd(re, im, re_im);
    }
    const gr_complex squares = sum(re_re, im_im);
    return {squares.real(), squares.imag(), sum(re_im)};
}

moments cancel_columns(const codebook& book, const int* columns, const gr_complex* values,
                       int count, const observation& rx, split_vector& out)
{
    if (count == 1)
        return cancel_some<1>(book, columns, values, count, rx, out);
    if (count == 2)
        return cancel_some<2>(book, columns, values, count, rx, out);
    return cancel_some<0>(book, columns, values, count, rx, out);
}

//! `Count` is the number of columns, or 0 to take it from `count`.
template <int Count>
HWY_INLINE fit measure_some(const codebook& book, const int* columns, const gr_complex* values,
                            int count, const observation& rx)
{
    count = Count > 0 ? Count : count;
    auto energy = hn::Zero(d);
    auto power = hn::Zero(d);
    auto correlation = hn::Zero(d);
    for (int k = 0; k < rx.m; k += lanes) {
        auto re = hn::Zero(d), im = re;
        sum_complex_columns(book, columns, values, count, k, re, im);
        const auto square = hn::MulAdd(re, re, im * im);
        energy += square;
        power = hn::MulAdd(square, hn::Load(d, &rx.channel_power[k]), power);
        correlation +=
            hn::MulAdd(re, hn::Load(d, &rx.matched.re[k]), im * hn::Load(d, &rx.matched.im[k]));
    }
    const float scale = unit_power_scale(sum(energy), rx.m);
    const gr_complex sums = sum(correlation, power);
    return {scale * sums.real(), scale * scale * sums.imag()};
}

fit measure_complex_columns(const codebook& book, const int* columns, const gr_complex* values,
                            int count, const observation& rx)
{
    constexpr int in_presets = 4; // known at compile time, the addresses stay in registers
    return count == in_presets ? measure_some<in_presets>(book, columns, values, count, rx)
                               : measure_some<0>(book, columns, values, count, rx);
}

whitened whiten_vector(const split_vector& input, const observation& rx, float floor,
                       split_vector& out)
{
    auto energy = hn::Zero(d);
    auto total = hn::Zero(d);
    for (int k = 0; k < rx.m; k += lanes) {
        const auto channel_power = hn::Load(d, &rx.channel_power[k]);
        const auto weight = hn::Set(d, 1 + floor) / (channel_power + hn::Set(d, floor));
        const auto re = hn::Load(d, &input.re[k]) * weight;
        const auto im = hn::Load(d, &input.im[k]) * weight;
        hn::Store(re, d, &out.re[k]);
        hn::Store(im, d, &out.im[k]);
        energy += hn::MulAdd(re, re, im * im);
        total = hn::MulAdd(channel_power, weight, total);
    }
    const gr_complex sums = sum(energy, total);
    return {sums.real(), sums.imag()};
}

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(project_columns);
HWY_EXPORT(gram_matrix);
HWY_EXPORT(cancel_columns);
HWY_EXPORT(measure_complex_columns);
HWY_EXPORT(whiten_vector);

void project(const codebook& book, const int* columns, int count, const split_vector& input,
             gr_complex* out)
{
    HWY_DYNAMIC_DISPATCH(project_columns)(book, columns, count, input, out);
}

void gram(const codebook& book, const int* columns, int count, const observation& rx, float* out)
{
    HWY_DYNAMIC_DISPATCH(gram_matrix)(book, columns, count, rx, out);
}

moments cancel(const codebook& book, const int* columns, const gr_complex* values, int count,
               const observation& rx, split_vector& out)
{
    return HWY_DYNAMIC_DISPATCH(cancel_columns)(book, columns, values, count, rx, out);
}

fit measure_normalised(const codebook& book, const int* columns, const gr_complex* values,
                       int count, const observation& rx)
{
    return HWY_DYNAMIC_DISPATCH(measure_complex_columns)(book, columns, values, count, rx);
}

whitened whiten(const split_vector& input, const observation& rx, float floor, split_vector& out)
{
    return HWY_DYNAMIC_DISPATCH(whiten_vector)(input, rx, floor, out);
}

} // namespace gr::dmsvc
#endif
