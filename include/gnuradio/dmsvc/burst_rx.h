// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmsvc/demodulator.h>
#include <gnuradio/dmsvc/radio_band.h>

namespace gr::dmsvc
{

/*!
 * \brief Finds bursts in a stream of samples and gives each payload as a PDU on port "pdus".
 *
 * There is one input for each antenna. Their samples must be aligned; tags are read from input 0.
 *
 * The metadata has snr_db, cfo_hz, sample_index, confidence and level_dbfs, as in `packet`, and
 * rx_time, the time of the burst's first sample, if the stream has rx_time tags. Ports "symbols"
 * and "channel" give the same metadata with the equalised subcarriers and their gains, for plots.
 *
 * All methods may be called from any thread while the flowgraph runs.
 */
class DMSVC_API burst_rx : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_rx>;

    /*!
     * \param band where the link lies in the input. sample_index counts the input's samples.
     * \throws std::invalid_argument naming the parameter and its allowed range.
     */
    static sptr make(burst_link::sptr link, const demodulator_params& params = {},
                     const radio_band& band = {});

    virtual void set_strict(bool strict) = 0;
    //! \throws std::invalid_argument if the link would not lie within the band.
    virtual void set_offset_hz(double offset_hz) = 0;
    virtual link_counters counters() const = 0;
};

} // namespace gr::dmsvc
