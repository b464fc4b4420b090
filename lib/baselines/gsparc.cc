// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/family.h"

#include "code/bit_field.h"
#include "decode/recovery/dictionary.h"
#include "decode/recovery/mmp_kernels.h"

#include <array>
#include <bitset>

namespace gr::dmsvc
{
namespace
{

constexpr int default_paths = 32;
constexpr int max_paths = 4096;
//! A first pick below this share of the best codeword's mean pick starts no better codeword.
//! To tune it, lower it until the errors in `./run measure baselines` stop falling.
constexpr float pruning_share = 0.55F;
constexpr int max_chips = 1 << 22;

// A polynomial over GF(2) is an integer whose bit i is the coefficient of x^i.

int reduce(int polynomial, int modulus)
{
    const int degree = std::ilogb(modulus);
    while ((polynomial >> degree) != 0)
        polynomial ^= modulus << (std::ilogb(polynomial) - degree);
    return polynomial;
}

int lowest_irreducible(int degree)
{
    for (int candidate = 1 << degree;; ++candidate) {
        int divisor = 2;
        while (divisor < candidate && reduce(candidate, divisor) != 0)
            ++divisor;
        if (divisor == candidate)
            return candidate;
    }
}

//! The trace of an element is that of the linear map which multiplies by it.
int trace(int element, int modulus)
{
    int sum = 0;
    for (int i = 0; i < std::ilogb(modulus); ++i)
        sum ^= reduce(element << i, modulus) >> i;
    return sum & 1;
}

//! t' P t for every t, in the integers.
std::vector<int> quadratic_form(int basis, int degree, int modulus)
{
    std::vector<int> form(size_t{1} << degree);
    for (int i = 0; i < degree; ++i) {
        for (int k = 0; k < degree; ++k) {
            const int coefficient = trace(reduce(basis << (i + k), modulus), modulus);
            for (int t = 0; t < 1 << degree; ++t)
                form[t] += coefficient & (t >> i) & (t >> k);
        }
    }
    return form;
}

/*!
 * The first `columns` columns of the 2^degree mutually unbiased bases of length 2^degree, one after
 * the other, as powers of j. Entry t of column u of basis a is j^(t' P t) (-1)^(u . t), where
 * P[i][k] = trace(a x^i x^k) in GF(2^degree).
 */
std::vector<uint8_t> unbiased_bases(int degree, int columns)
{
    const int length = 1 << degree;
    const int modulus = lowest_irreducible(degree);
    std::vector<uint8_t> powers;
    powers.reserve(size_t(columns) * length);
    std::vector<int> form;
    for (int column = 0; column < columns; ++column) {
        const int u = column % length;
        if (u == 0)
            form = quadratic_form(column / length, degree, modulus);
        for (int t = 0; t < length; ++t)
            powers.push_back(uint8_t((form[t] + 2 * std::bitset<16>(u & t).count()) % 4));
    }
    return powers;
}

/*!
 * A column times a PSK symbol is plus or minus one "atom": a vector of +1 and -1 that lists the
 * real parts, then the imaginary parts. A column has one atom with BPSK and two with QPSK.
 */
struct pick {
    int atom;
    bool negative;
};
using pick_set = std::array<pick, max_baseline_nonzeros>;

//! The generalised sparse regression code (Sinha and Kannu 2024) on mutually unbiased bases.
class gsparc : public baseline
{
public:
    explicit gsparc(const baseline_params& params)
        : baseline(params), d_length(1 << std::ilogb(params.m)),
          d_turns(require_qam(params, {2, 4})), d_first_atom{0},
          d_amplitude(std::sqrt(float(params.m) / float(2 * d_length * params.nonzeros)))
    {
        cut_sections();
        splitmix source(params.seed);
        d_subcarriers = draw_permutation(source, d_length);
        for (int& place : d_subcarriers)
            place = place * params.m / d_length;

        const std::vector<uint8_t> powers = unbiased_bases(std::ilogb(d_length), columns());
        d_atoms.resize(size_t(atoms()) * 2 * d_length);
        for (int a = 0; a < atoms(); ++a) {
            int8_t* signs = &d_atoms[size_t(a) * 2 * d_length];
            for (int t = 0; t < d_length; ++t) { // (1 + j) j^power
                const int power = (powers[size_t(a / d_turns) * d_length + t] + a % d_turns) % 4;
                signs[t] = power == 0 || power == 3 ? 1 : -1;
                signs[d_length + t] = power < 2 ? 1 : -1;
            }
        }
    }

