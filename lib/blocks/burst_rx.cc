// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/dmsvc/burst_rx.h>

#include "blocks/framing_check.h"
#include "blocks/scheduler.h"
#include "blocks/time_tags.h"
#include "decode/maximal_ratio.h"
#include "radio/rx_stream.h"

#include <atomic>

namespace gr::dmsvc
{
namespace
{

//! The share by which a radio's rate may differ from the link's before the user is told.
constexpr double rate_tolerance = 1e-4;
//! Samples that an input buffer should hold. With the usual 8,192, waking the threads takes a
//! quarter of the time at a high rate.
constexpr uint64_t buffer_len = 131072;
//! A packet this sure shows that the link has the right framing.
constexpr float sure_confidence = 0.999F;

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
          d_link(link), d_stream(link, params, band), d_rate(d_stream.band().samp_rate),
          d_framing_check(framing_check::make(*link, d_stream)), d_strict(params.strict),
          d_offset_hz(band.offset_hz)
    {
        for (const pmt::pmt_t& port : {d_pdus, d_symbols, d_channel})
            message_port_register_out(port);
        ask_for_long_buffers();
    }

    void set_strict(bool strict) override { d_strict = strict; }

    void set_offset_hz(double offset_hz) override
    {
        d_offset_hz = checked(*d_link, {d_rate, offset_hz}).offset_hz;
    }

    link_counters counters() const override { return d_stream.counters(); }

    //! The scheduler empties its buffers at every start, unlock() included: samples may be lost.
    bool start() override
    {
        set_relative_rate(1, 1);
        if (d_held > 0)
            d_stream.gap();
        d_held = 0;
        d_announced = false;
        d_stream.set_detailed(is_connected(d_symbols) || is_connected(d_channel));
        return true;
    }

    //! A burst that no samples have followed yet is still in the stream.
    bool stop() override
    {
        flush();
        publish();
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
        d_stream.set_strict(d_strict);
        if (d_offset_hz != d_stream.band().offset_hz)
            d_stream.set_offset_hz(d_offset_hz);
        get_tags_in_window(d_tags, 0, d_held, count);
        sort_tags(d_tags);

        int used = d_held;
        for (auto tag = d_tags.cbegin(); tag != d_tags.cend();) {
            const int at = int(tag->offset - nitems_read(0));
            announcement said;
            for (; tag != d_tags.cend() && tag->offset == nitems_read(0) + at; ++tag)
                note(*tag, said);
            if (said.time || said.rate) {
                push(inputs, used, at);
                used = at;
                follow(said);
            }
        }
        push(inputs, used, count);

        const bool ended = ends_within(count);
        if (ended)
            flush();
        publish(); // first, since link_test_rx takes consumed samples to have given their packets
        d_held = ended ? 0 : 1;
        consume_each(count - d_held);
        return ended ? int(WORK_DONE) : 0;
    }

private:
    //! What a radio's tags on one sample say, after a start, a retune or an overflow.
    struct announcement {
        std::optional<device_time> time;
        std::optional<double> rate;
    };

    //! The scheduler sizes a buffer by its reader's decimation, before start(). That then undoes
    //! this, or it would also wait for so many samples.
    void ask_for_long_buffers() { set_relative_rate(1, buffer_len / 2); }

    //! Whether an input has ended, with no more than this many samples left.
    bool ends_within(int count) const
    {
        for (int port = 0; port < d_stream.antennas(); ++port)
            if (const std::optional<int> left = scheduler::items_until_end(*this, port);
                left && *left <= count)
                return true;
        return false;
    }

    void note(const tag_t& tag, announcement& said) const
    {
        if (pmt::eq(tag.key, d_time_key))
            said.time = to_time(tag.value);
        if (pmt::eq(tag.key, d_rate_key))
            if (const double rate = to_real(tag.value).value_or(0); std::isfinite(rate) && rate > 0)
                said.rate = rate;
    }

    void follow(announcement said)
    {
        // A resampler passes the radio's rx_rate on unchanged, so the link's rate is the better
        // guess.
        if (said.rate && std::abs(*said.rate / d_rate - 1) > rate_tolerance) {
            if (worth_logging(++d_wrong_rates))
                d_logger->warn("the stream is tagged with {} samples/s but the link has {}: set "
                               "radio_rate to the former, unless a resampler lies between",
                               *said.rate, d_rate);
            said.rate = d_rate;
        }
        // Without a time, nothing tells an overflow from a retune.
        if (said.time)
            d_stream.set_time(*said.time, said.rate);
        else if (d_announced)
            d_stream.gap();
        d_announced = true;
    }

