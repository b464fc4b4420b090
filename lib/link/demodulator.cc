// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/demodulator.h>

#include "code/require.h"
#include "link/canceller.h"
#include "link/plain_listener.h"

#include <mutex>

namespace gr::dmsvc
{

using namespace burst;

// The stream moves through the stages in blocks on a fixed grid, however it is pushed.
struct demodulator::state {
    state(const burst_link& link, const demodulator_params& params, const waveform& shape)
        : rx(link, params, shape, params.cancel ? canceller::look_back(shape) : 0),
          block_len(front_end::block_len(shape))
    {
        if (params.cancel)
            listen = std::make_unique<canceller>(rx);
        else
            listen = std::make_unique<plain_listener>(rx);
    }

    void take(const gr_complex* const* samples, size_t count);
    void drain();
    void end_block();

    std::mutex mutex;
    stages rx;
    std::unique_ptr<listener> listen;
    const int block_len;
    int64_t blocks = 0; //!< That the front ends have taken.
    int filled = 0;     //!< Samples of input that do not yet fill a block.
};

void demodulator::state::take(const gr_complex* const* samples, size_t count)
{
    for (size_t done = 0; done < count;) {
        const int part = int(std::min<size_t>(count - done, block_len - filled));
        for (size_t a = 0; a < rx.antennas.size(); ++a)
            rx.antennas[a].take(samples[a] + done, part);
        rx.out.count_samples(part);
        done += part;
        filled += part;
        if (filled == block_len)
            end_block();
    }
}

// Pushes silence until every stage has seen the last sample.
void demodulator::state::drain()
{
    if (rx.out.segment().is_empty())
        return;
    do {
        for (front_end& antenna : rx.antennas)
            antenna.pad();
        end_block();
    } while (rx.detect.end() < rx.out.segment().end + rx.detect.lag());
    listen->finish();
    rx.out.begin_segment(blocks * block_len);
}

void demodulator::state::end_block()
{
    filled = 0;
    ++blocks;
    listen->advance();
}

demodulator::demodulator(burst_link::sptr link, const demodulator_params& params)
{
    const burst_link::sptr given = required("link", std::move(link));
    d_state =
        std::make_unique<state>(*given, params, waveform(given->code()->m(), given->params()));
}

demodulator::~demodulator() = default;

std::vector<packet> demodulator::push(const gr_complex* samples, size_t count)
{
    return push(std::vector{samples}, count);
}

std::vector<packet> demodulator::push(const std::vector<const gr_complex*>& samples, size_t count)
{
    if (int(samples.size()) != antennas())
        refuse("samples must come from ", antennas(), " antennas, not ", samples.size());
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->take(samples.data(), count);
    return d_state->rx.out.take_packets();
}

std::vector<packet> demodulator::flush()
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->drain();
    for (front_end& antenna : d_state->rx.antennas)
        antenna.forget();
    d_state->listen->forget();
    return d_state->rx.out.take_packets();
}

std::vector<packet> demodulator::gap()
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->drain();
    ++d_state->rx.out.counters.gaps;
    return d_state->rx.out.take_packets();
}

void demodulator::set_strict(bool strict)
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->rx.out.strict = strict;
}

void demodulator::set_detailed(bool detailed)
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->rx.out.detailed = detailed;
}

int demodulator::antennas() const
{
    return int(d_state->rx.antennas.size());
}

link_counters demodulator::counters() const
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    return d_state->rx.out.counters;
}

} // namespace gr::dmsvc
