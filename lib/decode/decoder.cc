// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/decoder.h>

#include "code/require.h"
#include "decode/checked/checked_decoder.h"
#include "decode/list/list_decoder.h"
#include "decode/recovery/recovery_decoder.h"
#include "decode/suitability.h"
#include "decode/support/reliability.h"
#include "decode/two_stage/two_stage_decoder.h"

#include <hwy/targets.h>

namespace gr::dmsvc
{
namespace
{

constexpr int max_effort = 1 << 16;

//! Gives a DM-SVC decoder that only finds bits the fit and error odds that the list decoder has.
class with_reliability : public decoding_algorithm
{
public:
    with_reliability(const code& shape, std::unique_ptr<decoding_algorithm> inner)
        : d_map(shape.map()), d_inner(std::move(inner)), d_found(shape), d_reliability(shape)
    {
    }

    int effort() const override { return d_inner->effort(); }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        d_inner->decode(rx, bits);
        sparse_vector sparse;
        d_map.to_sparse(bits, sparse);
        d_found.assume(sparse, rx);
        d_reliability.assess(d_found, rx);
        return {d_found.match().correlation, d_found.match().power, d_reliability.error_odds()};
    }

private:
    const mapping& d_map;
    std::unique_ptr<decoding_algorithm> d_inner;
    candidate d_found;
    reliability d_reliability;
};

std::unique_ptr<decoding_algorithm> make_decoder(const scheme& any, const std::string& algorithm,
                                                 int effort)
{
    if (const auto* other = dynamic_cast<const decoder_source*>(&any))
        return other->make_decoder(algorithm, effort);
    const auto* shape = dynamic_cast<const code*>(&any);
    if (shape == nullptr)
        refuse("code must be one of this library's schemes");
    if (shape->params().checked)
        return make_checked_decoder(*shape, effort);
    if (algorithm == "list")
        return make_list_decoder(*shape, effort);
    if (algorithm == "two-stage-exact")
        return std::make_unique<with_reliability>(*shape,
                                                  make_exact_two_stage_decoder(*shape, effort));
    return std::make_unique<with_reliability>(
        *shape, algorithm == "two-stage" ? make_two_stage_decoder(*shape, effort)
                                         : make_recovery_decoder(*shape, algorithm, effort));
}

/*!
 * White noise points in a random direction of 2m real dimensions, whatever its power and the
 * channel. This bounds how many codewords it is expected to come within a given angle of.
 */
class noise_test
{
public:
    noise_test(int m, int bits)
        : d_exponent(m - 0.5),
          d_offset(bits * std::log(2.0) + std::lgamma(m) - std::lgamma(d_exponent) -
                   std::log(2 * d_exponent * std::sqrt(M_PI)))
    {
    }

    double matches(const fit& found, float energy) const
    {
        const float cosine = found.correlation / (std::sqrt(found.power) * std::sqrt(energy));
        if (!(cosine > 0))
            return HUGE_VAL;
        const double log_count =
            d_offset + d_exponent * std::log(std::max(1 - cosine * cosine, 1e-7F));
        return std::exp(std::clamp(log_count, -700.0, 700.0)) / cosine;
    }

private:
    double d_exponent;
    double d_offset;
};

} // namespace

struct decoder::state {
    scheme::sptr code;
    decoder_params params;
    std::unique_ptr<decoding_algorithm> method;
    observation rx;
    noise_test noise;
};

decoder::decoder(scheme::sptr code, const decoder_params& params)
{
    required("code", code);
    decoder_params used = params;
    if (used.algorithm.empty())
        used.algorithm = code->decoders().front();
    require_choice("decoder", used.algorithm, code->decoders());
    require_range("effort", used.effort, 0, max_effort);
    if (!(used.false_alarm > 0 && used.false_alarm <= 1))
        refuse("false_alarm must be above 0 and at most 1, not ", used.false_alarm);

    auto method = make_decoder(*code, used.algorithm, used.effort);
    used.effort = method->effort();
    const int m = code->m();
    const noise_test noise(m, code->bits());
    d_state = std::make_unique<state>(
        state{std::move(code), used, std::move(method), observation(m), noise});
    warn_if_unsuitable(*this);
}

decoder::~decoder() = default;

verdict decoder::decode(const gr_complex* y, const gr_complex* h, uint8_t* bits)
{
    state& s = *d_state;
    if (!s.rx.load(y, h)) {
        std::fill_n(bits, s.code->bits(), 0);
        return {};
    }
    const fit found = s.method->decode(s.rx, bits);
    const double by_chance = s.noise.matches(found, s.rx.energy);
    const bool unlike_noise = std::min(by_chance, s.method->false_alarm()) <= s.params.false_alarm;
    return {unlike_noise && !std::isinf(found.error_odds),
            float(1 / (1 + by_chance + found.error_odds))};
}

const scheme::sptr& decoder::code() const
{
    return d_state->code;
}

const decoder_params& decoder::params() const
{
    return d_state->params;
}

std::string instruction_set()
{
    const int64_t usable = hwy::SupportedTargets() & HWY_TARGETS;
    const std::string name = hwy::TargetName(usable & -usable);
    return name.rfind("AVX3", 0) == 0 ? "AVX-512" : name;
}

} // namespace gr::dmsvc
