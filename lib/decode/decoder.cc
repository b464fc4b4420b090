// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/decoder.h>

#include "code/require.h"
#include "decode/appraisal.h"
#include "decode/list_search.h"
#include "decode/sparse_recovery.h"
#include "decode/two_stage_search.h"

#include <hwy/targets.h>

namespace gr::dmsvc
{
namespace
{

constexpr int max_effort = 1 << 16;

//! Gives a DM-SVC search that only finds bits the same fit and doubt as the list decoder has.
class appraised_search : public search
{
public:
    appraised_search(const code& shape, std::unique_ptr<search> inner)
        : d_map(shape.map()), d_inner(std::move(inner)), d_found(shape), d_appraisal(shape)
    {
    }

    int effort() const override { return d_inner->effort(); }

    fit find(const observation& seen, uint8_t* bits) override
    {
        d_inner->find(seen, bits);
        word sparse;
        d_map.to_word(bits, sparse);
        d_found.assume(sparse, seen);
        d_appraisal.examine(d_found, seen);
        return {d_found.match().correlation, d_found.match().power, d_appraisal.doubt()};
    }

private:
    const mapping& d_map;
    std::unique_ptr<search> d_inner;
    candidate d_found;
    appraisal d_appraisal;
};

std::unique_ptr<search> make_search(const scheme& any, const std::string& algorithm, int effort)
{
    if (const auto* other = dynamic_cast<const searchable*>(&any))
        return other->make_search(algorithm, effort);
    const auto* shape = dynamic_cast<const code*>(&any);
    if (shape == nullptr)
        refuse("code must be one of this library's schemes");
    if (algorithm == "list")
        return make_list_search(*shape, effort);
    return std::make_unique<appraised_search>(
        *shape, algorithm == "two-stage" ? make_two_stage_search(*shape, effort)
                                         : make_recovery_search(*shape, algorithm, effort));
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
        const double cosine = found.correlation / std::sqrt(double{found.power} * energy);
        if (!(cosine > 0))
            return HUGE_VAL;
        const double log_count =
            d_offset + d_exponent * std::log(std::max(1 - cosine * cosine, 1e-7));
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
    std::unique_ptr<search> method;
    observation seen;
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

    auto method = make_search(*code, used.algorithm, used.effort);
    used.effort = method->effort();
    const int m = code->m();
    const noise_test noise(m, code->bits());
    d_state = std::make_unique<state>(
        state{std::move(code), used, std::move(method), observation(m), noise});
}

decoder::~decoder() = default;

verdict decoder::decode(const gr_complex* y, const gr_complex* h, uint8_t* bits)
{
    state& s = *d_state;
    if (!s.seen.load(y, h)) {
        std::fill_n(bits, s.code->bits(), 0);
        return {};
    }
    const fit found = s.method->find(s.seen, bits);
    const double by_chance = s.noise.matches(found, s.seen.energy);
    return {std::min(by_chance, 1.0) <= s.params.false_alarm,
            float(1 / (1 + by_chance + found.doubt))};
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
