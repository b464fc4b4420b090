// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/burst_rx.h>

#include "blocks/stream_clock.h"
#include "decode/maximal_ratio.h"
#include "radio/down_converter.h"

#include <gnuradio/block_registry.h>

#include <atomic>
#include <mutex>

namespace gr::dmsvc
{
namespace
{

//! The share by which a radio's rate may differ from the link's before the user is told.
constexpr double rate_tolerance = 1e-4;
//! Samples that an input buffer should hold. With the usual 8,192, waking the threads takes a
//! quarter of the time at a high rate.
constexpr uint64_t buffer_len = 32768;

/*
 * The scheduler tells the blocks downstream that a sink is done as soon as its input is empty,
 * before stop(): too late for a last packet. So the newest sample, though it is demodulated at
 * once, stays in the input buffer, and earns one more call when the stream ends.
 */
class burst_rx_impl : public burst_rx
{
public:
    burst_rx_impl(const burst_link::sptr& link, const demodulator_params& params,
                  const radio_band& band)
        : gr::block("burst_rx",
                    io_signature::make(checked_antennas(params.antennas), params.antennas,
                                       sizeof(gr_complex)),
                    io_signature::make(0, 0, 0)),
          d_demodulator(link, params), d_rate(checked(*link, band).samp_rate),
          d_step(d_rate / link->params().samp_rate), d_clock(d_rate), d_strict(params.strict),
          d_samples(params.antennas)
    {
        for (const pmt::pmt_t& port : {d_pdus, d_symbols, d_channel})
            message_port_register_out(port);
        ask_for_long_buffers();
        if (d_step != 1 || band.offset_hz != 0)
            for (int antenna = 0; antenna < params.antennas; ++antenna)
                d_converters.push_back(std::make_unique<down_converter>(*link, band));
    }

    void set_strict(bool strict) override { d_strict = strict; }

    link_counters counters() const override
    {
        const std::lock_guard lock(d_counters_mutex);
        return d_counters;
    }

    //! The scheduler empties its buffers at every start, unlock() included: samples may be lost.
    bool start() override
    {
        set_relative_rate(1, 1);
        if (d_held > 0)
            finish(&demodulator::gap);
        d_held = 0;
        d_clock = stream_clock(d_rate);
        return true;
    }

    //! A burst that no samples have followed yet is still in the demodulator.
    bool stop() override
    {
        finish(&demodulator::flush);
        ask_for_long_buffers();
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& needed) override
    {
        std::fill(needed.begin(), needed.end(), ends_within(d_held) ? 1 : d_held + 1);
    }

    int general_work(int /*noutput_items*/, gr_vector_int& available,
                     gr_vector_const_void_star& inputs, gr_vector_void_star& /*outputs*/) override
    {
        const int count = *std::min_element(available.begin(), available.end());
        d_demodulator.set_strict(d_strict);
        get_tags_in_window(d_tags, 0, d_held, count);
        sort_tags(d_tags);

        int used = d_held;
        for (auto tag = d_tags.cbegin(); tag != d_tags.cend();) {
            const int at = int(tag->offset - nitems_read(0));
            clock_report report;
            for (; tag != d_tags.cend() && tag->offset == nitems_read(0) + at; ++tag)
                note(*tag, report);
            if (report.time || report.rate) {
                push(inputs, used, at);
                used = at;
                follow(report);
            }
        }
        push(inputs, used, count);

        const bool ended = ends_within(count);
        d_held = ended ? 0 : 1;
        consume_each(count - d_held);
        if (ended)
            finish(&demodulator::flush);
        return ended ? int(WORK_DONE) : 0;
    }

private:
    //! The scheduler sizes a buffer by its reader's decimation, before start(). That then undoes
    //! this, or it would also wait for so many samples.
    void ask_for_long_buffers() { set_relative_rate(1, buffer_len / 2); }

    //! Whether an input has ended, with no more than this many samples left.
    bool ends_within(int count) const
    {
        for (int port = 0; port < d_demodulator.antennas(); ++port)
            if (const std::optional<int> left = items_until_end(*this, port);
                left && *left <= count)
                return true;
        return false;
    }

    void note(const tag_t& tag, clock_report& report) const
    {
        if (pmt::eq(tag.key, d_time_key))
            report.time = to_time(tag.value);
        if (pmt::eq(tag.key, d_rate_key))
            if (const double rate = to_real(tag.value).value_or(0); std::isfinite(rate) && rate > 0)
                report.rate = rate;
    }

    void follow(clock_report report)
    {
        // A resampler passes the radio's rx_rate on unchanged, so the link's rate is the better
        // guess.
        if (report.rate && std::abs(*report.rate / d_rate - 1) > rate_tolerance) {
            if (worth_logging(++d_wrong_rates))
                d_logger->warn("the stream is tagged with {} samples/s but the link has {}: set "
                               "radio_rate to the former, unless a resampler lies between",
                               *report.rate, d_rate);
            report.rate = d_rate;
        }
        if (d_clock.shows_gap(d_pushed, report))
            finish(&demodulator::gap);
        d_clock.update(d_pushed, report);
    }

