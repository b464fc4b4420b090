// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/correlation/correlator.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/correlation/table_correlator.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "decode/correlation/metric-inl.h"

#ifndef DMSVC_CHIP_TABLES
#define DMSVC_CHIP_TABLES
namespace gr::dmsvc
{
/*!
 * Four subcarriers make a quad. A column's four chips on a quad are an index into a table of the
 * 16 signed sums of the input, so one byte shuffle does four chips of many columns.
 */
struct chip_tables {
    static constexpr int bias = 63; //!< Entries run from 0 to 126, so two add up within a byte.
    int quads;                      //!< Even, and covering m.
    //! At [row / 2][quad][lane][row % 2], for 32 lanes; bit i is set if chip i is -1.
    aligned<uint8_t> indices;
    aligned<uint8_t> sums; //!< At [quad][real, imaginary][index].
};
} // namespace gr::dmsvc
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

#if HWY_TARGET == HWY_SCALAR
float table_scan(chip_tables& /*t*/, const split_vector& /*input*/, float /*limit*/,
                 metric /*kind*/, score_grid& /*out*/)
{
    return 0; // one lane cannot hold a table
}
#else

using floats = hn::CappedTag<float, 16>;
constexpr floats d;
constexpr int float_lanes = int(hn::MaxLanes(d));

float largest_sum(const float* input, int size)
{
    auto largest = hn::Zero(d);
    for (int k = 0; k < size; k += float_lanes) {
        auto sum = hn::Abs(hn::Load(d, input + k));
        sum += hn::Shuffle2301(sum);
        largest = hn::Max(largest, sum + hn::Shuffle1032(sum));
    }
    return hn::GetLane(hn::MaxOfLanes(d, largest));
}

void fill_sums(const float* HWY_RESTRICT input, float scale, int quads, uint8_t* HWY_RESTRICT sums)
{
    const hn::RebindToSigned<floats> d32;
    const hn::Rebind<uint8_t, floats> octets;
    for (int entry = 0; entry < 16; entry += float_lanes) {
        hn::Vec<floats> chip[4];
        for (int i = 0; i < 4; ++i) {
            const auto negative = hn::TestBit(hn::Iota(d32, entry), hn::Set(d32, 1 << i));
            chip[i] =
                hn::IfThenElse(hn::RebindMask(d, negative), hn::Set(d, -scale), hn::Set(d, scale));
        }
        for (int quad = 0; quad < quads; ++quad) {
            auto sum = hn::Set(d, chip_tables::bias);
            for (int i = 0; i < 4; ++i)
                sum = hn::MulAdd(chip[i], hn::Set(d, input[4 * quad + i]), sum);
            hn::StoreU(hn::DemoteTo(octets, hn::NearestInt(sum)), octets, sums + 32 * quad + entry);
        }
    }
}

//! Sums bytes in 16-bit lanes without unpacking them: the odd bytes' share is taken out at the end.
struct byte_sums {
    using words = hn::RebindToUnsigned<shorts>;

    HWY_INLINE void add(hn::Vec<hn::Repartition<uint8_t, shorts>> entries)
    {
        mixed += hn::BitCast(words(), entries);
        high += hn::ShiftRight<8>(hn::BitCast(words(), entries));
    }
    HWY_INLINE short_vector even() const
    {
        return hn::BitCast(d16, mixed - hn::ShiftLeft<8>(high));
    }
    HWY_INLINE short_vector odd() const { return hn::BitCast(d16, high); }

    hn::Vec<words> mixed;
    hn::Vec<words> high;
};

