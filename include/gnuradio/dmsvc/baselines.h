// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/scheme.h>

namespace gr::dmsvc
{

//! What defines a comparison scheme. The defaults are those of the DM-SVC paper's comparison.
struct baseline_params {
    std::string name;  //!< One of baseline::names().
    int bits = 30;     //!< Bits in a packet. The number of columns follows from it.
    int m = 80;        //!< Subcarriers.
    int nonzeros = 4;  //!< Columns in a codeword. "polar" has none, and takes only 4.
    int qam = 4;       //!< Points of the constellation. "svc" has none, and takes only 4.
    uint64_t seed = 1; //!< Seed of the codebook. "polar" takes only 1.
    int block_len = 2; //!< Columns in a block of "block-svc". The others take only 2.
};

/*!
 * \brief A scheme to compare DM-SVC with: SVC, ESVC, SSC, GSPARC, BOSS, block SVC or 5G polar.
 *
 * It works wherever a code does, and gr::dmsvc::decoder decodes it. docs/reference/baselines.md
 * defines each scheme and lists the choices that the papers leave open.
 */
class DMSVC_API baseline : public scheme
{
public:
    using sptr = std::shared_ptr<baseline>;

    //! \throws std::invalid_argument naming the parameter and its allowed range.
    static sptr make(const baseline_params& params);
    static std::vector<std::string> names();

    const baseline_params& params() const { return d_params; }
    int bits() const override { return d_params.bits; }
    int m() const override { return d_params.m; }

    //! The codebook's entry on one subcarrier of one column. A column's mean power is 1.
    //! \throws std::invalid_argument for "polar", which has no codebook; its n() is the mother
    //! length.
    gr_complex chip(int subcarrier, int column) const;

protected:
    explicit baseline(baseline_params params) : d_params(std::move(params)) {}

private:
    virtual gr_complex entry(int subcarrier, int column) const = 0;

    baseline_params d_params;
};

} // namespace gr::dmsvc