    int n() const override { return columns(); }
    std::vector<std::string> decoders() const override { return {"mad"}; }

    void encode(const uint8_t* bits, gr_complex* codeword) const override
    {
        std::array<const int8_t*, max_baseline_nonzeros> chosen;
        std::array<int8_t, max_baseline_nonzeros> signs;
        for (int s = 0; s < sections(); bits += d_section_bits[s++]) {
            const int field = read_bits<int>(bits, d_section_bits[s]);
            chosen[s] = atom(d_first_atom[s] + field / 2);
            signs[s] = field % 2 != 0 ? -1 : 1;
        }
        std::fill_n(codeword, m(), 0.0F);
        for (int t = 0; t < d_length; ++t) {
            int re = 0;
            int im = 0;
            for (int s = 0; s < sections(); ++s) {
                re += signs[s] * chosen[s][t];
                im += signs[s] * chosen[s][d_length + t];
            }
            codeword[d_subcarriers[t]] = {d_amplitude * float(re), d_amplitude * float(im)};
        }
    }

    void to_bits(const pick_set& picks, uint8_t* bits) const
    {
        for (int s = 0; s < sections(); bits += d_section_bits[s++])
            write_bits(unsigned(2 * (picks[s].atom - d_first_atom[s])) + picks[s].negative, bits,
                       d_section_bits[s]);
    }

    int sections() const { return params().nonzeros; }
    int first_atom(int section) const { return d_first_atom[section]; }
    int section_of(int atom) const
    {
        const auto after = std::upper_bound(d_first_atom.begin(), d_first_atom.end(), atom);
        return int(after - d_first_atom.begin()) - 1;
    }
    int atoms() const { return d_first_atom.back(); }
    const int8_t* atom(int index) const { return &d_atoms[size_t(index) * 2 * d_length]; }
    float amplitude() const { return d_amplitude; }
    //! The subcarrier of each entry of a basis vector.
    const std::vector<int>& subcarriers() const { return d_subcarriers; }

private:
    int columns() const { return atoms() / d_turns; }

    void cut_sections()
    {
        const int symbol_bits = sections() * d_turns;
        const auto columns_for = [this](int position_bits) {
            int total = 0;
            for (const int share : split_bits(position_bits, sections()))
                total += 1 << share;
            return total;
        };
        int most = 0;
        while (columns_for(most + 1) <= std::min(d_length * d_length, max_chips / d_length))
            ++most;
        require_bits(params(), symbol_bits, symbol_bits + most);
        d_section_bits = split_bits(params().bits, sections());
        for (const int share : d_section_bits)
            d_first_atom.push_back(d_first_atom.back() + (1 << (share - 1)));
    }

    gr_complex entry(int subcarrier, int column) const override
    {
        const auto at = std::find(d_subcarriers.begin(), d_subcarriers.end(), subcarrier);
        if (at == d_subcarriers.end())
            return 0;
        const int8_t* signs = atom(column * d_turns) + (at - d_subcarriers.begin());
        return gr_complex(signs[0], signs[d_length]) / gr_complex(1, 1) *
               std::sqrt(float(m()) / float(d_length));
    }

