// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/demodulator.h>

#include "code/require.h"
#include "link/acceptance.h"
#include "link/acquisition.h"
#include "link/message_tracker.h"
#include "link/tuning.h"

#include <mutex>
#include <utility>

namespace gr::dmsvc
{
namespace
{

using namespace burst;

float decibels(float ratio)
{
    return 10 * std::log10(std::max(ratio, 1e-30F));
}

front_ends make_front_ends(const waveform& shape, int antennas, int depth)
{
    front_ends made;
    for (int a = 0; a < antennas; ++a)
        made.emplace_back(shape, depth);
    return made;
}

} // namespace

// Positions count the samples of the cleaned streams, which hold the silence that each flush adds.
struct demodulator::state {
    state(burst_link::sptr given, const demodulator_params& params)
        : link(required("link", std::move(given))), shape(link->code()->m(), link->params()),
          block_len(front_end::block_len(shape)),
          data_decoder(link->code(), params.decoder, params.effort),
          detect(shape, checked_antennas(params.antennas)),
          antennas(make_front_ends(shape, params.antennas, detect.reach())), estimator(shape),
          acquire(shape, detect.spread(), antennas, estimator, data_decoder),
          tracker(shape, antennas, estimator, data_decoder), strict(params.strict)
    {
    }

    int64_t stream_end() const { return common_end(antennas); }
    void take(const gr_complex* const* samples, size_t count);
    void drain();
    void process();
    void examine(const candidate& found);
    void count_unreadable_before(int64_t position);
    //! Two bursts that start closer than this overlap.
    int clear_distance() const
    {
        return waveform::preamble_symbols * shape.symbol_len - shape.fft_len / 2;
    }
    float in_hz(double cfo) const { return float(cfo * link->params().samp_rate / shape.fft_len); }
    bool is_cut(int64_t start) const;
    packet describe(const preamble& first) const;
    void follow_message();
    void drop_message();
    void deliver(packet&& done);

    std::mutex mutex;
    const burst_link::sptr link;
    const waveform shape;
    const int block_len;
    symbol_decoder data_decoder;
    detector detect;
    front_ends antennas;
    channel_estimator estimator;
    acquisition acquire;
    message_tracker tracker;

    int64_t blocks = 0; //!< That the front ends have taken.
    int filled = 0;     //!< Samples of input that do not yet fill a block.
    bool strict;
    uint64_t pushed = 0;
    uint64_t segment_index = 0;    //!< The caller's index of the first sample since the last flush.
    int64_t segment_start = 0;     //!< Its position.
    int64_t busy_until = 0;        //!< No burst can start before this position.
    std::optional<packet> message; //!< The one being received.
    std::optional<int64_t> unreadable; //!< The start of a burst not yet counted.
    link_counters counters;
    std::vector<packet> ready;
};

void demodulator::state::take(const gr_complex* const* samples, size_t count)
{
    pushed += count;
    for (size_t done = 0; done < count;) {
        const int part = int(std::min<size_t>(count - done, block_len - filled));
        for (size_t a = 0; a < antennas.size(); ++a)
            antennas[a].take(samples[a] + done, part);
        done += part;
        filled += part;
        if (filled == block_len)
            process();
    }
}

// Pushes silence until every stage has seen the last sample.
void demodulator::state::drain()
{
    if (pushed == segment_index)
        return;
    const int64_t last = segment_start + int64_t(pushed - segment_index);
    do {
        for (front_end& antenna : antennas)
            antenna.pad();
        process();
    } while (detect.end() < last + detect.lag());
    drop_message();
    count_unreadable_before(stream_end());
    segment_index = pushed;
    segment_start = blocks * block_len;
}

void demodulator::state::process()
{
    filled = 0;
    ++blocks;
    follow_message();
    // The search goes on during a message, so a false or cut one hides no other.
    while (detect.feed(antennas))
        while (const std::optional<candidate> found = detect.next())
            if (found->window >= busy_until)
                examine(*found);
    count_unreadable_before(stream_end() - detect.reach() - clear_distance());
}

void demodulator::state::examine(const candidate& found)
{
    const acquisition_result result = acquire.acquire(found);
    if (result == acquisition_result::nothing)
        return;
    const preamble& first = acquire.best();
    const int64_t start = first.start;
    count_unreadable_before(start - clear_distance());
    if (result == acquisition_result::unreadable || is_cut(start) ||
        (strict && !shape.is_message && !is_certain(first, acquire.error_odds()))) {
        if (!unreadable && !message)
            unreadable = start;
        return;
    }
    unreadable.reset();
    ++counters.detected;
    packet received = describe(first);
    // What may be no burst at all must not hide one.
    const bool is_clear =
        shape.is_message || first.codeword_evidence > tuning::strict_codeword_evidence;
    busy_until = start + (is_clear ? clear_distance() : shape.fft_len / 2);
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

// Whether a preamble lacks more than its guard samples at either end.
bool demodulator::state::is_cut(int64_t start) const
{
    const int64_t offset = start - segment_start;
    const int length = waveform::preamble_symbols * shape.symbol_len;
    return offset < -shape.cp_len ||
           offset + length > int64_t(pushed - segment_index) + shape.cp_len;
}

packet demodulator::state::describe(const preamble& first) const
{
    packet out;
    out.sample_index = segment_index + std::max<int64_t>(first.start - segment_start, 0);
    out.snr_db = decibels(first.snr);
    out.cfo_hz = in_hz(first.supposed.cfo);
    out.confidence = 1 / (1 + acquire.error_odds());
    float level = 0;
    for (const front_end& antenna : antennas)
        level = std::max(
            level, antenna.mean_power(first.start, waveform::preamble_symbols * shape.symbol_len));
    out.level_dbfs = decibels(level);
    for (const branch& antenna : first.branches)
        out.channel.insert(out.channel.end(), antenna.channel.begin(),
                           antenna.channel.begin() + shape.m);
    out.symbols.resize(shape.m);
    for (int i = 0; i < shape.m; ++i)
        out.symbols[i] = first.received.data[i] * (1 / (first.received.channel[i].real() + 1e-18F));
    return out;
}

void demodulator::state::follow_message()
{
    if (!message || !tracker.advance())
        return;
    if (std::optional<bytes> payload = parse_message(tracker.bits())) {
        message->payload = std::move(*payload);
        message->snr_db = decibels(tracker.snr());
        message->cfo_hz = in_hz(tracker.cfo());
        message->level_dbfs = decibels(tracker.level());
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
    return push(std::vector{samples}, count);
}

std::vector<packet> demodulator::push(const std::vector<const gr_complex*>& samples, size_t count)
{
    if (int(samples.size()) != antennas())
        refuse("samples must come from ", antennas(), " antennas, not ", samples.size());
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->take(samples.data(), count);
    return std::exchange(d_state->ready, {});
}

std::vector<packet> demodulator::flush()
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    d_state->drain();
    for (front_end& antenna : d_state->antennas)
        antenna.forget();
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

int demodulator::antennas() const
{
    return int(d_state->antennas.size());
}

link_counters demodulator::counters() const
{
    const std::lock_guard<std::mutex> held(d_state->mutex);
    return d_state->counters;
}

} // namespace gr::dmsvc