    void push(const gr_vector_const_void_star& inputs, int first, int end)
    {
        for (size_t a = 0; a < d_samples.size(); ++a)
            d_samples[a] = static_cast<const gr_complex*>(inputs[a]) + first;
        d_pushed += end - first;
        demodulate(
            end - first, [&](down_converter & converter, const gr_complex* samples) -> auto& {
                return converter.push(samples, end - first);
            });
    }

    //! What the converters hold comes before a gap or the end.
    void finish(std::vector<packet> (demodulator::*how)())
    {
        demodulate(
            0, [](down_converter & converter, const gr_complex*) -> auto& {
                return converter.flush();
            });
        publish((d_demodulator.*how)());
    }

    //! Takes `count` of d_samples, or what `convert` makes of them if there are converters.
    template <class Convert>
    void demodulate(size_t count, Convert convert)
    {
        for (size_t a = 0; a < d_converters.size(); ++a) {
            const std::vector<gr_complex>& converted = convert(*d_converters[a], d_samples[a]);
            d_samples[a] = converted.data();
            count = converted.size();
        }
        publish(d_demodulator.push(d_samples, count));
    }

    void publish(const std::vector<packet>& packets)
    {
        {
            const std::lock_guard lock(d_counters_mutex);
            d_counters = d_demodulator.counters();
        }
        if (packets.empty())
            return;
        // All are made before the first is posted, or the next block would wake for each one.
        std::vector<pmt::pmt_t> pdus;
        pdus.reserve(packets.size());
        for (const packet& found : packets)
            pdus.push_back(pmt::cons(metadata(found),
                                     pmt::init_u8vector(found.payload.size(), found.payload)));
        post_all(d_pdus, pdus);
        plot(d_symbols, packets, pdus, &packet::symbols);
        plot(d_channel, packets, pdus, &packet::channel);
    }

    //! As message_port_pub(), which would search all blocks for the subscriber at each message.
    void post_all(const pmt::pmt_t& port, const std::vector<pmt::pmt_t>& messages)
    {
        for (pmt::pmt_t rest = message_subscribers(port); pmt::is_pair(rest);
             rest = pmt::cdr(rest)) {
            const basic_block_sptr subscriber = global_block_registry.block_lookup(pmt::caar(rest));
            const pmt::pmt_t its_port = pmt::cdar(rest);
            for (const pmt::pmt_t& message : messages)
                subscriber->post(its_port, message);
        }
    }

    void plot(const pmt::pmt_t& port, const std::vector<packet>& packets,
              const std::vector<pmt::pmt_t>& pdus, std::vector<gr_complex> packet::*field)
    {
        if (pmt::is_null(message_subscribers(port)))
            return;
        for (size_t i = 0; i < packets.size(); ++i) {
            const std::vector<gr_complex>& values = packets[i].*field;
            message_port_pub(
                port, pmt::cons(pmt::car(pdus[i]), pmt::init_c32vector(values.size(), values)));
        }
    }

    pmt::pmt_t metadata(const packet& found) const
    {
        pmt::pmt_t meta = pmt::make_dict();
        const auto add = [&meta](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            meta = pmt::dcons(pmt::cons(key, value), meta); // dict_add would search for the key
        };
        const uint64_t index = std::llround(double(found.sample_index) * d_step);
        add(d_snr_key, pmt::from_double(found.snr_db));
        add(d_cfo_key, pmt::from_double(found.cfo_hz));
        add(d_index_key, pmt::from_uint64(index));
        add(d_confidence_key, pmt::from_double(found.confidence));
        add(d_level_key, pmt::from_double(found.level_dbfs));
        if (const auto time = d_clock.time_of(index))
            add(d_time_key, to_pmt(*time));
        return meta;
    }

    demodulator d_demodulator;
    const double d_rate; //!< Of the input.
    const double d_step; //!< Input samples for each of the link's.
    std::vector<std::unique_ptr<down_converter>> d_converters;
    stream_clock d_clock;
    std::atomic<bool> d_strict;
    std::vector<const gr_complex*> d_samples; //!< Of each antenna.
    mutable std::mutex d_counters_mutex;
    link_counters d_counters;
    uint64_t d_pushed = 0;
    uint64_t d_wrong_rates = 0;
    int d_held = 0; //!< Samples that were pushed but are still in the input buffer.
    std::vector<tag_t> d_tags;
    const pmt::pmt_t d_pdus = pmt::intern("pdus");
    const pmt::pmt_t d_symbols = pmt::intern("symbols");
    const pmt::pmt_t d_channel = pmt::intern("channel");
    const pmt::pmt_t d_snr_key = pmt::intern("snr_db");
    const pmt::pmt_t d_cfo_key = pmt::intern("cfo_hz");
    const pmt::pmt_t d_index_key = pmt::intern("sample_index");
    const pmt::pmt_t d_confidence_key = pmt::intern("confidence");
    const pmt::pmt_t d_level_key = pmt::intern("level_dbfs");
    const pmt::pmt_t d_time_key = pmt::intern("rx_time");
    const pmt::pmt_t d_rate_key = pmt::intern("rx_rate");
};

} // namespace

burst_rx::sptr burst_rx::make(burst_link::sptr link, const demodulator_params& params,
                              const radio_band& band)
{
    return gnuradio::make_block_sptr<burst_rx_impl>(required("link", std::move(link)), params,
                                                    band);
}

} // namespace gr::dmsvc
