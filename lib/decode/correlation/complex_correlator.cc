// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/correlation/complex_correlator.h"

#include "decode/support/column_ops.h"

#include <array>
#include <cstring>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/correlation/complex_correlator.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/highway.h>

#include "decode/correlation/walsh-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{

//! The input times the conjugate of 1 or of j, on each subcarrier.
void derotate(const split_vector& input, const float* imaginary, int m, split_vector& out)
{
    const hn::CappedTag<float, 16> d;
    for (int k = 0; k < m; k += int(hn::Lanes(d))) {
        const auto turn = hn::LoadU(d, imaginary + k) > hn::Zero(d);
        const auto re = hn::Load(d, &input.re[k]);
        const auto im = hn::Load(d, &input.im[k]);
        hn::Store(hn::IfThenElse(turn, im, re), d, &out.re[k]);
        hn::Store(hn::IfThenElse(turn, hn::Neg(re), im), d, &out.im[k]);
    }
}

#if HWY_TARGET == HWY_SCALAR
// One lane cannot hold a table.
bool coarse_complex_scan(complex_walsh_tables<int8_t>& /*t*/, const split_vector& /*input*/,
                         float /*scale*/, complex_grid& /*out*/)
{
    return false;
}
bool fine_complex_scan(complex_walsh_tables<int16_t>& /*t*/, const split_vector& /*input*/,
                       float /*scale*/, float /*narrowing*/, complex_grid& /*out*/)
{
    return false;
}
#else

template <class Lane>
HWY_INLINE void quantise_turned(const split_vector& input, float scale, int m, int32_t* to)
{
    const hn::CappedTag<float, 16> d;
    const hn::RebindToSigned<decltype(d)> d32;
    constexpr int bits = 8 * sizeof(Lane);
    const auto pack = [&](auto low, auto high) HWY_ATTR {
        const auto mask = hn::Set(d32, (1 << bits) - 1);
        return (low & mask) | hn::ShiftLeft<bits>(high & mask);
    };
    const auto store = [&](auto over_1, auto over_j, int k) HWY_ATTR {
        const auto low = pack(over_1, over_j);
        const auto high = pack(hn::Neg(over_1), hn::Neg(over_j));
        if constexpr (bits == 8)
            hn::Store(low | hn::ShiftLeft<16>(high), d32, to + k);
        else
            hn::StoreInterleaved2(low, high, d32, to + 2 * k);
    };
    for (int k = 0; k < m; k += int(hn::Lanes(d))) {
        const auto re = hn::NearestInt(hn::Load(d, &input.re[k]) * hn::Set(d, scale));
        const auto im = hn::NearestInt(hn::Load(d, &input.im[k]) * hn::Set(d, scale));
        store(re, im, k);
        store(im, hn::Neg(re), padded(m) + k);
    }
}

//! `store(vector, to)` writes a vector of results as bytes.
template <class Lane, class Store>
HWY_INLINE void complex_scan(complex_walsh_tables<Lane>& t, const split_vector& input, float scale,
                             complex_grid& out, Store store)
{
    using four_lanes = std::conditional_t<sizeof(Lane) == 1, int32_t, int64_t>;
    constexpr hn::Repartition<Lane, bytes> d;
    constexpr int step = int(hn::MaxLanes(d));
    const int m = t.plan.m;
    quantise_turned<Lane>(input, scale, m, t.turned.data());
    const int* order = t.plan.order.data();
    const int* row_offsets = t.plan.row_offsets.data();
    for (int lane = 0; lane < out.lanes; lane += step) {
        const Lane* picks = &t.picks[t.plan.pattern_offset(lane)];
        for (int part = 0; part < 2; ++part) {
            // A chip is 1, j, -1 or -j, so one byte shuffle does the multiplication in every lane.
            const int32_t* turned = &t.turned[sizeof(Lane) * part * padded(m)];
            const auto feed = [=](int p) HWY_ATTR {
                four_lanes four = 0;
                std::memcpy(&four, turned + sizeof(Lane) * order[p], sizeof four);
                return hn::TableLookupBytes(hn::Set(hn::Repartition<four_lanes, bytes>(), four),
                                            hn::Load(d, picks + p * walsh_plan<Lane>::unit));
            };
            first_stages(d, m, feed, &t.plan.halfway[part * codebook::walsh_order * step]);
        }
        int8_t* real = &out.re[lane];
        int8_t* imaginary = &out.im[lane];
        last_stages(d, t.plan.halfway.data(), [=](int function, auto re, auto im) HWY_ATTR {
            const int row = row_offsets[function];
            store(re, real + row);
            store(im, imaginary + row);
        });
    }
}

