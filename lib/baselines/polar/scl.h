// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/polar/construction.h"

#include <array>
#include <cstddef>

namespace gr::dmsvc::polar
{

/*!
 * Successive-cancellation list decoding (Tal and Vardy 2015), in the min-sum form, which needs no
 * noise power. Every array holds the paths side by side, at [bit][path], so that its loops are
 * plain vector code. Allocates only when constructed.
 */
class scl
{
public:
    static constexpr int max_paths = 32;

    //! The construction must outlive this.
    scl(const construction& code, int paths);

    /*!
     * Takes a log-likelihood ratio, on any scale, for each bit of the mother code. Writes the
     * payload of the best path whose CRC holds and returns true, or else that of the best path.
     */
    bool decode(const float* llr, uint8_t* payload);

private:
    //! For each path, the path that it continues.
    using origins = std::array<uint8_t, max_paths>;

    bool decode_node(int first, int size, origins& from);
    bool decode_bit(int index, origins& from);
    void reorder(float* rows, int count, const origins& from);
    bool read_path(int path, uint8_t* payload);
    float* llr_of(int size) { return &d_llr[size_t(size) * d_paths]; }

    const construction& d_code;
    const int d_paths;
    std::vector<int> d_unfrozen_before; //!< For each input, and one past the last.
    std::vector<float> d_llr;           //!< A node of each size has the rows from that size on.
    std::vector<float> d_signs;         //!< The decided bits of each finished node, as +1 and -1.
    std::vector<float> d_scratch;
    std::vector<uint8_t> d_word;
    std::array<float, max_paths> d_metric{};
    std::array<uint8_t, max_paths> d_parity{}; //!< A bit for each index modulo parity_period.
};

} // namespace gr::dmsvc::polar
