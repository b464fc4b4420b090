// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/recovery/sign_matrix.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/recovery/sign_matrix.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
namespace
{

#if HWY_TARGET == HWY_SCALAR

void multiply_signs(const int32_t* words, int rows, int columns, const float* in, float* /*sums*/,
                    float* out)
{
    std::fill_n(out, rows, 0.0F);
    for (int c = 0; c < columns; ++c) {
        const int32_t* word = words + size_t(c / sign_matrix::word_signs) * rows;
        for (int r = 0; r < rows; ++r)
            out[r] += ((word[r] >> (c % sign_matrix::word_signs)) & 1) != 0 ? -in[c] : in[c];
    }
}

#else

constexpr hn::CappedTag<float, 16> d;
constexpr hn::RebindToSigned<decltype(d)> di;
constexpr int lanes = int(hn::MaxLanes(d));
constexpr int step = lanes == 16 ? 4 : lanes == 8 ? 3 : 2; //!< Inputs in one look-up.

void tabulate(const float* in, int columns, float* sums)
{
    hn::Vec<decltype(d)> signs[step];
    for (int i = 0; i < step; ++i) {
        const auto negative = hn::TestBit(hn::Iota(di, 0), hn::Set(di, 1 << i));
        signs[i] = hn::IfThenElse(hn::RebindMask(d, negative), hn::Set(d, -1), hn::Set(d, 1));
    }
    for (int c = 0; c < columns; c += step, sums += lanes) {
        auto sum = hn::Zero(d);
        for (int i = 0; i < step; ++i)
            sum = hn::MulAdd(signs[i], hn::Set(d, c + i < columns ? in[c + i] : 0.0F), sum);
        hn::Store(sum, d, sums);
    }
}

//! Several vectors of rows at once, to hide the latency of the additions.
template <int Vectors>
HWY_INLINE void look_up(const int32_t* words, int rows, int columns, const float* sums, float* out)
{
    hn::Vec<decltype(d)> total[Vectors];
    hn::Vec<decltype(di)> signs[Vectors];
    for (auto& sum : total)
        sum = hn::Zero(d);
    for (; columns > 0; columns -= sign_matrix::word_signs, words += rows) {
        for (int v = 0; v < Vectors; ++v)
            signs[v] = hn::Load(di, words + v * lanes);
        for (int remaining = std::min(columns, sign_matrix::word_signs); remaining > 0;
             remaining -= step) {
            const auto table = hn::Load(d, sums);
            sums += lanes;
            for (int v = 0; v < Vectors; ++v) {
                const auto lane = hn::IndicesFromVec(d, hn::And(signs[v], hn::Set(di, lanes - 1)));
                total[v] = hn::Add(total[v], hn::TableLookupLanes(table, lane));
                signs[v] = hn::ShiftRight<step>(signs[v]);
            }
        }
    }
    for (int v = 0; v < Vectors; ++v)
        hn::StoreU(total[v], d, out + v * lanes);
}

void multiply_signs(const int32_t* words, int rows, int columns, const float* in, float* sums,
                    float* out)
{
    tabulate(in, columns, sums);
    int r = 0;
    for (; r + 4 * lanes <= rows; r += 4 * lanes)
        look_up<4>(words + r, rows, columns, sums, out + r);
    for (; r < rows; r += lanes)
        look_up<1>(words + r, rows, columns, sums, out + r);
}

#endif

} // namespace
} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(multiply_signs);

void sign_matrix::multiply(const float* in, float* out)
{
    HWY_DYNAMIC_DISPATCH(multiply_signs)(d_words.data(), d_rows, d_columns, in, d_sums.data(), out);
}

} // namespace gr::dmsvc
#endif