bool coarse_complex_scan(complex_walsh_tables<int8_t>& t, const split_vector& input, float scale,
                         complex_grid& out)
{
    complex_scan(t, input, scale, out, [](auto results, int8_t* to) HWY_ATTR {
        hn::Store(results, hn::RebindToSigned<bytes>(), to);
    });
    return true;
}

//! The results are multiplied by `narrowing`, which is below 1.
bool fine_complex_scan(complex_walsh_tables<int16_t>& t, const split_vector& input, float scale,
                       float narrowing, complex_grid& out)
{
    const auto factor = int16_t(narrowing * 0x1p15F);
    complex_scan(t, input, scale, out, [=](auto results, int8_t* to) HWY_ATTR {
        const hn::Rebind<int8_t, shorts> half;
        hn::Store(hn::DemoteTo(half, hn::MulFixedPoint15(results, hn::Set(d16, factor))), half, to);
    });
    return true;
}
#endif

} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(derotate);
HWY_EXPORT(coarse_complex_scan);
HWY_EXPORT(fine_complex_scan);

template <class Lane>
complex_walsh_tables<Lane>::complex_walsh_tables(const codebook& book, const complex_grid& grid)
    : plan(book, grid.lanes),
      picks(plan.patterns(book, grid.lanes,
                          [&](int column, int k) {
                              const int turns = (book.column(column)[k] < 0 ? 2 : 0) +
                                                int(book.imaginary(column)[k]);
                              return sizeof(Lane) == 1 ? turns : 0x0100 + 0x0202 * turns;
                          })),
      turned(2 * sizeof(Lane) * padded(book.m()))
{
}

complex_correlator::complex_correlator(const codebook& book, int body, int columns)
    : d_book(book), d_columns(columns), d_grid(body, columns), d_derotated(book.m())
{
    if (book.walsh_inputs().empty())
        return;
    if (book.m() <= most_coarse_subcarriers)
        d_coarse.emplace(book, d_grid);
    else
        d_fine.emplace(book, d_grid);
}

void complex_correlator::scan(const split_vector& input, float energy, float deviation)
{
    const float length = std::sqrt(std::max(energy, 1e-30F));
    const float scale = deviation * float(M_SQRT2) / length;
    bool fast = false;
    if (d_coarse) {
        fast = HWY_DYNAMIC_DISPATCH(coarse_complex_scan)(*d_coarse, input, scale, d_grid);
    } else if (d_fine) {
        const float fine = score_ceiling(d_book.m(), 1) / length;
        fast = HWY_DYNAMIC_DISPATCH(fine_complex_scan)(*d_fine, input, fine, scale / fine, d_grid);
    }
    scan_plainly(input, scale, fast ? d_grid.tail() : 0);
}

void complex_correlator::scan_plainly(const split_vector& input, float scale, int first)
{
    const auto narrow = [scale](float value) {
        // The offset makes the cast round to the nearest.
        return int8_t(int(std::min(std::max(value * scale, -128.0F), 127.0F) + 128.5F) - 128);
    };
    constexpr int batch = score_grid::cell_rows;
    std::array<int, batch> columns;
    std::array<gr_complex, batch> found;
    for (; first < d_columns; first += batch) {
        if (first % codebook::walsh_order == 0)
            HWY_DYNAMIC_DISPATCH(derotate)(input, d_book.imaginary(first), d_book.m(), d_derotated);
        const int count = std::min(batch, d_columns - first);
        std::iota(columns.begin(), columns.end(), first);
        project(d_book, columns.data(), count, d_derotated, found.data());
        for (int i = 0; i < count; ++i) {
            const int slot = d_grid.slot(first + i);
            d_grid.re[slot] = narrow(found[i].real());
            d_grid.im[slot] = narrow(found[i].imag());
        }
    }
}

} // namespace gr::dmsvc
#endif