template <metric Kind>
HWY_INLINE void look_up(const chip_tables& t, int16_t gain, score_grid& out)
{
    constexpr int unit = score_grid::lane_unit;
    const hn::Repartition<uint8_t, shorts> octets;
    const auto zero = hn::Zero(byte_sums::words());
    const auto bias = hn::Set(d16, int16_t(t.quads * chip_tables::bias));
    const auto finish = [&](short_vector sum)
                            HWY_ATTR { return (sum - bias) * hn::Set(d16, gain); };
    const int quads = t.quads;
    for (int lane = 0; lane < out.lanes; lane += short_lanes) {
        const uint8_t* indices = &t.indices[2 * lane];
        for (int row = 0; row < out.rows; row += 2) {
            byte_sums re{zero, zero};
            byte_sums im{zero, zero};
            const uint8_t* sums = t.sums.data();
            for (int quad = 0; quad < quads; quad += 2, indices += 4 * unit, sums += 64) {
                const auto first = hn::Load(octets, indices);
                const auto second = hn::Load(octets, indices + 2 * unit);
                re.add(hn::TableLookupBytes(hn::LoadDup128(octets, sums), first) +
                       hn::TableLookupBytes(hn::LoadDup128(octets, sums + 32), second));
                im.add(hn::TableLookupBytes(hn::LoadDup128(octets, sums + 16), first) +
                       hn::TableLookupBytes(hn::LoadDup128(octets, sums + 48), second));
            }
            int16_t* score = &out.score[row * out.stride + lane];
            hn::Store(score_of<Kind>(finish(re.even()), finish(im.even())), d16, score);
            hn::Store(score_of<Kind>(finish(re.odd()), finish(im.odd())), d16, score + out.stride);
        }
    }
}

float table_scan(chip_tables& t, const split_vector& input, float limit, metric kind,
                 score_grid& out)
{
    const float largest = std::max({largest_sum(input.re.data(), 4 * t.quads),
                                    largest_sum(input.im.data(), 4 * t.quads), 1e-20F});
    // The tables hold 7 bits, and a whole-number gain brings their sums up towards the limit.
    const float scale = std::min(limit, chip_tables::bias / largest);
    const auto gain = int16_t(std::min(limit / scale, 128.0F));
    fill_sums(input.re.data(), scale, t.quads, t.sums.data());
    fill_sums(input.im.data(), scale, t.quads, t.sums.data() + 16);
    with_metric(kind, [&](auto constant) HWY_ATTR { look_up<constant()>(t, gain, out); });
    return scale * float(gain);
}
#endif

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(table_scan);

namespace
{

//! The fewest rows that hold the columns in one vector of lanes, and a block within two lanes.
int rows_for(int columns, int block_len)
{
    constexpr int cell = score_grid::cell_rows;
    const int rows = std::max(block_len, (columns - cell - 1) / score_grid::lane_unit + 1);
    return (rows + cell - 1) / cell * cell;
}

chip_tables make_tables(const codebook& book, int columns, int rows)
{
    constexpr int unit = score_grid::lane_unit;
    const int quads = (book.m() + 7) / 8 * 2;
    chip_tables t{quads, aligned<uint8_t>(size_t(unit) * rows * quads),
                  aligned<uint8_t>(32 * quads)};
    for (int j = 0; j < std::min(columns, rows * unit); ++j) {
        const int row = j % rows;
        uint8_t* index = &t.indices[(size_t(row / 2) * quads * unit + j / rows) * 2 + row % 2];
        for (int k = 0; k < book.m(); ++k)
            index[k / 4 * 2 * unit] |= (book.column(j)[k] < 0 ? 1 : 0) << k % 4;
    }
    return t;
}

class table_correlator : public correlator
{
public:
    table_correlator(const codebook& book, int columns, int block_len, metric kind)
        : correlator(book, columns, rows_for(columns, block_len),
                     ceiling_for(book, block_len, kind), kind),
          d_tables(make_tables(book, columns, rows_for(columns, block_len)))
    {
    }

private:
    float scan_lanes(const split_vector& input, float limit, score_grid& out) override
    {
        const float scale = HWY_DYNAMIC_DISPATCH(table_scan)(d_tables, input, limit, d_metric, out);
        if (scale > 0)
            return scale;
        scan_plainly(input, limit, 0, out);
        return limit;
    }

    chip_tables d_tables;
};

} // namespace

std::unique_ptr<correlator> make_table_correlator(const codebook& book, int columns, int block_len,
                                                  metric kind)
{
    return std::make_unique<table_correlator>(book, columns, block_len, kind);
}

} // namespace gr::dmsvc
#endif
