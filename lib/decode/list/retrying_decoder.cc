// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/list/retrying_decoder.h"

#include "code/splitmix.h"
#include "decode/list/tuning.h"

#include <cmath>

namespace gr::dmsvc
{
namespace
{

float distance(const fit& found, const observation& rx)
{
    constexpr float rounding = 1e-6F; // of a difference of floats as large as |y|^2
    return std::max(rx.distance(found), rounding * rx.energy);
}

int affordable_retries(const scheme& code, int effort)
{
    const float size = std::max(1.0F, float(code.bits()) / tuning::fully_retried_bits);
    return int(float(std::min(tuning::most_retries, effort / tuning::effort_per_retry)) /
               (size * size));
}

class retrying_decoder : public decoding_algorithm
{
public:
    retrying_decoder(const scheme& code, std::unique_ptr<decoding_algorithm> search)
        : d_code(code), d_search(std::move(search)),
          d_most_retries(affordable_retries(code, d_search->effort())), d_weighted(code.m()),
          d_y(code.m()), d_h(code.m()), d_bits(code.bits())
    {
    }

    int effort() const override { return d_search->effort(); }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        fit best = d_search->decode(rx, bits);
        if (distance(best, rx) > tuning::retry_noise * float(rx.m))
            return best;
        splitmix random(0); // the same for each packet, so that its result depends on no other
        int confirmations = 0;
        for (int retry = 0; retry < d_most_retries && best.error_odds > tuning::retry_odds &&
                            confirmations < tuning::enough_confirmations;
             ++retry) {
            if (!reweigh(rx, distance(best, rx) / float(rx.m), random))
                break;
            const float odds = d_search->decode(d_weighted, d_bits.data()).error_odds;
            if (std::equal(d_bits.begin(), d_bits.end(), bits)) {
                ++confirmations;
                continue;
            }
            d_code.encode(d_bits.data(), d_y.data());
            fit rival = rx.measure(d_y.data());
            // With the noise power unknown, a likelihood is the distance to the power -m.
            const float ratio = distance(rival, rx) / distance(best, rx);
            if (ratio >= 1) {
                best.error_odds = std::max(best.error_odds, std::pow(ratio, -float(rx.m)));
                continue;
            }
            rival.error_odds = odds + std::pow(ratio, float(rx.m));
            best = rival;
            std::copy(d_bits.begin(), d_bits.end(), bits);
            confirmations = 0;
        }
        return best;
    }

private:
    //! Evens out the channel as far as the noise allows, and turns some subcarriers down at random.
    bool reweigh(const observation& rx, float noise, splitmix& random)
    {
        for (int k = 0; k < rx.m; ++k) {
            const bool muted = float(random.next()) < tuning::muted_share * 0x1p64F;
            const float weight =
                (muted ? tuning::muted_amplitude : 1) / std::sqrt(rx.channel_power[k] + noise);
            // The phase of h is already out of `matched`, so a real gain stands for it.
            const float gain = std::sqrt(rx.channel_power[k]);
            d_h[k] = weight * gain;
            d_y[k] = gr_complex(rx.matched.re[k], rx.matched.im[k]) * (weight / (gain + 1e-15F));
        }
        return d_weighted.load(d_y.data(), d_h.data());
    }

    const scheme& d_code;
    const std::unique_ptr<decoding_algorithm> d_search;
    const int d_most_retries;
    observation d_weighted;
    std::vector<gr_complex> d_y;
    std::vector<gr_complex> d_h;
    std::vector<uint8_t> d_bits;
};

} // namespace

std::unique_ptr<decoding_algorithm> with_retries(const scheme& code,
                                                 std::unique_ptr<decoding_algorithm> search)
{
    if (float(code.bits()) <= tuning::retry_rate * float(code.m()))
        return search;
    return std::make_unique<retrying_decoder>(code, std::move(search));
}

} // namespace gr::dmsvc
