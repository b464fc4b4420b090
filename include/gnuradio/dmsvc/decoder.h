// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/scheme.h>

namespace gr::dmsvc
{

struct decoder_params {
    //! One of the scheme's decoders(). Empty picks its default, which is "list" for DM-SVC.
    std::string algorithm;
    //! Bound on the work per packet, in the algorithm's own unit. 0 picks its default.
    int effort = 0;
    //! Most that white noise alone may be marked valid, as a probability. 1 accepts any noise.
    double false_alarm = 1e-4;
};

struct verdict {
    //! The codeword explains more of the input than noise would, and the input was finite.
    //! With the polar code, its CRC holds too.
    bool valid = false;
    //! Estimated probability that the bits are those sent. It needs no noise power.
    float confidence = 0;
};

/*!
 * \brief Finds the packet in y = h x + noise, subcarrier by subcarrier.
 *
 * It holds scratch memory: give each thread its own.
 */
class DMSVC_API decoder
{
public:
    //! Logs a warning if the algorithm does not suit the code.
    //! \throws std::invalid_argument naming the parameter and its allowed range.
    explicit decoder(scheme::sptr code, const decoder_params& params = {});
    ~decoder();
    decoder(const decoder&) = delete;
    decoder& operator=(const decoder&) = delete;

    /*!
     * Writes the best guess to `bits`, one bit a byte, whatever the verdict. Allocates nothing.
     * \param y m received subcarriers.
     * \param h m channel gains on the same scale as y, or null for a flat channel of gain 1.
     * \param bits room for the scheme's bits().
     */
    verdict decode(const gr_complex* y, const gr_complex* h, uint8_t* bits);

    const scheme::sptr& code() const;
    //! The settings in force, with defaults filled in.
    const decoder_params& params() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

//! The instruction set that the vector kernels use on this machine, such as "AVX2".
DMSVC_API std::string instruction_set();

} // namespace gr::dmsvc
