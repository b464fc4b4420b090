// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/recovery/recovery_decoder.h"

#include "code/require.h"
#include "decode/recovery/amp_denoiser.h"
#include "decode/recovery/nearest_codeword.h"

namespace gr::dmsvc
{
namespace
{

constexpr int default_iterations = 20;
constexpr int max_iterations = 1000;

// To tune these, change one at a time and compare the rows of `./run measure baselines` for AMP.

//! The mean has settled once an update is less than this share of a codeword's power.
constexpr float settled = 1e-3F;
//! The share of each update that is applied. Undamped, it has an error floor in fading.
constexpr float step = 0.7F;
//! So few samples measure the noise poorly, so it is taken as at least this share of the residual.
constexpr float least_noise_share = 0.25F;

element_prior prior_of(const mapping& map)
{
    const auto columns = float(map.column_limit());
    const float empty = std::max(0.5F, columns - float(map.nonzeros()));
    element_prior prior{map.qam(), {}};
    const auto add = [&](int elements, float amplitude) {
        if (elements > 0)
            prior.kinds.push_back(
                {amplitude, std::log(float(elements) / float(map.qam().size()) / empty)});
    };
    add(map.blocks() * map.block_len(), map.amplitude(0));
    add(map.singles(), map.amplitude(map.blocks()));
    return prior;
}

/*!
 * Approximate message passing with an element-wise denoiser. It weights each subcarrier by the
 * noise and interference on it, which on a flat channel is plain AMP, and takes the noise power
 * from the residual.
 */
class amp_decoder : public decoding_algorithm
{
public:
    amp_decoder(const code& shape, int iterations)
        : d_iterations(iterations), d_columns(shape.map().column_limit()),
          d_prior(prior_of(shape.map())),
          d_forward(shape.m(), d_columns,
                    [&book = shape.columns()](int k, int j) { return book.column(j)[k] < 0; }),
          d_transposed(d_columns, shape.m(),
                       [&book = shape.columns()](int j, int k) { return book.column(j)[k] < 0; }),
          d_mean(d_columns), d_noisy(d_columns), d_codeword(shape.m()), d_residual(shape.m()),
          d_nearest(shape)
    {
    }

    int effort() const override { return d_iterations; }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        for (auto* part : {&d_codeword.re, &d_codeword.im, &d_residual.re, &d_residual.im})
            std::fill_n(part->data(), rx.m, 0.0F);
        for (auto* part : {&d_mean.re, &d_mean.im})
            std::fill_n(part->data(), d_columns, 0.0F);

        float posterior_variance = 1;
        for (int i = 0; i < d_iterations; ++i) {
            const float variance = weigh_residual(rx, posterior_variance);
            d_transposed.multiply(d_residual.re.data(), d_noisy.re.data());
            d_transposed.multiply(d_residual.im.data(), d_noisy.im.data());
            const denoised result = denoise(d_prior, variance, step, d_columns, d_noisy, d_mean);
            if (!(result.change > settled))
                break;
            posterior_variance += step * (result.posterior_variance - posterior_variance);
            d_forward.multiply(d_mean.re.data(), d_codeword.re.data());
            d_forward.multiply(d_mean.im.data(), d_codeword.im.data());
        }
        return d_nearest.find(d_noisy, rx, bits);
    }

private:
    //! Updates d_residual, and returns the variance of the noise on the next estimate.
    float weigh_residual(const observation& rx, float posterior_variance)
    {
        const int m = rx.m;
        float* re = d_codeword.re.data();
        float* im = d_codeword.im.data();
        float distance = rx.energy;
        for (int k = 0; k < m; ++k) {
            re[k] -= posterior_variance * d_residual.re[k]; // the Onsager term
            im[k] -= posterior_variance * d_residual.im[k];
            distance += re[k] * (rx.channel_power[k] * re[k] - 2 * rx.matched.re[k]) +
                        im[k] * (rx.channel_power[k] * im[k] - 2 * rx.matched.im[k]);
        }
        const float power = std::max(1e-4F, distance / float(m));
        const float noise = std::max(least_noise_share * power, power - posterior_variance);

        float precision = 0;
        for (int k = 0; k < m; ++k) {
            const float weight = 1 / (noise + rx.channel_power[k] * (power - noise));
            d_residual.re[k] = weight * (rx.matched.re[k] - rx.channel_power[k] * re[k]);
            d_residual.im[k] = weight * (rx.matched.im[k] - rx.channel_power[k] * im[k]);
            precision += weight * rx.channel_power[k];
        }
        return 1 / precision;
    }

    int d_iterations;
    int d_columns;
    element_prior d_prior;
    sign_matrix d_forward;
    sign_matrix d_transposed;
    split_vector d_mean;
    split_vector d_noisy; //!< The sparse vector plus nearly white noise: the denoiser's input.
    split_vector d_codeword;
    split_vector d_residual; //!< Matched, and divided by each subcarrier's variance.
    nearest_codeword d_nearest;
};

} // namespace

std::unique_ptr<decoding_algorithm> make_amp_decoder(const code& shape, int effort)
{
    require_range("effort", effort, 0, max_iterations, "for the amp decoder");
    return std::make_unique<amp_decoder>(shape, effort > 0 ? effort : default_iterations);
}

} // namespace gr::dmsvc
