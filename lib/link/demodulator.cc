// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/demodulator.h>

#include "code/require.h"
#include "link/message_tracker.h"

#include <mutex>
#include <utility>

namespace gr::dmsvc
{
namespace
{

using namespace burst;

float decibels(float ratio)
{
    return 10 * std::log10(std::max(ratio, 1e-10F));
}

} // namespace

/*
 * Positions count the samples of the cleaned stream. That lags the input by one block, and also
 * holds the silence that each flush adds.
 */
struct demodulator::state {
    state(burst_link::sptr given, const demodulator_params& params)
        : link(required("link", std::move(given))), shape(link->code()->m(), link->params()),
          data_decoder(link->code(), params.decoder, params.effort), front(shape),
          detect(shape, front.block_len()), stream(detect.reach()), ofdm(shape, stream, front),
          estimator(shape), sync(shape, detect.spread(), ofdm, estimator),
          acquire(shape, sync, data_decoder), tracker(shape, ofdm, estimator, data_decoder),
          block(front.block_len()), strict(params.strict), segment_start(front.block_len())
    {
    }

    void take(const gr_complex* samples, size_t count);
    void drain();
    void process(const gr_complex* samples, int count);
    void examine(const candidate& found);
    void count_unreadable_before(int64_t position);
    //! Two bursts that start closer than this overlap.
    int clear_distance() const
    {
        return waveform::head_symbols * shape.symbol_len - shape.fft_len / 2;
    }
    bool is_cut(int64_t start) const;
    packet describe(const head& first) const;
    void follow_message();
    void drop_message();
    void deliver(packet&& done);

    std::mutex mutex;
    const burst_link::sptr link;
    const waveform shape;
    symbol_decoder data_decoder;
    front_end front;
    detector detect;
    history<gr_complex> stream;
    ofdm_demodulator ofdm;
    channel_estimator estimator;
    synchronizer sync;
    acquisition acquire;
    message_tracker tracker;

    cvec block; //!< Input that does not yet fill a block.
    int filled = 0;
    bool strict;
    uint64_t pushed = 0;
    uint64_t segment_index = 0;    //!< The caller's index of the first sample since the last flush.
    int64_t segment_start;         //!< Its position.
    int64_t busy_until = 0;        //!< No burst can start before this position.
    std::optional<packet> message; //!< The one being received.
    std::optional<int64_t> unreadable; //!< The start of a burst not yet counted.
    link_counters counters;
    std::vector<packet> ready;
};

void demodulator::state::take(const gr_complex* samples, size_t count)
{
    const int length = front.block_len();
    pushed += count;
    while (count > 0) {
        const int part = int(std::min<size_t>(count, length - filled));
        std::copy_n(samples, part, &block[filled]);
        samples += part;
        count -= part;
        filled = (filled + part) % length;
        if (filled == 0)
            process(block.data(), length);
    }
}

// Pushes silence until every stage has seen the last sample.
void demodulator::state::drain()
{
    if (pushed == segment_index)
        return;
    const int64_t last = segment_start + int64_t(pushed - segment_index);
    do
        process(block.data(), std::exchange(filled, 0));
    while (stream.end() < last + detect.lag());
    drop_message();
    count_unreadable_before(stream.end());
    segment_index = pushed;
    segment_start = stream.end() + front.block_len();
}

void demodulator::state::process(const gr_complex* samples, int count)
{
    front.clean(samples, count, stream.append(front.block_len()));
    follow_message();
    // The search goes on during a message, so a false or cut one hides no other.
    detect.feed(stream);
    while (const std::optional<candidate> found = detect.next())
        if (found->window >= busy_until)
            examine(*found);
    count_unreadable_before(stream.end() - detect.reach() - clear_distance());
}

void demodulator::state::examine(const candidate& found)
{
    const acquisition_result result = acquire.acquire(found);
    if (result == acquisition_result::nothing)
        return;
    const head& first = acquire.best();
    const int64_t start = first.pilots.start;
    count_unreadable_before(start - clear_distance());
    if (result == acquisition_result::unreadable || is_cut(start) ||
        (strict && !shape.is_message && !acquire.is_certain())) {
        if (!unreadable && !message)
            unreadable = start;
        return;
    }
    unreadable.reset();
    ++counters.detected;
    busy_until = start + clear_distance();
    packet received = describe(first);
    if (!shape.is_message) {
        received.payload = to_bytes(first.word.bits);
        deliver(std::move(received));
    } else if (const std::optional<size_t> length = parse_header(first.word.bits)) {
        drop_message();
        message = std::move(received);
        tracker.start(first, *length);
        follow_message();
    }
}

// The edge of a strong burst can look like pilots. So what cannot be read waits to be counted,
// until it is clear that no good burst overlaps it.
void demodulator::state::count_unreadable_before(int64_t position)
{
    if (!unreadable || *unreadable >= position)
        return;
    ++counters.detected;
    ++counters.rejected;
    unreadable.reset();
}

// Whether a head lacks more than its guard samples at either end.
bool demodulator::state::is_cut(int64_t start) const
{
    const int64_t offset = start - segment_start;
    const int length = waveform::head_symbols * shape.symbol_len;
    return offset < -shape.cp_len ||
           offset + length > int64_t(pushed - segment_index) + shape.cp_len;
}

packet demodulator::state::describe(const head& first) const
{
    const pilot_estimate& pilots = first.pilots;
    packet out;
    out.sample_index = segment_index + std::max<int64_t>(pilots.start - segment_start, 0);
    out.snr_db = decibels(first.signal / first.noise);
    out.cfo_hz = float(pilots.cfo * link->params().samp_rate / shape.fft_len);
    out.confidence = first.confidence;
    out.channel.assign(pilots.channel.begin(), pilots.channel.end());
    out.symbols.resize(shape.m);
    for (int i = 0; i < shape.m; ++i) {
        const float channel_power = power(pilots.channel[i]);
        if (channel_power > 0)
            out.symbols[i] = times(pilots.data[i], std::conj(pilots.channel[i])) / channel_power;
    }
    return out;
}

void demodulator::state::follow_message()
{
    if (!message || !tracker.advance())
        return;
    if (std::optional<bytes> payload = parse_message(tracker.bits())) {
        message->payload = std::move(*payload);
        message->snr_db = decibels(tracker.snr());
        message->cfo_hz = float(tracker.cfo() * link->params().samp_rate / shape.fft_len);
        message->confidence = 1;
        busy_until = tracker.window() - shape.fft_len / 2;
        deliver(std::move(*message));
    } else {
        ++counters.crc_failures;
    }
    message.reset();
}

void demodulator::state::drop_message()
{
    if (message)
        ++counters.rejected;
    message.reset();
}

void demodulator::state::deliver(packet&& done)
{
    ++counters.delivered;
    ready.push_back(std::move(done));
}

demodulator::demodulator(burst_link::sptr link, const demodulator_params& params)
    : d_state(std::make_unique<state>(std::move(link), params))
{
}

demodulator::~demodulator() = default;

std::vector<packet> demodulator::push(const gr_complex* samples, size_t count)
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->take(samples, count);
    return std::exchange(d_state->ready, {});
}

std::vector<packet> demodulator::flush()
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->drain();
    d_state->front.forget();
    return std::exchange(d_state->ready, {});
}

std::vector<packet> demodulator::gap()
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->drain();
    ++d_state->counters.gaps;
    return std::exchange(d_state->ready, {});
}

void demodulator::set_strict(bool strict)
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->strict = strict;
}

link_counters demodulator::counters() const
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    return d_state->counters;
}

} // namespace gr::dmsvc
