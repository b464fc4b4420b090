// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/recovery/amp_denoiser.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/recovery/amp_denoiser.cc"
#include <hwy/foreach_target.h> // must come before highway.h

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::dmsvc::HWY_NAMESPACE
{
namespace hn = hwy::HWY_NAMESPACE;
namespace
{

constexpr hn::CappedTag<float, 16> d;
using vec = hn::Vec<decltype(d)>;

//! Log odds below which an element counts as zero, which spares most of the exponentials.
constexpr float negligible = -10;

HWY_INLINE vec exp_of_negative(vec x)
{
    return hn::Exp(d, hn::Max(x, hn::Set(d, -25))); // the floor keeps denormals away
}

//! The log likelihood of a level against 0.
HWY_INLINE vec evidence(vec x, float level, float precision)
{
    return hn::MulSub(x, hn::Set(d, 2 * level * precision), hn::Set(d, level * level * precision));
}

HWY_INLINE vec best_evidence(vec x, const constellation& qam, float amplitude, float precision)
{
    vec best = evidence(hn::Abs(x), amplitude * qam.level(0), precision);
    for (int step = 1; step < qam.levels() / 2; ++step)
        best = hn::Max(best, evidence(hn::Abs(x), amplitude * qam.level(step), precision));
    return best;
}

//! Sums over one axis's levels of the likelihood times 1, the level and its square.
struct axis_sums {
    vec mass, first, second;
};

HWY_INLINE axis_sums sum_axis(vec x, const constellation& qam, float amplitude, float precision)
{
    const vec best = best_evidence(x, qam, amplitude, precision);
    axis_sums sums{hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    for (int step = 0; step < qam.levels(); ++step) {
        const float level = amplitude * qam.level(step);
        const vec weight = exp_of_negative(evidence(x, level, precision) - best);
        sums.mass += weight;
        sums.first += weight * hn::Set(d, level);
        sums.second += weight * hn::Set(d, level * level);
    }
    return sums;
}

//! Replaces the noisy values by their posterior means, and returns the posterior variances.
HWY_INLINE vec posterior(const element_prior& prior, float precision, vec& re, vec& im)
{
    const constellation& qam = prior.qam;
    vec odds[element_prior::max_kinds];
    vec top = hn::Set(d, negligible);
    for (size_t i = 0; i < prior.kinds.size(); ++i) {
        const auto [amplitude, log_odds] = prior.kinds[i];
        odds[i] = hn::Set(d, log_odds) + best_evidence(re, qam, amplitude, precision);
        if (!qam.is_real())
            odds[i] += best_evidence(im, qam, amplitude, precision);
        top = hn::Max(top, odds[i]);
    }
    if (hn::AllTrue(d, hn::Le(top, hn::Set(d, negligible))))
        return re = im = hn::Zero(d);

    top = hn::Max(top, hn::Zero(d));
    vec total = exp_of_negative(hn::Neg(top));
    vec sum_re = hn::Zero(d), sum_im = sum_re, power = sum_re;
    for (size_t i = 0; i < prior.kinds.size(); ++i) {
        const float amplitude = prior.kinds[i].amplitude;
        const axis_sums x = sum_axis(re, qam, amplitude, precision);
        const axis_sums y = qam.is_real() ? axis_sums{hn::Set(d, 1), hn::Zero(d), hn::Zero(d)}
                                          : sum_axis(im, qam, amplitude, precision);
        const vec weight = exp_of_negative(odds[i] - top);
        total += weight * x.mass * y.mass;
        sum_re += weight * x.first * y.mass;
        sum_im += weight * x.mass * y.first;
        power += weight * (x.second * y.mass + x.mass * y.second);
    }
    const vec inverse = hn::Set(d, 1) / total;
    re = sum_re * inverse;
    im = sum_im * inverse;
    return hn::Max(hn::Zero(d), power * inverse - re * re - im * im);
}

denoised denoise(const element_prior& prior, float variance, float step, int n, split_vector& noisy,
                 split_vector& mean)
{
    vec posterior_variance = hn::Zero(d);
    vec change = hn::Zero(d);
    for (int j = 0; j < n; j += int(hn::Lanes(d))) {
        const vec old_re = hn::Load(d, &mean.re[j]);
        const vec old_im = hn::Load(d, &mean.im[j]);
        vec re = hn::MulAdd(hn::Set(d, variance), hn::Load(d, &noisy.re[j]), old_re);
        vec im = hn::MulAdd(hn::Set(d, variance), hn::Load(d, &noisy.im[j]), old_im);
        hn::Store(re, d, &noisy.re[j]);
        hn::Store(im, d, &noisy.im[j]);

        const auto inside = hn::FirstN(d, std::min(n - j, 16));
        posterior_variance += hn::IfThenElseZero(inside, posterior(prior, 1 / variance, re, im));
        re = hn::IfThenElseZero(inside, re - old_re);
        im = hn::IfThenElseZero(inside, im - old_im);
        change += re * re + im * im;
        hn::Store(hn::MulAdd(hn::Set(d, step), re, old_re), d, &mean.re[j]);
        hn::Store(hn::MulAdd(hn::Set(d, step), im, old_im), d, &mean.im[j]);
    }
    return {hn::GetLane(hn::SumOfLanes(d, posterior_variance)),
            hn::GetLane(hn::SumOfLanes(d, change))};
}

} // namespace
} // namespace gr::dmsvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::dmsvc
{

HWY_EXPORT(denoise);

denoised denoise(const element_prior& prior, float variance, float step, int n, split_vector& noisy,
                 split_vector& mean)
{
    return HWY_DYNAMIC_DISPATCH(denoise)(prior, variance, step, n, noisy, mean);
}

} // namespace gr::dmsvc
#endif
