// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/decoder.h>

#include "ofdm/carrier_plan.h"
#include "ofdm/phase_tracker.h"

namespace gr::dmsvc::ofdm
{

/*!
 * \brief Decodes the payload symbols of an OFDM frame in turn, and tracks the channel through them.
 *
 * Before a symbol is decoded, the pilots correct the predicted phase. Afterwards the codeword is a
 * pilot on every data carrier: it updates the phase, and each carrier's gain by recursive least
 * squares (RLS). Nothing allocates after construction.
 */
class frame_decoder
{
public:
    frame_decoder(const scheme::sptr& code, const ofdm_frame& frame);

    /*!
     * \param channel a gain for each bin, as it was in the symbol before the payload.
     * \param carrier_offset the whole subcarriers by which the symbols are shifted up.
     */
    void start_frame(const gr_complex* channel, long carrier_offset);
    //! Decodes the next symbol, an FFT with DC in the middle, into the code's bits, one a byte.
    const std::vector<uint8_t>& decode(const gr_complex* symbol);

private:
    struct decision {
        std::vector<uint8_t> bits;
        std::vector<gr_complex> codeword;
        gain_fit fit; //!< Over data and pilots.
    };

    gr_complex received(int bin) const;
    void rotate(gr_complex factor);
    gain_fit fit_pilots() const;
    void decide(gr_complex rotation, decision& out);
    void decide_with_phase(const gain_fit& pilots);
    void learn();

    const scheme::sptr d_code;
    const carrier_plan d_plan;
    decoder d_decoder;
    phase_tracker d_phase;
    const gr_complex* d_input = nullptr;
    size_t d_symbol = 0;
    int d_shift = 0;
    gr_complex d_offset_rotation = 1;
    double d_noise = 0; //!< The usual residual power: noise, and the error of the gains.
    std::vector<gr_complex> d_channel;
    std::vector<float>
        d_weight; //!< For each bin, the energy of the symbols that its gain rests on.
    std::vector<gr_complex> d_y;
    std::vector<gr_complex> d_h;
    decision d_best;
    decision d_rival;
};

} // namespace gr::dmsvc::ofdm
