// SPDX-License-Identifier: GPL-3.0-or-later
#include "baselines/family.h"
#include "baselines/polar/construction.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::dmsvc
{
namespace
{

using polar::parity_period;
using polar::role;

constexpr int default_paths = 8;
constexpr int max_paths = 32;
//! The log-likelihood ratio of a shortened bit: far above any received one, and finite in sums.
constexpr float certain = 1e15F;

//! The 5G uplink polar code, on the QPSK or the pi/2-BPSK of 3GPP TS 38.211, without scrambling.
class polar_scheme : public baseline
{
public:
    polar_scheme(const baseline_params& params, int coded_bits)
        : baseline(params), d_code(params.bits, coded_bits)
    {
    }

    int n() const override { return d_code.length(); }
    std::vector<std::string> decoders() const override { return {"list"}; }

    void encode(const uint8_t* bits, gr_complex* codeword) const override
    {
        std::array<uint8_t, polar::max_length> word;
        d_code.encode(bits, word.data());
        const auto level = [&](int i) {
            return float(M_SQRT1_2) * float(1 - 2 * word[d_code.sent[i]]);
        };
        for (int k = 0; k < m(); ++k)
            codeword[k] = is_qpsk() ? gr_complex(level(2 * k), level(2 * k + 1))
                                    : level(k) * gr_complex(k % 2 == 0 ? 1 : -1, 1);
    }

    //! A log-likelihood ratio for each bit of the mother code, but for a common factor.
    void demodulate(const split_vector& matched, std::vector<float>& llr) const
    {
        std::fill(llr.begin(), llr.end(), 0.0F);
        for (int k = 0; k < m(); ++k) {
            if (is_qpsk()) {
                llr[d_code.sent[2 * k]] += matched.re[k];
                llr[d_code.sent[2 * k + 1]] += matched.im[k];
            } else {
                llr[d_code.sent[k]] +=
                    matched.im[k] + (k % 2 == 0 ? matched.re[k] : -matched.re[k]);
            }
        }
        for (const int i : d_code.shortened)
            llr[i] = certain;
    }

    const polar::construction& construction() const { return d_code; }

private:
    bool is_qpsk() const { return params().qam == 4; }

    gr_complex entry(int /*subcarrier*/, int /*column*/) const override
    {
        refuse("polar has no codebook of columns; encode() gives its codewords");
    }

    polar::construction d_code;
};

/*!
 * Successive-cancellation list decoding (Tal and Vardy 2015), in the min-sum form, which needs no
 * noise power. Every array holds the paths side by side, at [bit][path], so that its loops are
 * plain vector code. Allocates only when constructed.
 */
class polar_decoder : public decoding_algorithm
{
public:
    polar_decoder(const polar_scheme& code, const std::string& algorithm, int effort)
        : d_code(code), d_construction(code.construction()),
          d_paths(choose_effort(effort, default_paths, max_paths, algorithm)), d_unfrozen_before{0},
          d_received(code.n()), d_llr(2 * size_t(code.n()) * d_paths),
          d_signs(size_t(code.n()) * d_paths), d_scratch(d_signs.size()), d_word(code.n()),
          d_codeword(code.m())
    {
        for (const role input : d_construction.roles)
            d_unfrozen_before.push_back(d_unfrozen_before.back() + (input == role::frozen ? 0 : 1));
    }

    int effort() const override { return d_paths; }
    double false_alarm() const override { return std::ldexp(d_paths, -d_construction.crc_bits); }

    fit decode(const observation& rx, uint8_t* bits) override
    {
        d_code.demodulate(rx.matched, d_received);
        const bool crc_holds = search(bits);
        d_code.encode(bits, d_codeword.data());
        fit found = rx.measure(d_codeword.data());
        found.error_odds = crc_holds ? 0 : HUGE_VALF;
        return found;
    }

private:
    //! For each path, the path that it continues.
    using origins = std::array<uint8_t, max_paths>;

    //! Writes the payload of the best path whose CRC holds and returns true, or else the best's.
    bool search(uint8_t* payload)
    {
        const int length = d_construction.length();
        for (int i = 0; i < length; ++i)
            std::fill_n(llr_of(length) + size_t(i) * d_paths, d_paths, d_received[i]);
        d_metric.fill(HUGE_VALF);
        d_metric[0] = 0;
        d_parity.fill(0);
        origins order;
        decode_node(0, length, order);

        std::iota(order.begin(), order.end(), 0);
        std::sort(order.begin(), order.begin() + d_paths,
                  [this](int a, int b) { return d_metric[a] < d_metric[b]; });
        for (int rank = 0; rank < d_paths; ++rank)
            if (read_path(order[rank], payload))
                return true;
        return read_path(order[0], payload);
    }

    bool read_path(int path, uint8_t* payload)
    {
        for (size_t i = 0; i < d_word.size(); ++i)
            d_word[i] = d_signs[i * d_paths + path] < 0 ? 1 : 0;
        return d_construction.extract(d_word.data(), payload);
    }

    //! Decides `size` inputs from `first`. Returns whether paths changed places, as `from` then
    //! says.
    // NOLINTNEXTLINE(misc-no-recursion): ten levels at most
    bool decode_node(int first, int size, origins& from)
    {
        float* llr = llr_of(size);
        float* signs = &d_signs[size_t(first) * d_paths];
        if (d_unfrozen_before[first + size] == d_unfrozen_before[first]) {
            for (int i = 0; i < size; ++i)
                for (int path = 0; path < d_paths; ++path)
                    d_metric[path] -= std::min(llr[i * d_paths + path], 0.0F);
            std::fill_n(signs, size * d_paths, 1.0F);
            return false;
        }
        if (size == 1)
            return decode_bit(first, from);

        const int half = size / 2;
        const int count = half * d_paths;
        float* child = llr_of(half);
        for (int i = 0; i < count; ++i)
            child[i] = std::copysign(std::min(std::abs(llr[i]), std::abs(llr[count + i])),
                                     llr[i] * llr[count + i]);
        const bool moved = decode_node(first, half, from);
        if (moved &&
            size < d_construction.length()) // the channel's values are the same for all paths
            reorder(llr, size, from);

        for (int i = 0; i < count; ++i)
            child[i] = llr[count + i] + signs[i] * llr[i];
        origins later;
        const bool moved_later = decode_node(first + half, half, later);
        if (moved_later) {
            reorder(signs, half, later);
            for (int path = 0; moved && path < d_paths; ++path)
                later[path] = from[later[path]];
            from = later;
        }
        for (int i = 0; i < count; ++i)
            signs[i] *= signs[count + i];
        return moved || moved_later;
    }

    //! Every path takes its likelier bit. Then the best with the other bit replace the worst of
    //! those.
    bool decode_bit(int index, origins& from)
    {
        const float* llr = llr_of(1);
        float* signs = &d_signs[size_t(index) * d_paths];
        const auto mask = uint8_t(1U << index % parity_period);
        if (d_construction.roles[index] == role::parity) {
            for (int path = 0; path < d_paths; ++path) {
                signs[path] = (d_parity[path] & mask) != 0 ? -1 : 1;
                d_metric[path] -= std::min(signs[path] * llr[path], 0.0F);
            }
            return false;
        }

        std::array<float, max_paths> flipped;
        for (int path = 0; path < d_paths; ++path) {
            from[path] = uint8_t(path);
            signs[path] = llr[path] < 0 ? -1 : 1;
            d_parity[path] ^= llr[path] < 0 ? mask : 0;
            flipped[path] = d_metric[path] + std::abs(llr[path]);
        }
        for (bool moved = false;; moved = true) {
            const auto best =
                std::min_element(flipped.data(), flipped.data() + d_paths) - flipped.data();
            const auto worst =
                std::max_element(d_metric.data(), d_metric.data() + d_paths) - d_metric.data();
            if (!(flipped[best] < d_metric[worst]))
                return moved;
            from[worst] = uint8_t(best);
            signs[worst] = -signs[best];
            d_parity[worst] = d_parity[best] ^ mask;
            d_metric[worst] = flipped[best];
            flipped[best] = flipped[worst] = HUGE_VALF;
        }
    }

    void reorder(float* rows, int count, const origins& from)
    {
        std::copy_n(rows, count * d_paths, d_scratch.begin());
        for (int path = 0; path < d_paths; ++path)
            for (int i = 0; from[path] != path && i < count; ++i)
                rows[i * d_paths + path] = d_scratch[i * d_paths + from[path]];
    }

    float* llr_of(int size) { return &d_llr[size_t(size) * d_paths]; }

    const polar_scheme& d_code;
    const polar::construction& d_construction;
    const int d_paths;
    std::vector<int> d_unfrozen_before; //!< For each input, and one past the last.
    std::vector<float> d_received;      //!< The log-likelihood ratio of each bit, on any scale.
    std::vector<float> d_llr;           //!< A node of each size has the rows from that size on.
    std::vector<float> d_signs;         //!< The decided bits of each finished node, as +1 and -1.
    std::vector<float> d_scratch;
    std::vector<uint8_t> d_word;
    std::vector<gr_complex> d_codeword;
    std::array<float, max_paths> d_metric{};
    std::array<uint8_t, max_paths> d_parity{}; //!< A bit for each index modulo parity_period.
};

} // namespace

baseline::sptr make_polar(const baseline_params& params)
{
    const baseline_params usual;
    if (params.nonzeros != usual.nonzeros || params.seed != usual.seed)
        refuse("nonzeros and seed do not apply to polar, which has no codebook; leave them out");
    const int symbol_bits = require_qam(params, {2, 4});
    constexpr int fewest_coded_bits = 21; // the smallest payload, its CRC and the parity bits
    require_range("m", params.m, (fewest_coded_bits + symbol_bits - 1) / symbol_bits,
                  polar::max_coded_bits / symbol_bits,
                  "for polar with qam=" + std::to_string(params.qam));
    const int coded_bits = params.m * symbol_bits;
    require_range("bits", params.bits, polar::fewest_bits, polar::most_bits(coded_bits),
                  "for polar in " + std::to_string(coded_bits) +
                      " coded bits without segmentation");
    return std::make_shared<decodable<polar_scheme, polar_decoder>>(params, coded_bits);
}

} // namespace gr::dmsvc