    void push(const gr_vector_const_void_star& inputs, int first, int end)
    {
        std::vector<const gr_complex*> samples;
        for (const void* input : inputs)
            samples.push_back(static_cast<const gr_complex*>(input) + first);
        d_stream.push(samples, end - first);
        if (d_framing_check)
            d_framing_check->push(samples, end - first);
    }

    void flush()
    {
        d_stream.flush();
        if (d_framing_check)
            d_framing_check->flush();
    }

    //! The check ends for good once either framing has proved right.
    void judge_framing(const std::vector<timed_packet>& packets)
    {
        const auto is_sure = [](const packet& found) { return found.confidence > sure_confidence; };
        if (std::any_of(packets.begin(), packets.end(), is_sure)) {
            d_framing_check.reset();
        } else if (const std::optional<std::string> framing = d_framing_check->found()) {
            d_logger->warn("the bursts have {0} framing, and this receiver has {1}: set its "
                           "Framing to {0}, or the transmitter's to {1} (dmsvc tx --framing {1})",
                           *framing, d_link->params().framing);
            d_framing_check.reset();
        }
    }

    void publish()
    {
        const std::vector<timed_packet> packets = d_stream.take();
        if (d_framing_check)
            judge_framing(packets);
        if (packets.empty())
            return;
        // All are made before the first is posted, or the next block would wake for each one.
        std::vector<pmt::pmt_t> pdus;
        pdus.reserve(packets.size());
        for (const timed_packet& found : packets)
            pdus.push_back(pmt::cons(metadata(found),
                                     pmt::init_u8vector(found.payload.size(), found.payload)));
        scheduler::post_all(*this, d_pdus, pdus);
        plot(d_symbols, packets, pdus, &packet::symbols);
        plot(d_channel, packets, pdus, &packet::channel);
    }

    bool is_connected(const pmt::pmt_t& port) { return !pmt::is_null(message_subscribers(port)); }

    void plot(const pmt::pmt_t& port, const std::vector<timed_packet>& packets,
              const std::vector<pmt::pmt_t>& pdus, std::vector<gr_complex> packet::*field)
    {
        if (!is_connected(port))
            return;
        for (size_t i = 0; i < packets.size(); ++i) {
            const std::vector<gr_complex>& values = packets[i].*field;
            message_port_pub(
                port, pmt::cons(pmt::car(pdus[i]), pmt::init_c32vector(values.size(), values)));
        }
    }

    pmt::pmt_t with_confidence(float confidence) const
    {
        return pmt::dict_add(pmt::make_dict(), d_confidence_key, pmt::from_double(confidence));
    }

    pmt::pmt_t metadata(const timed_packet& found) const
    {
        // Making and freeing these is a fifth of a packet's time, so the usual one is shared.
        pmt::pmt_t meta = found.confidence == 1 ? d_certain : with_confidence(found.confidence);
        const auto add = [&meta](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            meta = pmt::dcons(pmt::cons(key, value), meta); // dict_add would search for the key
        };
        add(d_snr_key, pmt::from_double(found.snr_db));
        add(d_cfo_key, pmt::from_double(found.cfo_hz));
        add(d_index_key, pmt::from_uint64(found.sample_index));
        add(d_level_key, pmt::from_double(found.level_dbfs));
        if (found.rx_time)
            add(d_time_key, to_pmt(*found.rx_time));
        return meta;
    }

    const burst_link::sptr d_link;
    rx_stream d_stream;
    const double d_rate; //!< Of the input.
    std::unique_ptr<framing_check> d_framing_check;
    std::atomic<bool> d_strict;
    std::atomic<double> d_offset_hz;
    bool d_announced = false;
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
    const pmt::pmt_t d_certain = with_confidence(1);
};

} // namespace

burst_rx::sptr burst_rx::make(burst_link::sptr link, const demodulator_params& params,
                              const radio_band& band)
{
    return gnuradio::make_block_sptr<burst_rx_impl>(required("link", std::move(link)), params,
                                                    band);
}

} // namespace gr::dmsvc