    int d_length;
    int d_turns;
    std::vector<int> d_first_atom; //!< Of each section, and one past the last.
    float d_amplitude;
    std::vector<int> d_section_bits;
    std::vector<int> d_subcarriers;
    std::vector<int8_t> d_atoms;
};

//! Parallel match-and-decode: a greedy search from each of the best first picks.
class mad_decoder : public decoding_algorithm
{
public:
    mad_decoder(const gsparc& code, const std::string& algorithm, int effort)
        : d_code(code), d_paths(choose_effort(effort, default_paths, max_paths, algorithm)),
          d_matched(2 * code.subcarriers().size()), d_channel_power(d_matched.size()),
          d_atoms(code.atom(0), int(d_matched.size()), code.atoms(), 1),
          d_starts(padded(code.atoms())), d_residual(padded(code.atoms())),
          d_scores(padded(code.atoms()))
    {
    }

    int effort() const override { return d_paths; }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        correlate(rx);
        score_magnitude(d_correlations, d_code.atoms(), d_starts.data());
        pick_set best{};
        for (int s = 0; s < d_code.sections(); ++s)
            best[s].atom = d_code.first_atom(s);
        float best_score = ruled_out;
        for (int path = 0; path < d_paths; ++path) {
            const int start = take_best(d_starts.data(), 0, d_code.atoms());
            if (start < 0 || std::abs(d_correlations[start]) * float(d_code.sections()) <
                                 pruning_share * best_score)
                break;
            if (const float score = follow(start); score > best_score) {
                best_score = score;
                best = d_picks;
            }
        }
        d_code.to_bits(best, bits);
        return measure(best, best_score);
    }

private:
    void correlate(const observation& rx)
    {
        const size_t length = d_code.subcarriers().size();
        for (size_t t = 0; t < length; ++t) {
            const int k = d_code.subcarriers()[t];
            d_matched[t] = rx.matched.re[k];
            d_matched[length + t] = rx.matched.im[k];
            d_channel_power[t] = d_channel_power[length + t] = rx.channel_power[k];
        }
        d_correlations = d_atoms.correlate(d_matched.data(), d_channel_power.data());
    }

    //! Fills d_picks. Returns the sum of each pick's correlation with the residual at its turn.
    float follow(int atom)
    {
        const float* residual = d_correlations;
        float score = 0;
        std::array<int, max_baseline_nonzeros> closed;
        for (int level = 0; atom >= 0; ++level) {
            closed[level] = d_code.section_of(atom);
            d_picks[closed[level]] = {atom, residual[atom] < 0};
            score += std::abs(residual[atom]);
            if (level + 1 == d_code.sections())
                return score;
            const float value = residual[atom] < 0 ? -d_code.amplitude() : d_code.amplitude();
            d_atoms.subtract(residual, &atom, &value, 1, d_residual.data());
            residual = d_residual.data();
            score_magnitude(residual, d_code.atoms(), d_scores.data());
            for (int i = 0; i <= level; ++i)
                std::fill(d_scores.data() + d_code.first_atom(closed[i]),
                          d_scores.data() + d_code.first_atom(closed[i] + 1), ruled_out);
            atom = best_of(d_scores.data(), 0, d_code.atoms());
        }
        return ruled_out;
    }

    //! A path's score is the codeword's correlation less the overlaps between its picks.
    fit measure(const pick_set& picks, float score) const
    {
        const float amplitude = d_code.amplitude();
        float total = 0;
        for (int s = 0; s < d_code.sections(); ++s)
            total += (picks[s].negative ? -1.0F : 1.0F) * d_correlations[picks[s].atom];
        const float alone = float(d_code.sections()) * amplitude * d_atoms.norm(0);
        return {amplitude * total, amplitude * (alone + 2 * (total - score))};
    }

    const gsparc& d_code;
    int d_paths;
    std::vector<float> d_matched;
    std::vector<float> d_channel_power;
    faded_dictionary d_atoms;
    const float* d_correlations = nullptr;
    aligned<float> d_starts; //!< Scores of the first picks not yet tried.
    aligned<float> d_residual;
    aligned<float> d_scores;
    pick_set d_picks{}; //!< By section.
};

} // namespace

baseline::sptr make_gsparc(const baseline_params& params)
{
    return std::make_shared<decodable<gsparc, mad_decoder>>(params);
}

} // namespace gr::dmsvc
