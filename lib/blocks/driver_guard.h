// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/dmsvc/api.h>

#include <memory>
#include <mutex>

namespace gr::dmsvc
{

//! What a guarded radio has done so far.
struct driver_status {
    bool started = false;
    bool stopped = false;  //!< The driver was stopped, and did not throw at that.
    bool waiting = false;  //!< It has been offered work, and has not yet moved a sample.
    uint64_t samples = 0;  //!< Taken or given, on each channel.
    int transfer_len = 0;  //!< The samples that the driver moves at once, if it says.
    std::string error;     //!< What it threw first.
    uint64_t warnings = 0; //!< Stream errors that the block only logs, and then goes on.
    std::string warning;   //!< The latest.
};

/*!
 * \brief Stands in a flowgraph for a radio's source or sink, and catches what its driver throws.
 *
 * Left to the scheduler, a throw from start() leaves top_block::start() waiting for good, and one
 * from stop() aborts the process. Here a throw ends the stream, and status() has the cause.
 *
 * It also takes over the block's log, which a lasting fault would flood. After a logged stream
 * error a source's next sample is tagged rx_error, since samples may be missing before it.
 */
class DMSVC_API driver_guard : public gr::block
{
public:
    //! \param most_items bounds one call, so that status() shows progress at a low rate too.
    driver_guard(gr::block_sptr radio, int most_items);

    driver_status status() const;

    bool start() override;
    bool stop() override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    class warning_log;

    template <class Call>
    bool attempt(Call call);
    template <class Change>
    void update(Change change);

    const gr::block_sptr d_radio;
    const int d_most_items;
    const std::shared_ptr<warning_log> d_log;
    uint64_t d_warnings_tagged = 0;
    mutable std::mutex d_mutex;
    driver_status d_status;
};

} // namespace gr::dmsvc
