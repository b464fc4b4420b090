// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/scheme.h>

namespace gr::dmsvc
{

class checked_mapping;
class codebook;
class mapping;

//! What defines a DM-SVC code. The defaults are the paper's.
struct code_params {
    int n = 2100;        //!< Columns, N.
    int m = 80;          //!< Subcarriers, M.
    int blocks = 1;      //!< Runs of adjacent columns, Kb. May be 0.
    int block_len = 3;   //!< Columns in a run, L.
    int singles = 1;     //!< Lone columns, Ks. May be 0.
    int qam = 4;         //!< Points of the constellation: 2, 4, 16 or 64.
    double alpha = 0.64; //!< Power of a block element over that of an element plus a single.
    uint64_t seed = 1;   //!< Seed of the codebook.
    std::string structure = "random"; //!< Codebook: "random" (the paper's) or "walsh" (faster).
    //! Adds a check to one block and one single with QPSK. It gains about 1 dB, with the same bits.
    bool checked = false;
};

/*!
 * \brief A dual-mapping sparse vector code (Zhang et al., arXiv:2601.15819).
 *
 * The codeword is x = G (sqrt(alpha) s1 + sqrt(1 - alpha) s2) / sqrt(P). G is an m by n matrix
 * of +1 and -1, s1 holds the blocks and s2 the singles, each element a Gray QAM symbol.
 *
 * It departs from the paper in P = alpha Kb L + (1 - alpha) Ks, which makes the mean power 1.
 * docs/reference/format.md specifies the bit mapping and the codebook, which the paper leaves open.
 *
 * A checked code is not in the paper. It has one more single, the check, whose column and symbol
 * follow from the block and the single. Its G also has j and -j, and every codeword has power 1.
 */
class DMSVC_API code : public scheme
{
public:
    using sptr = std::shared_ptr<code>;

    //! \throws std::invalid_argument naming the parameter and its allowed range.
    explicit code(const code_params& params);
    ~code() override;

    //! One of preset_names(). A preset's waveform never changes.
    static sptr preset(const std::string& name = "dm32");
    static std::vector<std::string> preset_names();

    const code_params& params() const { return d_params; }

    int bits() const override;
    int m() const override { return d_params.m; }
    int n() const override { return d_params.n; }
    std::vector<std::string> decoders() const override;
    void encode(const uint8_t* bits, gr_complex* codeword) const override;

    //! G's entry on one subcarrier of one column: +1 or -1, and in a checked code also j or -j.
    gr_complex entry(int subcarrier, int column) const;
    //! The same as a whole number. \throws std::invalid_argument for a checked code.
    int chip(int subcarrier, int column) const;

    //! \cond For the library's own decoders; these types are not installed.
    const codebook& columns() const { return *d_columns; }
    const mapping& map() const { return *d_map; }                         //!< Only without a check.
    const checked_mapping& checked_map() const { return *d_checked_map; } //!< Only with one.
    //! \endcond

private:
    code_params d_params;
    std::unique_ptr<const mapping> d_map;
    std::unique_ptr<const checked_mapping> d_checked_map;
    std::unique_ptr<const codebook> d_columns;
};

} // namespace gr::dmsvc
