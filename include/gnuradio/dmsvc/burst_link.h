// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/dmsvc/scheme.h>

namespace gr::dmsvc
{

struct link_params {
    double samp_rate = 1e6;         //!< Samples per second.
    std::string framing = "packet"; //!< "packet": one codeword a burst. "message": with a CRC-32.
    int fft_len = 128;              //!< A multiple of 8, from the code's m + 4 to 8 m.
    int cp_len = 16;                //!< From 4 to fft_len / 2.
    double max_cfo_hz = -1; //!< Frequency offset searched, either way. Negative: 1.5 subcarriers.
};

/*!
 * \brief All that transmitter and receiver must agree on. It never changes once made.
 *
 * A burst is an up-chirp, a codeword and a down-chirp, each one OFDM symbol; a message's
 * other codewords follow. The paper has no pilots, since it takes the channel as known.
 * docs/reference/burst.md specifies the waveform.
 */
class DMSVC_API burst_link
{
public:
    using sptr = std::shared_ptr<burst_link>;

    //! \throws std::invalid_argument naming the parameter and its allowed range.
    explicit burst_link(scheme::sptr code, const link_params& params = {});
    ~burst_link();

    const scheme::sptr& code() const { return d_code; }
    //! The settings in force, with defaults filled in.
    const link_params& params() const { return d_params; }

    size_t min_payload() const; //!< In bytes.
    size_t max_payload() const; //!< In bytes.
    //! Samples in the burst that carries this many bytes.
    size_t burst_len(size_t payload_bytes) const;
    //! Complex noise variance per sample at a link Eb/N0, for the mean burst of this payload size.
    double noise_variance(double ebn0_db, size_t payload_bytes) const;

    /*!
     * One burst, without padding. No sample has a magnitude above 1. Thread-safe.
     * \throws std::invalid_argument on a wrong size, or set bits that a packet has no room for.
     */
    std::vector<gr_complex> modulate(const uint8_t* payload, size_t size) const;

private:
    size_t codewords(size_t payload_bytes) const;

    struct state;
    scheme::sptr d_code;
    link_params d_params;
    std::unique_ptr<state> d_state;
};

} // namespace gr::dmsvc
