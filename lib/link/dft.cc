// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/dft.h"

#include <gnuradio/fft/fft.h>

#include <algorithm>
#include <deque>
#include <mutex>

namespace gr::dmsvc::burst
{

template <bool forward>
struct dft<forward>::plan : fft::fft<gr_complex, forward> {
    using fft::fft<gr_complex, forward>::fft;
};

template <bool forward>
struct dft<forward>::shelf {
    static constexpr size_t room = 64;

    std::unique_ptr<plan> take(int length)
    {
        const std::lock_guard<std::mutex> held(lock);
        const auto at = std::find_if(plans.begin(), plans.end(), [&](const auto& spare) {
            return spare->inbuf_length() == length;
        });
        if (at == plans.end())
            return std::make_unique<plan>(length);
        std::unique_ptr<plan> found = std::move(*at);
        plans.erase(at);
        return found;
    }

    void put(std::unique_ptr<plan> spare)
    {
        const std::lock_guard<std::mutex> held(lock);
        plans.push_back(std::move(spare));
        if (plans.size() > room)
            plans.pop_front();
    }

    std::mutex lock;
    std::deque<std::unique_ptr<plan>> plans;
};

template <bool forward>
dft<forward>::dft(int length)
{
    static const auto spares = std::make_shared<shelf>();
    d_spares = spares;
    d_plan = spares->take(length);
    d_in = d_plan->get_inbuf();
    d_out = d_plan->get_outbuf();
    std::fill_n(d_in, length, 0);
}

template <bool forward>
dft<forward>::~dft()
{
    d_spares->put(std::move(d_plan));
}

template <bool forward>
void dft<forward>::execute()
{
    d_plan->execute();
}

template class dft<true>;
template class dft<false>;

} // namespace gr::dmsvc::burst
