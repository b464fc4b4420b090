// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fft/fft.h>

#include <algorithm>
#include <deque>
#include <memory>
#include <mutex>

namespace gr::dmsvc::burst
{

/*!
 * GNU Radio's FFT, taken over from an earlier owner where there is one. Making one reads and writes
 * FFTW's wisdom file, and a receiver has dozens: that would be most of the time that it takes to
 * make one. The input starts as zeros.
 */
template <bool forward>
class dft
{
public:
    explicit dft(int length) : d_spares(spares()), d_plan(take(length)) {}
    dft(const dft&) = delete;
    dft& operator=(const dft&) = delete;

    ~dft()
    {
        const std::lock_guard<std::mutex> held(d_spares->lock);
        d_spares->plans.push_back(std::move(d_plan));
        if (d_spares->plans.size() > most_spares)
            d_spares->plans.pop_front();
    }

    gr_complex* get_inbuf() { return d_plan->get_inbuf(); }
    gr_complex* get_outbuf() { return d_plan->get_outbuf(); }
    void execute() { d_plan->execute(); }

private:
    using plan = std::unique_ptr<fft::fft<gr_complex, forward>>;
    static constexpr size_t most_spares = 64;

    struct shelf {
        std::mutex lock;
        std::deque<plan> plans;
    };

    //! Shared, since a program's static link may outlive this function's static.
    static std::shared_ptr<shelf> spares()
    {
        static const auto only = std::make_shared<shelf>();
        return only;
    }

    plan take(int length)
    {
        plan found;
        {
            const std::lock_guard<std::mutex> held(d_spares->lock);
            auto& plans = d_spares->plans;
            const auto at = std::find_if(plans.begin(), plans.end(), [&](const plan& spare) {
                return spare->inbuf_length() == length;
            });
            if (at != plans.end()) {
                found = std::move(*at);
                plans.erase(at);
            }
        }
        if (!found)
            found = std::make_unique<typename plan::element_type>(length);
        std::fill_n(found->get_inbuf(), length, 0);
        return found;
    }

    const std::shared_ptr<shelf> d_spares;
    plan d_plan;
};

using forward_dft = dft<true>;
using inverse_dft = dft<false>;

} // namespace gr::dmsvc::burst
